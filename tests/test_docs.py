"""The examples of the pages on extending and on certificates, run as they are written."""

import importlib.util
import re
import sys

import pytest

from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named
from evofolio.solver.solve import solve


def examples(root, page):
    return re.findall(r"```python\n(.*?)```", (root / "docs" / page).read_text(), re.DOTALL)


def as_module(code, path, monkeypatch):
    path.write_text(code)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, path.stem, module)
    spec.loader.exec_module(module)
    return module


def test_a_problem_and_a_new_constraint(root):
    problem, _, constraint, _ = examples(root, "extending.md")
    names = {}
    exec(problem + constraint, names)
    free, limited = (solve(names[it]).weights @ names["beta"] for it in ("problem", "limited"))
    assert free < 0.89
    assert limited == pytest.approx(0.9)
    assert (names["solution"].weights > 0).sum() == 5


def test_a_new_risk_is_proved_and_is_cvar_of_one_period(root, market, tmp_path, monkeypatch):
    risk = as_module(examples(root, "extending.md")[1], tmp_path / "worst.py", monkeypatch).RISK
    same = Objective(risk_named("cvar"), confidence=1 - 1 / market.periods)
    ours, theirs = (
        solve(Problem(market, it, Constraints(0.05, 1, 3))) for it in (Objective(risk), same)
    )
    assert ours.optimal
    assert [theirs.cost, -(market.returns @ ours.weights).min()] == pytest.approx([ours.cost] * 2)


def test_a_new_algorithm(root, market, tmp_path, monkeypatch):
    module = as_module(examples(root, "extending.md")[3], tmp_path / "climbing.py", monkeypatch)
    problem = Problem(market, Objective(risk_named("variance")), Constraints(0.05, 1, 3))
    found, best = module.solve(problem, module.Parameters(), 5000, 1), solve(problem)
    assert best.cost <= found.cost < 1.1 * best.cost


def test_a_constraint_that_no_method_knows_is_refused_by_name(market, monkeypatch):
    monkeypatch.setattr(Constraints, "stated", lambda self: {"max_leverage"})
    with pytest.raises(SettingError, match="cannot take max_leverage"):
        solve(Problem(market, Objective(risk_named("variance"))))


def test_a_certificate(root):
    names = {}
    exec(examples(root, "certificates.md")[0], names)
    assert names["proof"].optimal
