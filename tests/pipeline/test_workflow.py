"""The real Snakefile, in a copy of the project, on a tiny simulated market."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import pytest
import yaml

from evofolio.pipeline.runs import read_runs

STUDY = "kusumawati2025"
TINY = {
    "folder": "tiny",
    "compare_with_print": False,
    "studies": [STUDY],
    "simulation": {"invented": {"sim-tiny": {"assets": 4, "periods": 60}}},
    STUDY: {
        "datasets": ["sim-tiny"],
        "seeds": 3,
        "iterations": 3,
        "backtest": {"lookback_prices": 30, "rebalance": [10]},
    },
}


class Project:
    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results/tiny" / STUDY

    def snakemake(self, *arguments, cores=8, tiny=True):
        config = ["--configfile", "config/tiny.yaml"] if tiny else []
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores), *config]
        environment = os.environ | {"PYTHONPATH": str(self.folder / "src"), "EVOFOLIO_MIRROR": ""}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, cwd=self.folder, env=environment, **pipes)

    def pending(self):
        """What a run would do, in the words of the rules' messages."""
        done = self.snakemake("--dry-run")
        assert done.returncode == 0, done.stdout
        jobs = re.findall(r"^Job \d+: (?:Running \w+, shard ([\w-]+)|(\w+))", done.stdout, re.M)
        return {shard or verb for shard, verb in jobs} - {"Done"}

    @contextmanager
    def edited(self, name, change):
        """A change of None deletes the file. Afterwards it is as it was, its time included."""
        path = self.folder / name
        content, status = path.read_bytes(), path.stat()
        path.unlink()
        if change:
            path.write_text(change(content.decode()))
        try:
            yield
        finally:
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def copy_project(root, folder):
    for name in ("src", "workflow", "profiles", "notebooks", "config", "data"):
        shutil.copytree(
            root / name, folder / name, ignore=shutil.ignore_patterns("raw", "processed")
        )
    shutil.copy(root / "Snakefile", folder)
    (folder / "config/tiny.yaml").write_text(yaml.safe_dump(TINY))
    return Project(folder)


@pytest.fixture(scope="module")
def built(root, tmp_path_factory):
    project = copy_project(root, tmp_path_factory.mktemp("a project"))
    done = project.snakemake()
    assert done.returncode == 0, done.stdout
    return project


def commented(text):
    return text + "# edited\n"


def test_a_second_run_does_nothing(built):
    assert built.pending() == set()


@pytest.mark.parametrize(
    ("name", "change", "shards"),
    [
        (f"figures/tiny/{STUDY}/figure-02.pdf", None, set()),
        (f"src/evofolio/studies/{STUDY}/figures.py", commented, set()),
        ("src/evofolio/output/style.py", commented, set()),
        ("src/evofolio/algorithms/ga.py", commented, {"ga-as-printed", "ga-normalised"}),
        ("config/tiny.yaml", lambda text: text.replace("prices: 30", "prices: 31"), {"backtest"}),
        (f"results/tiny/{STUDY}/runs/pso-normalised.parquet", None, {"pso-normalised"}),
    ],
)
def test_an_edit_reruns_what_it_touches_and_no_more(built, name, change, shards):
    with built.edited(name, change):
        assert built.pending() == shards | {"Analysing", "Writing"}


def test_a_shard_run_alone_on_one_core_gives_the_same_numbers(built, root, tmp_path):
    alone, shard = copy_project(root, tmp_path), "runs/acor-usual-normalised.parquet"
    assert alone.snakemake(f"results/tiny/{STUDY}/{shard}", cores=1).returncode == 0
    first, second = (read_runs(it.results / shard).drop(columns="seconds") for it in (built, alone))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_outputs_say_that_they_are_simulated(built):
    parameter_tables = ("table-02", "table-03", "table-04")
    files = [file for file in built.results.glob("*.*") if file.suffix != ".parquet"]
    assert len(files) > 10
    assert not (built.results / "comparison.csv").exists()
    for file in [*files, built.results.parent / "report.html", built.results.parent / "README.md"]:
        assert ("Simulated data" in file.read_text()) == (file.stem not in parameter_tables), file


def test_the_report_needs_no_other_file(built):
    links = re.findall(r'(?:src|href)="(.{5})', (built.results.parent / "report.html").read_text())
    assert links
    assert all(link.startswith(("#", "data:")) for link in links)


def test_a_failed_notebook_is_named_and_kept(root, tmp_path):
    project, shard = copy_project(root, tmp_path), f"results/tiny/{STUDY}/runs/backtest.parquet"
    notebook = f"notebooks/{STUDY}/backtest.ipynb"
    with project.edited(notebook, lambda text: text.replace("list(markets.values())", "1 / 0")):
        done = project.snakemake(shard)
    assert f"{notebook} failed: ZeroDivisionError" in done.stdout
    assert not (tmp_path / shard).exists()
    assert "ZeroDivision" in (project.results / "notebooks/backtest.ipynb").read_text()


def test_a_bad_config_stops_before_any_job(root, tmp_path):
    done = copy_project(root, tmp_path).snakemake("--config", "sead=3")
    assert done.returncode != 0
    assert "unknown key 'sead'. Did you mean 'seed'?" in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_only_the_needed_file_is_asked_for_and_its_absence_is_explained(root, tmp_path):
    project = copy_project(root, tmp_path)
    with project.edited("data/sources.csv", lambda text: re.sub(r"https://\S+", "", text)):
        done = project.snakemake("data/processed/dax.npz", tiny=False)
    assert re.findall(r"Job \d+: Fetching (\S+)", done.stdout) == ["orlib/port2.txt"]
    assert "Put the file at data/raw/orlib/port2.txt" in done.stdout
    assert "config/demo.yaml" in done.stdout
    assert "Traceback" not in done.stdout
