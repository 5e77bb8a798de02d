"""A project that the second release's `evofolio init` wrote, and what it stored."""

import pytest
from matplotlib.figure import Figure

from evofolio.data.simulate import factor_market
from evofolio.data.storage import Origin, save_market
from evofolio.pipeline.config import parse_config
from evofolio.report.story import Story

from . import release, second_release
from .release import STUDIES, python_in
from .second_release import recorded
from .test_examples import run
from .test_released_project import header_of, snakemake
from .test_stored import changes

SETTINGS = recorded("settings")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The project after a run, less its figures."""
    project = second_release.unpack("project", tmp_path_factory.mktemp("stored"))
    return second_release.unpack("stored", project)


def test_the_old_workflow_builds_its_old_targets(stored, tmp_path):
    project = second_release.unpack("project", tmp_path)
    tables = [it.relative_to(stored) for it in stored.glob("results/tiny/*/*.csv")]
    verdicts = [it for it in tables if it.stem in ("claims", "comparison", "agreement")]
    flags = ["--set-resources", "run_shard:mem_mb=3000", "--configfile", "config/tiny.yaml"]
    snakemake(project, "all", *verdicts, *flags)
    pages = ["results/tiny/README.md", *(f"results/tiny/{it}/README.md" for it in STUDIES)]
    assert [it for it in SETTINGS["tiny"]["targets"] + pages if not (project / it).is_file()] == []
    for page in [*pages, "results/tiny/report.html"]:
        text = (project / page).read_text("utf-8")
        assert "Simulated data" in text
        assert "Out of date" not in text
    for name in verdicts:
        assert header_of(stored / name) <= header_of(project / name), name


def test_both_workflows_have_a_rule_for_each_target_at_the_published_scale(root, tmp_path):
    pictures = ["figures/reproduced.png", *(f"figures/{it}/reproduced.png" for it in STUDIES[:5])]
    targets = ["all", "datasets", *STUDIES, *SETTINGS[""]["targets"], *pictures, "--dry-run"]
    project = second_release.unpack("project", tmp_path / "old")
    assert "fetch_file" in snakemake(project, *targets)
    (empty := tmp_path / "new").mkdir()
    flags = ["-s", root / "Snakefile", "--set-resources", "run_shard:mem_mb=3456"]
    flags += ["fetch_file:runtime=5", "compare_with_print:runtime=5", "analyse_arena:runtime=5"]
    assert "fetch_file" in snakemake(empty, "data/raw/orlib/port1.txt", *targets, *flags)


@pytest.mark.parametrize("folder", SETTINGS, ids=lambda folder: folder or "full")
def test_a_config_keeps_its_values_and_its_targets(stored, root, folder, monkeypatch):
    monkeypatch.chdir(stored)
    old, new = SETTINGS[folder], release.settings(folder)
    assert changes(old["values"], new["values"]) == []
    assert changes(old["values"], parse_config(old["values"]).to_dict()) == []
    assert set(old["targets"]) - set(new["targets"]) == set()
    if folder != "tiny":
        monkeypatch.chdir(root)
        assert set(old["targets"]) - set(release.settings(folder)["targets"]) == set()


def test_markets_runs_and_prose_hold_what_they_held(stored):
    for name, content in recorded("stored").items():
        assert changes(content, release.content_of(stored / name), name) == []
    for study in STUDIES:
        story = Story.from_json((stored / f"results/tiny/{study}/prose.json").read_bytes())
        assert story.sections["question"]
        assert story.sections["findings"].startswith("### ")


@pytest.mark.parametrize("study", STUDIES)
def test_an_old_notebook_analyses_its_stored_runs(stored, study, monkeypatch):
    monkeypatch.chdir(stored / "notebooks" / study)
    monkeypatch.setattr(Figure, "get_layout_engine", lambda _: None)  # it takes most of the time
    _, *cells = python_in(stored / f"notebooks/{study}/analyse.ipynb")
    variables = run(["folder, settings, save = 'tiny', None, False", *cells])
    assert variables["analysis"].results is not None


@pytest.mark.parametrize("study", STUDIES)
def test_the_grid_notebooks_run_with_their_own_parameters(study, tmp_path, monkeypatch):
    monkeypatch.chdir(second_release.unpack("project", tmp_path) / "notebooks" / study)
    for name, recipe in SETTINGS["demo"]["values"]["simulation"]["invented"].items():
        market = factor_market(name, seed=1, **recipe)
        save_market(tmp_path / f"data/processed/demo/{name}.npz", market, Origin("Simulated", ""))
    for notebook in sorted(tmp_path.glob(f"notebooks/{study}/*.ipynb")):
        assert notebook.stem == "analyse" or len(run(python_in(notebook))["runs"]), notebook
