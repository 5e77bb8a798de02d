"""`evofolio init`, from a checkout and from a wheel."""

import re
import subprocess
import sys
import tarfile
import zipfile
from importlib import metadata

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

from evofolio.errors import DataError
from evofolio.pipeline import project
from evofolio.pipeline.project import init_project


def contents(folder):
    return {it.relative_to(folder): it.read_bytes() for it in folder.rglob("*") if it.is_file()}


def test_a_wheel_built_from_the_sdist_writes_the_same_project(root, tmp_path):
    (sdist,) = SdistBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"])
    with tarfile.open(sdist) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    assert not any((source / name).exists() for name in ("data/raw", "data/processed", "data/mine"))
    (wheel,) = WheelBuilder(str(source)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = "from evofolio.pipeline.project import *; print(init_project('../from wheel'))"
    bare = [sys.executable, "-S", "-c", code]  # no site-packages, so none of the extra
    told = subprocess.check_output(bare, cwd=tmp_path / "site", text=True)
    assert re.search(r"'snakemake[<>]", told)
    assert "pip install evofolio" not in told
    init_project(tmp_path / "from checkout")
    assert contents(tmp_path / "from wheel") == contents(tmp_path / "from checkout")


def test_a_users_files_are_kept_and_named(tmp_path):
    init_project(tmp_path)
    (tmp_path / "config/demo.yaml").write_text("mine")
    (tmp_path / "Snakefile").unlink()
    told = init_project(tmp_path)
    assert (tmp_path / "config/demo.yaml").read_text() == "mine"
    assert (tmp_path / "Snakefile").exists()
    assert "Kept your own config/demo.yaml." in told
    assert "pip install" not in told
    with pytest.raises(DataError, match="is a file"):
        init_project(tmp_path / "Snakefile")


def test_only_the_missing_part_of_the_extra_is_asked_for(monkeypatch):
    lines = ["absent-core", "pytest; extra == 'pipeline'", "absent.x>=2; extra == 'pipeline'"]
    monkeypatch.setattr(metadata, "requires", lambda name: [*lines, "absent; extra == 'dev'"])
    assert project.missing_requirements() == ["absent.x>=2"]
