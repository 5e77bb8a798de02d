"""The study that `evofolio new-study` writes: what each edit reruns, and its notebook by hand."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from evofolio.errors import EvofolioError, SettingError
from evofolio.pipeline import showing
from evofolio.pipeline.project import init_project, new_study
from evofolio.pipeline.runs import made_with, read_runs

KEY = "mine"
GRID = {"run_shard", "score_mine", "analyse_mine"}


def snakemake(project, *arguments):
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "1"]
    environment = os.environ | {"EVOFOLIO_MIRROR": ""}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, cwd=project, env=environment, **pipes)


def pending(project, *arguments):
    """The rules that would run, but for those that only gather files, and all that was printed."""
    done = snakemake(project, *arguments, "--dry-run")
    assert done.returncode == 0, done.stdout
    rules = set(re.findall(r"(?m)^(\w+) +\d+$", done.stdout))
    return rules - {"total", KEY, f"run_{KEY}"}, done.stdout


def edit(project, name, old, new):
    text = (project / name).read_text()
    assert old in text
    (project / name).write_text(text.replace(old, new))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """It takes its floor from a module of the user's own."""
    folder = tmp_path_factory.mktemp("own study")
    init_project(folder)
    command = [sys.executable, "-m", "evofolio", "new-study", KEY]
    assert f"snakemake --cores 8 {KEY}" in subprocess.check_output(command, cwd=folder, text=True)
    (folder / "limits.py").write_text("FLOOR = 0.01\n")
    edit(folder, "studies/mine/grid.py", "import pandas", "import limits\nimport pandas")
    edit(folder, "studies/mine/grid.py", "Constraints(0.01", "Constraints(limits.FLOOR")
    done = snakemake(folder, KEY)
    assert done.returncode == 0, done.stdout
    return folder


@pytest.fixture
def project(original, tmp_path):
    """A copy at the same depth, so that the package's files have the same relative paths."""
    return shutil.copytree(original, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def clone(project):
    """Only what git would keep."""
    for name in ".snakemake", "data/processed", "results/mine/runs", "results/logs":
        shutil.rmtree(project / name)
    for file in [*project.glob("results/*/*.tex"), *project.glob("figures/*/*.pdf")]:
        file.unlink()
    return project


@pytest.fixture
def by_hand(clone, monkeypatch):
    """A function that opens the analysis as a notebook does, and the list of what that shows."""
    shown = []
    monkeypatch.chdir(clone / "notebooks" / KEY)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(showing, "say", shown.append)
    monkeypatch.setattr(showing, "_draw", shown.append)
    yield lambda **given: showing.Analysis(KEY, **given), shown
    for name in [it for it in sys.modules if it.partition(".")[0] in ("studies", "limits")]:
        del sys.modules[name]


def test_it_runs_as_it_stands_and_its_page_links_to_its_code(original):
    results = original / "results" / KEY
    page = (results / "README.md").read_text()
    assert "**Simulated data.**" in page
    assert "**Holds:** **The first algorithm" in page
    assert not (original / "results/README.md").exists()
    notebook = (results / "notebooks/analyse.ipynb").read_text()
    assert "The cell above gives the same numbers" in notebook
    assert "start_time" not in notebook
    for text, folder in (page, results), (notebook, results / "notebooks"):
        links = re.findall(
            r"\[(\w+)\]\(([^)#]+)#L(\d+)\) from the runs of \[run.ipynb\]\((.*?)\)", text
        )
        assert {function for function, *_ in links} == {
            "gap_table",
            "gap_by_run",
            "first_beats_last",
        }
        for function, file, line, grid in links:
            assert f"def {function}(" in (folder / file).read_text().splitlines()[int(line)]
            assert (folder / grid).is_file()
    record = made_with(results / "runs/sim-example.parquet")
    assert record["parameters"]["budget"] == 2000
    assert {"limits.py", "evofolio/algorithms/ga.py"} <= set(record["code"])


def test_comments_docstrings_and_prose_rerun_no_grid(project):
    assert pending(project, KEY)[0] == set()
    edit(project, "limits.py", "FLOOR", '"""Limits."""\n\n# One percent.\nFLOOR')
    edit(project, "notebooks/mine/run.ipynb", "The work is done", "All is done")
    assert pending(project, KEY)[0] == set()
    edit(project, "studies/mine/grid.py", "A row for each", "One row for each")
    edit(project, "studies/mine/figures.py", "height=3", "height=4")
    assert pending(project, KEY)[0] == {"analyse_mine"}


@pytest.mark.parametrize(
    ("name", "old", "new", "rules"),
    [
        ("limits.py", "0.01", "0.02", GRID),
        ("studies/mine/scores.py", "100 *", "1000 *", GRID - {"run_shard"}),
    ],
)
def test_code_reruns_its_job_and_is_given_as_the_reason(project, name, old, new, rules):
    edit(project, name, old, new)
    found, printed = pending(project, KEY)
    assert found == rules
    assert re.search(rf"Reason: Params have changed.*now: '{name} ", printed)


@pytest.mark.parametrize(
    ("arguments", "rules"),
    [
        ([KEY, "--forcerun", "run_mine"], GRID),
        (["run_mine", "--force"], {"run_shard"}),
        (["analyse_mine", "--forcerun", "score_mine"], GRID - {"run_shard"}),
    ],
)
def test_each_step_can_be_forced_by_name(project, arguments, rules):
    assert pending(project, *arguments)[0] == rules


def test_a_clone_redraws_from_its_scores_and_rebuilds_when_asked(clone):
    notebook = (clone / "results/mine/notebooks/analyse.ipynb").read_text()
    edit(clone, "studies/mine/page.md", "comes nearest", "comes closest")
    assert snakemake(clone, "data/processed/sim-example.npz").returncode == 0
    done = snakemake(clone, "analyse_mine")
    assert done.returncode == 0, done.stdout
    assert "comes closest" in (clone / "results/mine/README.md").read_text()
    assert (clone / "results/mine/notebooks/analyse.ipynb").read_text() == notebook
    assert not (clone / "results/mine/runs").exists()
    assert pending(clone, KEY)[0] == GRID
    rules, printed = pending(clone, "analyse_mine", "--config", "mine={k: 4}")
    assert rules == GRID
    assert "k (then 5, now 4)" in printed


def test_a_syntax_error_or_a_missing_tag_stops_only_what_needs_it(project):
    edit(project, "studies/mine/figures.py", "return drawn", "return drawn)")
    edit(project, "notebooks/kaucic2019/run.ipynb", '"parameters"\n', '"other"\n')
    rules, printed = pending(project, "datasets")
    assert rules == {"fetch_dataset", "clean_dataset", "datasets"}
    assert int(re.search(r"(?m)^total +(\d+)", printed)[1]) < 50
    for target, message in (KEY, "figures.py: SyntaxError"), ("run_kaucic2019", "tag 'parameters'"):
        done = snakemake(project, target)
        assert done.returncode != 0
        assert message in done.stdout
        assert "Traceback" not in done.stdout


def test_every_rule_is_described_and_the_report_lists_the_results(project):
    rules = snakemake(project, "--list-rules").stdout.strip().splitlines()
    rules = [line for line in rules if not line.startswith("Using workflow")]
    assert len(rules) > 30
    assert [rule for rule in rules if not re.match(r"\w+ \(.{20,}\)$", rule.strip())] == []
    done = snakemake(project, KEY, "--report", "all.html")
    assert done.returncode == 0, done.stdout
    assert "gap-by-run.png" in (project / "all.html").read_text()


def test_a_guest_joins_in_a_folder_of_its_own(project):
    (project / "idea.py").write_text(
        "def search(problem, budget, rng):\n    problem(rng.random((50, problem.dimension)))\n"
    )
    flags = ["--config", "guests={novel: 'idea:search'}"]
    done = snakemake(project, "score_mine", *flags)
    assert done.returncode == 0, done.stdout
    gaps = read_runs(project / "results/with-novel/mine/scores/gaps.parquet")
    assert set(gaps["method"]) == {"ga", "random-search", "novel"}
    edit(project, "idea.py", "50", "60")
    assert "run_shard" in pending(project, "score_mine", *flags)[0]


def test_by_hand_it_needs_no_run_writes_nothing_and_sees_an_edit(by_hand, clone):
    (open_analysis, shown), before = by_hand, sorted(clone.glob("results/**/*"))
    study = open_analysis()
    study.show("gaps")
    edit(clone, "studies/mine/tables.py", '"min", "max"', '"std", "max"')
    study.show("gaps")
    study.finish()
    first, second = (text for text in shown if "| dataset |" in text)
    assert ("| min |" in first, "| std |" in second) == (True, True)
    assert not any("out of date" in text.lower() for text in shown)
    assert sorted(clone.glob("results/**/*")) == before
    with pytest.raises(SettingError, match="Did you mean 'gaps'"):
        study.show("gap")


def test_a_figures_function_can_be_copied_into_a_cell_and_changed(by_hand):
    (open_analysis, shown), cell = by_hand, {"__name__": "__main__"}
    study = open_analysis()
    exec(study.source("gap-by-run").replace("swarmplot", "stripplot"), cell)
    study.show("gap-by-run", cell["gap_by_run"])
    ours, changed = (it for it in shown if isinstance(it, bytes))
    assert ours != changed
    study.show(lambda gaps: pd.DataFrame({"runs": [len(gaps)]}))
    assert "| 20 |" in shown[-1]


def test_results_of_other_settings_or_code_say_so_on_every_output(by_hand, clone):
    open_analysis, shown = by_hand
    edit(clone, "limits.py", "0.01", "0.02")
    study = open_analysis(settings={"k": 7})
    study.show("gaps", "first_beats_last")
    _, warning, table, claim = shown
    assert "k (then 5, now 7)" in warning
    assert "limits.py" in warning
    assert "with 5 assets" in table
    assert "Out of date" in table
    assert "Out of date" in claim


def test_a_cell_that_does_not_give_the_verdicts_numbers_is_told_so(by_hand):
    open_analysis, shown = by_hand
    open_analysis().verdict("first_beats_last", (1.0, 2.0))
    assert showing.DISAGREES in shown[-1]


@pytest.mark.parametrize("key", ["arena", KEY, "datasets", "My Study", "../up", "class", "run_x"])
def test_a_name_that_cannot_serve_is_refused_and_nothing_is_written(original, key, monkeypatch):
    monkeypatch.chdir(original)
    with pytest.raises(EvofolioError, match=r"is taken|cannot name"):
        new_study(key)
    assert [it.name for it in (original / "studies").iterdir()] == [KEY]


def test_scores_of_a_later_format_are_refused(by_hand, clone):
    file = clone / "results/mine/scores/provenance.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 2}))
    with pytest.raises(EvofolioError, match="later evofolio"):
        by_hand[0]()
