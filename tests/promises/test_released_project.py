"""A project that the release's `evofolio init` wrote, run by Snakemake with today's package.

One study alone: `pytest -n0 tests/promises -k kaucic2019`.
"""

import subprocess
import sys

import pytest

from . import release
from .release import STUDIES, recorded


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return release.unpack("project", tmp_path_factory.mktemp("project"))


def snakemake(project, *arguments):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments), "--cores", "1"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout + done.stderr


def header_of(file):
    return set(file.read_text("utf-8").partition("\n")[0].split(","))


@pytest.mark.parametrize("study", STUDIES)
def test_the_old_workflow_builds_its_old_targets(project, study, tmp_path):
    stored = release.unpack("stored", tmp_path)
    verdicts = [
        file.relative_to(stored)
        for file in stored.glob(f"results/tiny/{study}/*.csv")
        if file.stem in ("claims", "comparison", "agreement")
    ]
    config = ["--configfile", "config/tiny.yaml", "--config", f"studies=[{study}]"]
    snakemake(project, "all", study, *verdicts, *config)
    targets = [name for name in recorded("settings")["tiny"]["targets"] if f"/{study}/" in name]
    assert targets
    assert [name for name in targets if not (project / name).is_file()] == []
    assert "Simulated data" in (project / "results/tiny/report.html").read_text("utf-8")
    for name in verdicts:
        assert header_of(stored / name) <= header_of(project / name), name


def test_the_old_workflow_has_a_rule_for_each_target_at_the_published_scale(project):
    targets = recorded("settings")[""]["targets"]
    assert "fetch_file" in snakemake(project, "all", "datasets", *targets, "--dry-run")
