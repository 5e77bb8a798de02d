"""The shape of the project: one-way imports, pinned versions, notebooks and the kernel cache."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import Counter

import yaml
from packaging.requirements import Requirement

from evofolio.imports import imported_by, source_files
from evofolio.studies.study import study_keys

LAYERS = [
    "data",
    "numerics",
    "model",
    "exact",
    "solver",
    "algorithms",
    "evaluation",
    "output",
    "benchmarking",
    "api",
]
LAYERS += ["studies", "report", "pipeline", "released", "cli"]


def pins(root):
    lines = (root / "requirements.txt").read_text().splitlines()
    return {pin.name: pin for pin in (Requirement(line) for line in lines if line[0] != "#")}


def test_imports_run_one_way_and_no_study_imports_another(root):
    package = root / "src/evofolio"
    for file in package.rglob("*.py"):
        own = file.relative_to(package).with_suffix("").parts
        for name in imported_by(file) if own not in [("__init__",), ("__main__",)] else ():
            top, layer, inner, *_ = [*name.split("."), "", ""]
            if top == "evofolio" and layer in LAYERS:
                assert layer != "released" or own[0] == layer, f"{file} imports {name}"
                assert own[0] in LAYERS[LAYERS.index(layer) :], f"{file} imports {name}"
                assert layer != "studies" or inner not in study_keys() or inner == own[1], (
                    f"{file} imports {name}"
                )


def test_a_plain_installation_has_all_that_the_library_imports(root):
    """Only the pipeline, its studies, and a few readers and rivals may need an extra."""
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    declared = {Requirement(line).name.replace("-", "_") for line in project["dependencies"]}
    package = root / "src/evofolio"
    with_extras = ("pipeline/", "report/", "studies/", "released/", "evaluation/effects")
    with_extras += ("benchmarking/cma_es", "data/readers/", "api/estimator")
    imported = {
        name.partition(".")[0]: file
        for file in package.rglob("*.py")
        if not file.relative_to(package).as_posix().startswith(with_extras)
        for name in imported_by(file)
    }
    own = {"evofolio", "pydantic_core", *sys.stdlib_module_names}
    assert {name: file for name, file in imported.items() if name not in declared | own} == {}
    assert declared <= set(imported)


def test_the_pins_satisfy_the_package(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pinned = pins(root)
    for wanted in (Requirement(line) for group in groups for line in group):
        (exact,) = pinned[wanted.name].specifier
        assert exact.operator == "=="
        assert exact.version in wanted.specifier


def test_conda_installs_the_same_pins(root):
    *tools, from_pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    assert [tool.split("=")[0] for tool in tools] == ["python", "pip"]
    assert from_pip == {"pip": ["--requirement requirements.txt", "--editable ."]}


def test_notebooks_are_parameterised_and_stored_without_output(root):
    notebooks = list(root.glob("notebooks/*/*.ipynb"))
    assert notebooks
    for path in notebooks:
        cells = json.loads(path.read_text())["cells"]
        assert sum("parameters" in cell["metadata"].get("tags", []) for cell in cells) == 1, path
        assert not any(cell.get("outputs") for cell in cells), path
        ours = {name for name in imported_by(path) if name.startswith("evofolio")}
        assert all(name.startswith("evofolio.research") for name in ours), path


def test_a_cached_kernel_sees_an_edit_to_a_helper_in_another_file(root, tmp_path):
    package = shutil.copytree(root / "src/evofolio", tmp_path / "evofolio")
    (package / "outer.py").write_text(
        "from evofolio.compiled import kernel\nfrom evofolio.inner import value\n"
        "@kernel\ndef run():\n    return value()\n"
    )
    environment = os.environ | {"EVOFOLIO_CACHE": str(tmp_path / "cache"), "PYTHONPATH": ""}
    command = [sys.executable, "-B", "-c", "from evofolio.outer import run; print(run())"]
    for answer in ("1", "2"):
        (package / "inner.py").write_text(
            f"from evofolio.compiled import helper\n@helper\ndef value():\n    return {answer}\n"
        )
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert printed.strip() == answer
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2


def test_old_names_and_the_table_of_risks_do_not_hide_a_dependency():
    def names(module):
        return {file.name for file in source_files([module])}

    assert {"cdar.py", "cutting_planes.py"} <= names("evofolio.model.risks")
    assert "cvar.py" in names("evofolio.model.series_measures")
    assert {"__init__.py", "genes.py"} <= names("evofolio.algorithms.operators")


def test_no_two_classes_share_a_name(root):
    sources = (file.read_text() for file in (root / "src").rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == ["Parameters"]
