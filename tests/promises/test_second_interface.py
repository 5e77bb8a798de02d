"""A program written against the second release finds its names and flags, and gets its answers."""

import pkgutil
from importlib import import_module
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import evofolio
from evofolio.data.simulate import factor_market

from . import release, second_release
from .release import PRICES, python_in
from .second_release import recorded
from .test_answers import weights_of
from .test_examples import run
from .test_interface import keys_in
from .test_stored import changes

INTERFACE = recorded("interface")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return second_release.unpack("project", tmp_path_factory.mktemp("second"))


@pytest.fixture(scope="module")
def today():
    return second_release.interface()


def test_classes_keep_their_members_and_commands_their_flags(today):
    for part in "members", "bases", "flags":
        for name, promised in INTERFACE[part].items():
            assert set(promised) <= set(today[part][name]), name
    for command, flags in INTERFACE["flags"].items():
        for flag, choices in flags.items():
            offered = today["flags"][command][flag]
            assert not offered or set(choices) <= set(offered), flag


@pytest.mark.parametrize("function", INTERFACE["signatures"])
def test_a_public_function_takes_every_call_that_it_took(today, function):
    old, new = INTERFACE["signatures"][function], today["signatures"][function]
    positional = [name for name, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(new)[: len(positional)] == positional
    for name, (kind, default) in old.items():
        if not kind.startswith("VAR_"):
            assert new[name][0] in (kind, "POSITIONAL_OR_KEYWORD"), name
            # A default may become None, which stands for it: the recorded answers hold that.
            assert default is None or new[name][1] in (default, "None"), name
    for name in new.keys() - old.keys():
        assert new[name][0].startswith("VAR_") or new[name][1], f"{name} needs a default"


@pytest.mark.parametrize("command", second_release.COMMANDS)
def test_a_command_keeps_its_json_keys_and_csv_columns(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, new = recorded("commands")[command], second_release.printed(command)
    assert keys_in(old["json"]) <= keys_in(new["json"])
    assert [title for title in new["csv"] if title in old["csv"]] == old["csv"]


@pytest.mark.parametrize("case", second_release.PORTFOLIOS)
def test_a_mandate_has_the_same_optimum(case):
    old = recorded("portfolios")[case]
    new = evofolio.optimize(PRICES, **second_release.PORTFOLIOS[case]).to_dict()
    assert new["optimal"] >= old["optimal"]
    assert new["objective"] == pytest.approx(old["objective"], rel=1e-6)
    np.testing.assert_allclose(weights_of(new), weights_of(old), atol=1e-4)
    assert keys_in(old) <= keys_in(new)


def test_the_shipped_suites_are_unchanged():
    assert changes(recorded("race")["suites"], second_release.shipped_suites()) == []


def test_a_folder_of_resume_opens_and_loses_nothing(tmp_path):
    folder = second_release.unpack("stored", tmp_path) / "resumed"
    before = {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
    old, new = pd.DataFrame(recorded("race")["runs"]), second_release.race(folder)
    assert before
    assert all(file.read_bytes().startswith(content) for file, content in before.items())
    keys = ["algorithm", "problem", "seed", "evaluations"]
    assert new[keys].to_numpy().tolist() == old[keys].to_numpy().tolist()
    # Another processor may lead the GA elsewhere, but not random search.
    drawn = old["algorithm"] == "random-search"
    np.testing.assert_allclose(new["cost"][drawn], old["cost"][drawn], rtol=1e-6)


def test_every_name_that_the_released_project_imports_is_there(project):
    files = [file for it in ("Snakefile", "**/*.ipynb", "**/*.md") for file in project.glob(it)]
    used = {pair for file in files for pair in release.used_names(file)}
    assert len(used) > 100
    for module, name in sorted(used):
        head, _, member = name.partition(".")
        found = getattr(import_module(module), head, None)
        found = pkgutil.resolve_name(f"{module}.{head}") if found is None else found
        assert not member or attrgetter(member)(found) is not None, name


def test_the_examples_of_the_readme_the_api_and_the_mandates(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    returns = factor_market("sim-example", 12, 60, 52, seed=1).to_frame()
    returns.index = pd.date_range("2020-01-03", periods=60, freq="W-FRI", name="date")
    returns.columns = ["KO", "PEP", "XOM", "CVX", *returns.columns[4:]]
    (100 * (1 + returns).cumprod()).to_csv("prices.csv")
    assert run(python_in(project / "README.md") + python_in(project / "docs/api.md"))[
        "portfolio"
    ].optimal
    given = "import pandas\nprices = pandas.read_csv('prices.csv', index_col=0, parse_dates=True)"
    given += "\nreturns = prices.pct_change().dropna()"
    variables = run([given, *python_in(project / "docs/mandates.md")])
    assert variables["portfolio"].weights[["XOM", "CVX"]].sum() <= 0.25 + 1e-9
    assert 0 <= variables["cash"] < 250_000
    assert variables["search"].best_estimator_.weights_.sum() == pytest.approx(1)


def test_the_examples_of_racing_and_of_certificates(project):
    variables = run(python_in(project / "docs/your-algorithm.md"))
    assert "mine &" in variables["table"]
    rivals = [variables[name] for name in ("scipy_de", "pymoo_ga", "cma_es")]
    runs = evofolio.benchmark(rivals, **second_release.RACE | {"seeds": 1}).runs
    assert np.isfinite(runs["cost"]).all()
    assert run(python_in(project / "docs/certificates.md"))["proof"].optimal


def test_a_risk_a_constraint_and_an_algorithm_of_ones_own(project, market, tmp_path, monkeypatch):
    problem, risk, constraint, algorithm = python_in(project / "docs/extending.md")
    (tmp_path / "second_worst.py").write_text(risk)
    (tmp_path / "second_climbing.py").write_text(algorithm)
    monkeypatch.syspath_prepend(tmp_path)
    names = run([problem, constraint])
    solve, objective = names["solve"], names["Objective"]
    assert solve(names["limited"]).weights @ names["beta"] == pytest.approx(0.9)
    worst = names["Problem"](
        market, objective(import_module("second_worst").RISK), names["Constraints"](0.05, 1, 3)
    )
    best = solve(worst)
    assert best.optimal
    assert best.cost == pytest.approx(-(market.returns @ best.weights).min())
    climbing = import_module("second_climbing")
    assert best.cost <= climbing.solve(worst, climbing.Parameters(), 5000, 1).cost < 1.3 * best.cost


@pytest.mark.parametrize("name", ["tutorial", "rebalance", "your-algorithm"])
def test_a_guide_runs(project, name):
    variables = run(python_in(project / f"notebooks/{name}.ipynb"))
    if "scratch" in variables:
        variables["scratch"].cleanup()
    assert any(isinstance(it, evofolio.Portfolio | evofolio.Benchmark) for it in variables.values())
