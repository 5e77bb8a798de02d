import json
import subprocess
import sys


def test_the_tutorial_runs_as_it_stands_and_says_that_its_prices_are_simulated(root, tmp_path):
    executed = tmp_path / "tutorial.ipynb"
    job = {"notebook": str(root / "notebooks/tutorial.ipynb"), "executed": str(executed)}
    arguments = ["notebook", json.dumps(job | {"parameters": {}})]
    subprocess.run([sys.executable, "-m", "evofolio.pipeline", *arguments], check=True)
    cells = json.loads(executed.read_bytes())["cells"]
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3
    texts = [data.get("text/plain", "") for data in shown]
    assert "Simulated data" in next(text for text in texts if text.startswith("Backtest"))
    printed = "".join("".join(it.get("text", "")) for c in cells for it in c.get("outputs", []))
    assert "Proved optimal: True" in printed
