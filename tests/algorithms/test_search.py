"""What every single-objective algorithm promises. A new one is found and tested by itself."""

from importlib import import_module
from typing import get_type_hints

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evofolio.algorithms.core.registry import algorithm_names, configure, module_of
from evofolio.data.simulate import factor_market
from evofolio.errors import SettingError
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

SINGLE_OBJECTIVE = [
    name
    for name in algorithm_names()
    if get_type_hints(import_module(module_of(name)).solve)["return"] is Solution
]


@pytest.fixture(scope="module")
def problem():
    market = factor_market("sim-test", 25, 300, 252, seed=5)
    return Problem(market, Objective(VARIANCE), Constraints(0.02, 0.3, 6))


@pytest.mark.parametrize("budget", [1, 7, 1234])
@pytest.mark.parametrize("name", SINGLE_OBJECTIVE)
def test_the_answer_is_feasible_and_costs_what_it_says(problem, name, budget):
    found = configure(name)(problem, budget=budget, seed=1)
    held = found.weights[found.weights != 0]
    assert len(held) == 6
    assert 0.02 <= held.min() <= held.max() <= 0.3 + 1e-12
    assert_allclose([held.sum(), problem.cost(found.weights)], [1, found.cost])
    assert found.cost >= least_variance(problem.market).bound
    assert found.evaluations == budget
    assert (np.diff(found.trace.costs) < 0).all()
    assert found.trace.at([1, budget]).tolist() == [found.trace.costs[0], found.cost]


@pytest.mark.parametrize("name", SINGLE_OBJECTIVE)
def test_the_seed_decides_the_run(problem, name):
    first, again, other = (configure(name)(problem, budget=900, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first.weights, again.weights)
    assert first.trace.costs.tolist() == again.trace.costs.tolist() != other.trace.costs.tolist()


@pytest.mark.parametrize("name", sorted(set(SINGLE_OBJECTIVE) - {"random-search"}))
def test_each_beats_random_search(problem, name):
    ours, blind = (
        np.median([configure(it)(problem, budget=10_000, seed=seed).cost for seed in range(9)])
        for it in (name, "random-search")
    )
    assert ours < blind


def test_wrong_names_and_values_are_refused(problem):
    with pytest.raises(SettingError, match="Did you mean 'acor'"):
        configure("aco")
    with pytest.raises(SettingError, match="Did you mean 'social'"):
        configure("pso", {"socail": 1})
    with pytest.raises(SettingError, match="10 elites fill a population of 10"):
        configure("ga", {"population": 10})
    with pytest.raises(SettingError, match="at least 1"):
        configure("ga")(problem, budget=0, seed=1)
