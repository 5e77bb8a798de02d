"""What users of Snakemake expect of any workflow: other folders, lints, and a cluster's ways."""

import json
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from evofolio.pipeline.project import init_project
from evofolio.pipeline.scheduler import lift_rate_limit

SHARD = "results/demo/kusumawati2025/runs/acor.parquet"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a workflow")
    init_project(folder)
    return folder


def snakemake(folder, *arguments, **environment):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    return done.returncode, done.stdout + done.stderr


def test_directory_takes_the_outputs_and_a_long_tmpdir_does_no_harm(project, tmp_path):
    (scratch := tmp_path / ("long" * 30)).mkdir()
    flags = ["--directory", tmp_path / "work", "--cores", 1, "--configfile", "config/demo.yaml"]
    code, printed = snakemake(project, SHARD, *flags, TMPDIR=str(scratch))
    assert code == 0, printed
    assert (tmp_path / "work" / SHARD).is_file()
    assert not any((project / name).exists() for name in ("results", "data/processed"))


def test_from_another_folder_its_own_config_goes_over_the_workflows(project, tmp_path):
    (tmp_path / "config").mkdir()
    own = "folder: own\nsimulation: {invented: {sim-own: {assets: 3, periods: 9}}}\n"
    (tmp_path / "config/config.yaml").write_text(own)
    target = "data/processed/own/sim-own.json"
    code, printed = snakemake(tmp_path, target, "-s", project / "Snakefile", "--cores", 1)
    assert code == 0, printed
    assert json.loads((tmp_path / target).read_text())["shape"] == [9, 3]


def test_the_only_lint_is_the_one_that_the_docs_explain(project):
    _, printed = snakemake(project, "--lint")
    lints = set(re.findall(r"^ +\* (.*):$", printed, re.M))
    assert lints == {"Specify a conda environment or container for each rule."}


def test_a_job_may_ask_slurm_for_more_memory_than_the_login_node_has(project, tmp_path):
    (stubs := tmp_path / "bin").mkdir()
    for name in "sacct", "sacctmgr", "scancel", "scontrol", "sinfo", "squeue", "srun":
        (stubs / name).write_text("#!/bin/sh\n")
    (stubs / "sbatch").write_text('#!/bin/sh\necho "$@" >> "$0.log"\nexit 1\n')
    for stub in stubs.iterdir():
        stub.chmod(0o755)
    _, printed = snakemake(
        project,
        SHARD,
        *("--profile", "workflow/profiles/slurm", "--slurm-no-account", "--directory", tmp_path),
        *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
        *("--set-resources", "run_shard:mem_mb=64000000", "--configfile", "config/demo.yaml"),
        PATH=f"{stubs}{os.pathsep}{os.environ['PATH']}",
    )
    assert (stubs / "sbatch.log").exists(), printed
    assert "--mem 64000000 " in (stubs / "sbatch.log").read_text()


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ([], "False"),
        (["--max-jobs-per-timespan", "100/1s"], "True"),
        (["--profile", "slow"], "True"),
    ],
)
def test_the_rate_limit_is_lifted_unless_a_user_sets_one(tmp_path, flags, kept):
    (tmp_path / "slow").mkdir()
    (tmp_path / "slow/config.yaml").write_text("max-jobs-per-timespan: 5/1s\n")
    (tmp_path / "Snakefile").write_text(
        "from evofolio.pipeline.scheduler import lift_rate_limit\n"
        "rule one:\n    shell: 'true'\n"
        "onstart:\n    lift_rate_limit(workflow)\n"
        "    print('kept:', workflow.scheduler.job_rate_limiter is not None)\n"
    )
    assert f"kept: {kept}" in snakemake(tmp_path, "--cores", 1, *flags)[1]


def test_a_cluster_keeps_its_rate_limit():
    usual = SimpleNamespace(max_jobs_per_timespan=SimpleNamespace(max_jobs=100, timespan=1))
    limited = SimpleNamespace(job_rate_limiter="on")
    lift_rate_limit(SimpleNamespace(scheduling_settings=usual, local_exec=False, scheduler=limited))
    assert limited.job_rate_limiter == "on"


def test_a_run_on_one_paper_leaves_the_front_page_alone(root, tmp_path):
    (tmp_path / "results/kaucic2019").mkdir(parents=True)
    (tmp_path / "results/kaucic2019/README.md").touch()
    flags = ["-s", root / "Snakefile", "--summary", "--config", "studies=[ghadimi2022]"]
    code, printed = snakemake(tmp_path, *flags)
    assert code == 0, printed
    outputs = {line.partition("\t")[0] for line in printed.splitlines()}
    assert {"results/report.html", "results/ghadimi2022/README.md"} <= outputs
    assert not outputs & {"results/README.md", "figures/reproduced.png", "results/scorecard.csv"}
