"""The committed results: what a reader finds on a git host, and in a fresh clone."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from evofolio.pipeline import showing
from evofolio.pipeline.project import init_project
from evofolio.report.comparison import Comparison
from evofolio.report.scorecard import STATUSES
from evofolio.studies.reproduced import Published
from evofolio.studies.study import load_study, study_keys

PAPERS = [key for key in study_keys() if load_study(key).printed]


def shown_in(notebook):
    """All the Markdown that its cells gave, and their other outputs."""
    outputs = [
        it for cell in json.loads(notebook.read_bytes())["cells"] for it in cell.get("outputs", [])
    ]
    return "\n".join(
        "".join(it.get("data", {}).get("text/markdown", "")) for it in outputs
    ), outputs


@pytest.mark.parametrize("study", study_keys())
def test_the_executed_notebook_shows_every_output_and_agrees_with_its_claims(root, study):
    results = root / "results" / study
    text, outputs = shown_in(results / "notebooks/analyse.ipynb")
    assert not any(it["output_type"] == "error" or it.get("name") == "stderr" for it in outputs)
    assert "out of date" not in text.lower()
    assert showing.DISAGREES not in text
    assert "The cell above gives the same numbers" in text
    assert sum("image/png" in it.get("data", {}) for it in outputs) >= len(
        list(root.glob(f"figures/{study}/*.png"))
    )
    for kind, files in (
        ("Table", results.glob("table-*.md")),
        ("Figure", root.glob(f"figures/{study}/figure-*.png")),
    ):
        numbers = [int(it) for it in re.findall(rf"(?m)^(?:\*\*)?{kind} (\d+)\. ", text)]
        assert numbers == sorted(int(file.stem[-2:]) for file in files)
    for claim in pd.read_csv(results / "claims.csv")["key"]:
        assert f"Made by [{claim}]" in text


@pytest.mark.parametrize("study", study_keys())
def test_every_link_leads_to_its_file_and_to_its_function(root, study):
    results = root / "results" / study
    pages = {file: file.read_text("utf-8") for file in results.glob("*.md")}
    notebook = results / "notebooks/analyse.ipynb"
    pages[notebook] = shown_in(notebook)[0]
    for page, text in pages.items():
        assert "Made by [" in text, page
        for name, path, line in re.findall(r"\[([^\]]*)\]\((?!http)([^)#]+)(?:#L(\d+))?\)", text):
            assert (page.parent / path).is_file(), (page, path)
            if line:
                code = (page.parent / path).read_text("utf-8").splitlines()[int(line) - 1 :]
                assert code[0].startswith("@")
                assert next(it for it in code if it.startswith("def ")).startswith(f"def {name}(")


@pytest.mark.parametrize("study", PAPERS)
def test_every_printed_value_stands_in_its_table(root, study):
    for number, rows in Published(root / f"data/published/{study}.csv").frame.groupby("table"):
        stem = root / f"results/{study}/table-{number:02d}"
        beside = re.findall(r"\*\((.*?)\)\*", stem.with_suffix(".md").read_text("utf-8"))
        assert len(beside) >= len(rows), stem
        assert "(printed)" in stem.with_suffix(".csv").read_text("utf-8").partition("\n")[0]
        measured = rows["text"][rows["text"].str.contains(".", regex=False)]
        assert set(measured) <= set(beside), stem


@pytest.mark.parametrize("study", PAPERS)
def test_a_clone_gives_the_committed_verdicts_from_its_scores(root, study, tmp_path, monkeypatch):
    """And with our own values shuffled within each measure, hardly any table would reproduce."""
    init_project(tmp_path)
    shutil.copytree(root / f"results/{study}/scores", tmp_path / f"results/{study}/scores")
    monkeypatch.chdir(tmp_path)
    maker = showing.Analysis(study)._maker
    claims, card = (
        pd.read_csv(root / f"results/{study}/{it}.csv") for it in ("claims", "scorecard")
    )
    assert [claim.verdict for claim in maker.claims] == claims["verdict"].tolist()
    assert claims["main"].sum() == 1
    assert claims["place"].notna().all()
    assert maker.comparison.scorecard["status"].tolist() == card["status"].tolist()
    assert not (tmp_path / "data/raw").exists()
    cells, rng = maker.cells[maker.cells["reading"] == ""], np.random.default_rng(1)
    places = cells.index.to_series().groupby([cells["table"], cells["metric"]])
    passes = []
    for _ in range(10):
        moved = cells.loc[places.transform(rng.permutation), ["reproduced", "spread"]]
        shuffled = cells.assign(**moved.set_axis(cells.index))
        status = Comparison(maker.published, shuffled, maker.study.printed).scorecard["status"]
        passes += list(status == "reproduces-as-written")
    assert np.mean(passes) <= 0.05


def test_the_readme_gives_the_counts_and_the_main_verdicts_of_the_results(root):
    readme = " ".join((root / "README.md").read_text("utf-8").split())
    front = (root / "results/README.md").read_text("utf-8")
    assert re.search(r"\*\*(Of the \d+ published tables.*?)\*\*", front)[1] in readme
    assert set(pd.read_csv(root / "results/scorecard.csv")["status"]) <= set(STATUSES)
    for study in PAPERS:
        claim = pd.read_csv(root / f"results/{study}/claims.csv").query("main").iloc[0]
        row = re.search(rf"\(results/{study}/README.md\).*?\|.*?\| \*\*(.*?)\.\*\*(.*?)\|", readme)
        assert row[1] == claim["verdict"].replace("-", " ").capitalize()
        page = (root / f"results/{study}/README.md").read_text("utf-8")
        for number in re.findall(r"\d+(?:\.\d+)?%?", row[2]):
            assert re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)", page), (study, number)


@pytest.mark.parametrize("name", ["tutorial", "rebalance", "your-algorithm"])
def test_a_guide_is_stored_with_its_outputs(root, name):
    cells = json.loads((root / f"notebooks/{name}.ipynb").read_bytes())["cells"]
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code")
    assert sum(bool(cell.get("outputs")) for cell in cells) > 3
