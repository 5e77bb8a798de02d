"""What users stored with the release opens whole: configs, markets, run files and results."""

import pytest
from matplotlib.figure import Figure

from evofolio.pipeline.config import parse_config

from . import release
from .release import STUDIES, recorded

SETTINGS = recorded("settings")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A released project after a run, less its figures."""
    return release.unpack("stored", release.unpack("project", tmp_path_factory.mktemp("stored")))


def changes(old, new, key=""):
    """The keys of `old` that `new` lacks, or gives another value."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [it for name in old for it in changes(old[name], new.get(name), f"{key}.{name}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return changes(dict(enumerate(old)), dict(enumerate(new)), key)
    return [] if old == new else [key]


@pytest.mark.parametrize("folder", SETTINGS, ids=lambda folder: folder or "full")
def test_a_config_keeps_its_values_and_its_targets(project, folder, monkeypatch):
    monkeypatch.chdir(project)
    old, new = SETTINGS[folder], release.settings(folder)
    assert changes(old["values"], new["values"]) == []
    assert set(old["targets"]) - set(new["targets"]) == set()
    # A run on a user's market stores every key, with the defaults too.
    assert changes(old["values"], parse_config(old["values"]).to_dict()) == []


@pytest.mark.parametrize("folder", ["", "demo"], ids=["full", "demo"])
def test_todays_project_still_builds_every_old_target(root, folder, monkeypatch):
    monkeypatch.chdir(root)
    assert set(SETTINGS[folder]["targets"]) - set(release.settings(folder)["targets"]) == set()


def test_markets_and_run_files_hold_what_they_held(project):
    for name, content in recorded("stored").items():
        assert changes(content, release.content_of(project / name), name) == []


@pytest.mark.parametrize("study", STUDIES)
def test_an_old_notebook_analyses_its_stored_runs(project, study, monkeypatch):
    monkeypatch.chdir(project / "notebooks" / study)
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # drawing takes most of the time
    monkeypatch.setattr(Figure, "get_layout_engine", lambda _: None)
    _, *cells = release.python_in(project / f"notebooks/{study}/analyse.ipynb")
    claims = project / f"results/tiny/{study}/claims.csv"
    claims.unlink()
    exec("\n".join(cells), {"folder": "tiny", "settings": None, "save": True})
    assert "Simulated data" in claims.read_text("utf-8")
