import json
import subprocess
import sys


def executed_cells(root, tmp_path, name):
    executed = tmp_path / f"{name}.ipynb"
    job = {"notebook": str(root / f"notebooks/{name}.ipynb"), "executed": str(executed)}
    arguments = ["notebook", json.dumps(job | {"parameters": {}})]
    subprocess.run([sys.executable, "-m", "evofolio.pipeline", *arguments], check=True)
    return json.loads(executed.read_bytes())["cells"]


def test_the_rebalance_ends_in_orders(root, tmp_path):
    cells = executed_cells(root, tmp_path, "rebalance")
    assert "Cash left" in "".join(cells[-1]["outputs"][-1]["data"]["text/plain"])


def test_the_tutorial_runs_as_it_stands_and_says_that_its_prices_are_simulated(root, tmp_path):
    cells = executed_cells(root, tmp_path, "tutorial")
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3
    texts = ["".join(data.get("text/plain", "")) for data in shown]
    assert "Simulated data" in next(text for text in texts if text.startswith("Backtest"))
    printed = "".join("".join(it.get("text", "")) for c in cells for it in c.get("outputs", []))
    assert "Proved optimal: True" in printed


def test_an_idea_ends_in_a_table_for_a_paper(root, tmp_path):
    table = "".join(executed_cells(root, tmp_path, "your-algorithm")[-1]["outputs"][-1]["text"])
    assert "& swap and shift " in table
    assert "Simulated data" in table
    assert "failed in" not in table
