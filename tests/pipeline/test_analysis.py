"""An analysis writes all that its study lists, however little the notebook asks for."""

import shutil

import pandas as pd
import pytest

from evofolio.errors import SettingError
from evofolio.evaluation.claims import Claim
from evofolio.output import style
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.pipeline import analysis as module
from evofolio.pipeline.config import read_config
from evofolio.pipeline.rules import Rules
from evofolio.pipeline.runs import read_runs
from evofolio.studies.contents import Contents, Output
from evofolio.studies.prose import Prose
from evofolio.studies.reproduced import Cell
from evofolio.studies.study import Study

KEY = "kusumawati2025"


def table(value):
    return Table(pd.DataFrame({"value": [value]}).rename_axis("row"))


CONTENTS = Contents(
    score=lambda stored: len(stored.published.table(5)),
    tables=lambda _: {"old": Output("Old", table), "new": Output("New", table)},
    figures=lambda _: {"plot": Output("Plot", lambda _: Plot(style.panels(1, 1, 1)[0]))},
    claims=lambda _: [Claim("The study's", "holds", "")],
    prose=lambda _: Prose("Why?", [], []),
    cells=lambda count: [Cell(5, "d", "", "m", "hhi", count)],
)


@pytest.fixture
def analysis(root, tmp_path, monkeypatch):
    for folder in "config", "notebooks", "data/published", "data/universes":
        shutil.copytree(root / folder, tmp_path / folder)
    for file in "Snakefile", "data/sources.csv":
        shutil.copy(root / file, tmp_path / file)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Study, "contents", CONTENTS)
    monkeypatch.setattr(module, "build_missing", lambda *_: None)
    monkeypatch.setattr(module, "open_markets", lambda *_: {"d": type("M", (), {"simulated": 0})})
    return module.Analysis(KEY, "demo", None, save=True)


def missing(analysis):
    outputs = Rules(read_config(analysis.layout)).analysis_outputs(KEY)
    return [file for file in outputs if not file.exists()]


def test_finish_writes_what_was_not_shown(analysis):
    analysis.show("old")
    assert len(missing(analysis)) == 8
    analysis.finish()
    assert not missing(analysis)
    assert read_runs(analysis.layout.reproduced(KEY))["reproduced"].item() == 48
    with pytest.raises(SettingError, match="Did you mean 'plot'"):
        analysis.show("plots")


def test_a_notebook_that_hands_over_its_own_outputs_keeps_them_and_gets_the_rest(analysis):
    analysis.table("old", table("mine"))
    analysis.claims([Claim("My own", "fails", "")])
    assert not missing(analysis)
    assert "mine" in analysis.layout.table(KEY, "old").read_text()
    assert "My own" in analysis.layout.table(KEY, "claims").read_text()
