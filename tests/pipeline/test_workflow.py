"""The real Snakefile, in a copy of the project, on a user's tiny file of simulated prices."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pandas as pd
import psutil
import pytest
import yaml

from evofolio.data.simulate import factor_market
from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.project import init_project
from evofolio.pipeline.provenance import files_of_shard, score_files
from evofolio.pipeline.runs import read_runs
from evofolio.pipeline.workflow import Pipeline
from evofolio.studies.study import study_keys

STUDY = "kusumawati2025"
FILE = """sim-Bob's "top" {4} $HOME.csv"""
NAMES = ["<b>", "A&B_1", r"$\X{$", "=1+1"]
TINY = {
    "market": {"file": FILE, "name": "tiny"},
    "studies": [STUDY],
    STUDY: {"seeds": 3, "iterations": 3, "backtest": {"rebalance": [10]}},
}


class Project:
    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results/my-tiny" / STUDY

    def start(self, *arguments, cores=8, tiny=True):
        config = ["--configfile", "config/tiny.yaml"] if tiny else []
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores), *config]
        environment = os.environ | {"EVOFOLIO_MIRROR": ""}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return psutil.Popen(command, cwd=self.folder, env=environment, **pipes)

    def snakemake(self, *arguments, **options):
        process = self.start(*arguments, **options)
        printed, _ = process.communicate()
        return subprocess.CompletedProcess(arguments, process.returncode, printed)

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


def copy_project(folder):
    """With no copy of the sources: Numba would compile those anew."""
    init_project(folder)
    returns = factor_market("sim-tiny", len(NAMES), 61, 252, seed=1).returns
    days = pd.bdate_range("2020-01-01", periods=len(returns), name="date")
    prices = pd.DataFrame(100 * (1 + returns).cumprod(axis=0), days, NAMES)
    prices.assign(**{"<i>late": prices["<b>"].iloc[-5:]}).to_csv(folder / FILE)
    (folder / "config/tiny.yaml").write_text(yaml.safe_dump(TINY))
    return Project(folder)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = copy_project(tmp_path_factory.mktemp("a project"))
    done = project.snakemake()
    assert done.returncode == 0, done.stdout
    return project


def test_a_second_run_does_nothing(built):
    assert built.pending() == set()


@pytest.mark.parametrize(
    ("name", "change", "shards"),
    [
        (f"figures/my-tiny/{STUDY}/figure-02.pdf", None, set()),
        ("config/tiny.yaml", lambda text: text.replace("- 10", "- 11"), {"backtest", "Scoring"}),
    ],
)
def test_an_edit_reruns_what_it_touches_and_no_more(built, name, change, shards):
    with built.edited(name, change):
        assert built.pending() == shards | {"Analysing", "Writing"}


@pytest.mark.parametrize(
    ("source", "jobs"),
    [
        (f"studies/{STUDY}/figures.py", {f"{STUDY} analyse"}),
        ("algorithms/acor.py", {f"{STUDY} acor", "arena algorithms-1"}),
        ("output/style.py", {f"{study} analyse" for study in study_keys()}),
    ],
)
def test_a_source_counts_for_the_jobs_that_run_it_alone(root, monkeypatch, source, jobs):
    monkeypatch.chdir(root)
    pipeline, code = Pipeline(read_config(Layout("demo"))), {}
    for study, plan in pipeline.plans.items():
        code[f"{study} analyse"] = pipeline.analysis_files(study)
        code[f"{study} score"] = score_files(study)
        for shard in plan.shards:
            code[f"{study} {shard.name}"] = files_of_shard(study, shard, pipeline.layout)
    found = {job for job, files in code.items() if root / "src/evofolio" / source in files}
    if source.startswith("algorithms"):  # a study's settings import its algorithms' parameters
        found = {job for job in found if not job.endswith((" score", " analyse"))}
    assert found == jobs


def test_an_edit_to_the_file_reruns_everything(built):
    shards = {file.stem for file in built.results.glob("runs/*")}
    with built.edited(FILE, lambda text: text.replace("=1+1", "=1+2")):
        assert built.pending() == shards | {"Reading", "Scoring", "Analysing", "Writing"}


def test_a_users_run_keeps_to_its_own_folders_and_shows_what_was_read(built):
    for outputs in "results", "figures", "data/processed":
        assert [folder.name for folder in (built.folder / outputs).iterdir()] == ["my-tiny"]
    page = (built.results.parent / "report.html").read_text()
    assert "60 returns of 4 assets" in page
    assert "&lt;b&gt;, A&amp;B_1, $\\X{$, =1+1" in page
    assert re.search(r"lookback_prices</code></td><td>240</td><td>30<", page)
    assert re.search(r"<li>[^<]*[Dd]ropped[^<]*&lt;i&gt;late", page)
    assert "Jakarta" not in page


def wait_until_gone(processes):
    deadline = time.monotonic() + 30
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline, process
                time.sleep(0.05)


def test_a_killed_shard_leaves_no_process_and_resumes_to_the_same_numbers(built, tmp_path):
    alone, shard = copy_project(tmp_path), "runs/acor.parquet"
    target, notebook = f"results/my-tiny/{STUDY}/{shard}", f"notebooks/{STUDY}/run.ipynb"
    stalled = "print('stalled', flush=True); __import__('time').sleep(300)"
    log = alone.results.parent / f"logs/{STUDY}/acor.log"
    with alone.edited(
        notebook, lambda text: text.replace("grid = Grid(", f"{stalled}; grid = Grid(")
    ):
        killed = alone.start(target)
        while killed.poll() is None and not (log.exists() and "stalled" in log.read_text()):
            time.sleep(0.05)
        family = killed.children(recursive=True)
        second = alone.snakemake(target)
        killed.kill()  # Snakemake alone: its job and the job's kernel must notice
        killed.communicate()
    assert len(family) >= 2
    assert "another run is writing to results/my-tiny" in second.stdout
    wait_until_gone(family)
    leftover = alone.results / "runs/.acor.parquet.1.partial"
    leftover.touch()
    assert alone.snakemake(target, cores=1).returncode == 0
    assert not leftover.exists()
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


def test_a_failed_notebook_is_named_and_kept(tmp_path):
    project, shard = copy_project(tmp_path), f"results/my-tiny/{STUDY}/runs/backtest.parquet"
    notebook = f"notebooks/{STUDY}/backtest.ipynb"
    with project.edited(notebook, lambda text: text.replace("grid = Grid(", "1 / 0; grid = Grid(")):
        done = project.snakemake(shard)
    assert f"{notebook} failed: ZeroDivisionError" in done.stdout
    assert not (tmp_path / shard).exists()
    assert "ZeroDivision" in (project.results / "notebooks/backtest.ipynb").read_text()


def test_a_bad_config_stops_before_any_job(tmp_path):
    done = copy_project(tmp_path).snakemake("--config", "sead=3")
    assert done.returncode != 0
    assert "unknown key 'sead'. Did you mean 'seed'?" in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_only_the_needed_file_is_asked_for_and_its_absence_is_explained(tmp_path):
    project = copy_project(tmp_path)
    with project.edited("data/sources.csv", lambda text: re.sub(r"https://\S+", "", text)):
        done = project.snakemake("data/processed/dax.npz", tiny=False)
    assert re.findall(r"Job \d+: Fetching (\S+)", done.stdout) == ["dax"]
    assert "Put the file at data/raw/orlib/port2.txt" in done.stdout
    assert "config/demo.yaml" in done.stdout
    assert "Traceback" not in done.stdout
