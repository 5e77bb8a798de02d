"""The Python examples of the release's docs, and its notebooks when they are run by hand."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import evofolio
from evofolio.data.simulate import factor_market
from evofolio.data.storage import Origin, save_market

from .release import PRICES, STUDIES, python_in, unpack


def run(cells):
    """The variables that the cells leave."""
    variables = {}
    for cell in cells:
        exec(cell, variables)
    return variables


def test_the_readme_and_the_page_on_the_api(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    returns = factor_market("sim-example", 12, 60, 52, seed=1).to_frame()
    returns.index = pd.date_range("2020-01-03", periods=60, freq="W-FRI", name="date")
    (100 * (1 + returns).cumprod()).to_csv("prices.csv")
    portfolio = run(python_in(released / "README.md") + python_in(released / "docs/api.md"))[
        "portfolio"
    ]
    assert portfolio.optimal
    assert len(portfolio.to_frame()) == 10


def test_the_page_on_certificates(released):
    proof = run(python_in(released / "docs/certificates.md"))["proof"]
    assert proof.optimal
    assert proof.bound == pytest.approx(proof.cost, rel=1e-4)


def test_any_algorithm_meets_any_problem(released):
    variables = run(python_in(released / "docs/extending.md")[:1])
    solution, problem = variables["solution"], variables["problem"]
    assert (solution.weights > 0).sum() == 5
    assert solution.cost == pytest.approx(problem.cost(solution.weights))


def test_an_algorithm_in_a_file_of_its_own_is_found_and_runs(released, tmp_path):
    package = shutil.copytree(Path(evofolio.__file__).parent, tmp_path / "evofolio")
    _, hill_climbing = python_in(released / "docs/extending.md")
    (package / "algorithms/hill_climbing.py").write_text(hill_climbing)
    flags = ["--k=3", "--algorithm=hill-climbing", "--parameter=genes=1", "--format=json"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "evofolio", "optimize", PRICES, *flags],
        cwd=tmp_path,
        env=os.environ | {"EVOFOLIO_CACHE": str(tmp_path / "cache"), "PYTHONPATH": ""},
    )
    best = evofolio.optimize(PRICES, k=3).objective
    assert best * (1 - 1e-9) <= json.loads(printed)["objective"] < best * 1.1


def test_the_tutorial(released):
    variables = run(python_in(released / "notebooks/tutorial.ipynb"))
    variables["scratch"].cleanup()
    assert variables["portfolio"].optimal
    assert (variables["latest"] > 0).sum() == variables["k"]


@pytest.mark.parametrize("study", STUDIES)
def test_the_grid_notebooks_run_with_their_own_parameters(study, tmp_path, monkeypatch):
    monkeypatch.chdir(unpack("project", tmp_path) / "notebooks" / study)
    demo = yaml.safe_load((tmp_path / "config/demo.yaml").read_text())
    for name, recipe in demo["simulation"]["invented"].items():
        market = factor_market(name, seed=1, **{"periods_per_year": 252} | recipe)
        save_market(tmp_path / f"data/processed/demo/{name}.npz", market, Origin("Simulated", ""))
    notebooks = [file for file in sorted(Path().glob("*.ipynb")) if file.stem != "analyse"]
    assert notebooks
    for notebook in notebooks:
        assert len(run(python_in(notebook))["runs"]), notebook
