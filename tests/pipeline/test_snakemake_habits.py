"""What users of Snakemake expect of any workflow: other folders, lints, and a cluster's ways."""

import json
import os
import re
import subprocess
import sys

import pytest

from evofolio.pipeline.project import init_project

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
