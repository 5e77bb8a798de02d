from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare

from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.p_aco import Colony, Parameters, build_set, reinforce
from evofolio.compiled import within
from evofolio.data.simulate import factor_market
from evofolio.errors import SolverError
from evofolio.evaluation.fronts import hypervolume_ratio, non_dominated
from evofolio.exact.equal_weights import efficient_sets
from evofolio.model.constraints import Constraints
from evofolio.model.exclusions import pair_array
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem


@pytest.fixture(scope="module")
def problem():
    """The three highest means exclude each other, so that the pairs bind."""
    market = factor_market("sim-test", 26, 200, 52, seed=4)
    a, b, c = map(int, np.argsort(-market.mean)[:3])
    return Problem(market, Objective(VARIANCE), Constraints(0, 1, 6, ((a, b), (b, c), (a, c))))


def colony_of(trails, merits, pairs=(), **changes):
    given = Parameters(**changes).model_dump()
    return Colony(trails, merits, pair_array(pairs), rng=np.random.default_rng(1), **given)


@pytest.mark.parametrize("budget", [1, 7, 1234])
def test_each_set_is_feasible_and_scores_what_it_says(problem, budget):
    front = configure("p-aco")(problem, budget=budget, seed=1)
    assert front.evaluations == budget == max(front.progress)
    assert ((front.weights == 1 / 6).sum(axis=1) == 6).all()
    for first, second in problem.constraints.excluded_pairs:
        assert not (front.weights[:, first] * front.weights[:, second]).any()
    scores = np.array([problem.score(weights)[:2] for weights in front.weights])
    assert_allclose(scores, np.column_stack([front.risk, front.reward]))
    assert non_dominated(front.points).all()


def test_the_seed_decides_the_run(problem):
    first, again, other = (configure("p-aco")(problem, budget=60, seed=it) for it in (1, 1, 2))
    assert_array_equal(first.weights, again.weights)
    assert first.risk.tolist() != other.risk.tolist()


def test_each_addition_helps_and_the_whole_nears_the_enumerated_front(problem):
    exact = efficient_sets(problem.market, problem.constraints).points
    printed, blind, whole = (
        np.median(
            [
                hypervolume_ratio(solve(problem, budget=4000, seed=it).points, exact)
                for it in range(9)
            ]
        )
        for solve in (
            configure("p-aco", {"visibility_power": 0, "deposit": 0}),
            configure("p-aco", {"visibility_power": 0}),
            configure("p-aco"),
        )
    )
    assert printed < blind < whole <= 1 + 1e-12
    assert whole > 0.95


def test_an_ant_draws_as_one_roulette_after_another():
    trail, merit = np.array([1.0, 2, 3, 1.5]), np.array([0.3, 0, -0.2, 0.1])
    odds, expected = trail**2 * np.exp(1.5 * merit), Counter()
    for first, second in permutations(range(4), 2):
        allowed = [i for i in range(4) if i != first and {i, first} != {0, 2}]
        if second in allowed:
            chance = odds[first] / odds.sum() * odds[second] / odds[allowed].sum()
            expected[min(first, second), max(first, second)] += 4000 * chance
    powers = {"trail_power": 2, "visibility_power": 1.5, "evaporation": 0}
    colony = colony_of(np.tile(trail, (2, 1)), np.tile(merit, (2, 1)), ((0, 2),), **powers)
    held, drawn = np.zeros(2, dtype=np.int64), Counter()
    for _ in range(4000):
        assert build_set(colony, held)
        drawn[tuple(held)] += 1
    assert chisquare([drawn[it] for it in expected], list(expected.values())).pvalue > 0.01


def test_the_two_updates_follow_their_formulas():
    before = np.random.default_rng(0).uniform(1, 5, (2, 6))
    colony, held = colony_of(before.copy(), np.zeros((2, 6))), np.zeros(2, dtype=np.int64)
    build_set(colony, held)
    local = np.where(np.isin(range(6), held), 0.3 * before + 0.7 * 0.9, before)
    assert_allclose(colony.trails, local)
    reinforce(colony, np.array([[0, 1], [1, 2], [4, 5]]), np.array([[1.0, 2, 3], [3, 2, 1]]))
    laid = np.array([[10, 15, 5, 0, 0, 0], [0, 5, 5, 0, 10, 10]])
    assert_allclose(colony.trails, 0.3 * local + 0.7 * laid)


def test_ants_that_all_get_stuck_say_so():
    market = factor_market("sim-test", 40, 100, 52, seed=1)
    # Only the set without the first ten is feasible, and an ant that takes one of them is lost.
    pairs = tuple((hub, 10 + 3 * hub + leaf) for hub in range(10) for leaf in range(3))
    problem = Problem(market, Objective(VARIANCE), Constraints(0, 1, 30, pairs))
    with pytest.raises(SolverError, match="None of 1 ants"):
        configure("p-aco", {"visibility_power": 0})(problem, budget=1, seed=1)


def test_a_huge_budget_reserves_no_memory(problem):
    with within(0.05):
        front = configure("p-aco")(problem, budget=10**15, seed=1)
    assert 0 < len(front) <= front.evaluations < 10**15


def test_the_growth_of_the_archive_changes_nothing(problem, monkeypatch):
    whole = configure("p-aco")(problem, budget=1234, seed=1)
    monkeypatch.setattr("evofolio.algorithms.p_aco._ANTS_A_CALL", 3)
    stepwise = configure("p-aco")(problem, budget=1234, seed=1)
    assert_array_equal(whole.weights, stepwise.weights)
    assert list(whole.progress) == list(stepwise.progress)
