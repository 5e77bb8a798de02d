"""A user's function with an encoding of its own, and with two objectives."""

import numpy as np
import pytest

from evofolio.algorithms.core.method import Method
from evofolio.data.market import Market
from evofolio.errors import SearchError, SettingError
from evofolio.model.constraints import Constraints, Target
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.feasibility import violation
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front

MARKET = Market(
    "drawn", tuple("ABCDEFGH"), np.random.default_rng(0).normal(0.002, 0.03, (60, 8)), 52
)
TRADE_OFF = Objective(VARIANCE, Goal.TRADE_OFF, 0.7)
PROBLEM = Problem(MARKET, TRADE_OFF, Constraints(0.05, 0.7, 3))
MANDATES = [
    PROBLEM.constraints,
    Constraints(),
    Constraints(cardinality=4),
    Constraints(0.1, cardinality=4, or_fewer=True),
    Constraints(cardinality=3, excluded_pairs=((0, 1), (2, 5)), target=Target(0.001)),
    Constraints(cap=[0, *[0.8] * 7], cardinality=4, holdings=[0.125] * 8, trading_cost=0.001),
]


def drawn_weights(rng, count):
    """Of any number of assets, and now and then short or not fully invested."""
    weights = rng.random((count, 8)) * (rng.random((count, 8)) < 0.4)
    weights[:, 7] += weights.sum(axis=1) == 0
    weights[::17, 2] = -0.001
    weights /= weights.sum(axis=1, keepdims=True)
    weights[::13] *= 0.999
    return weights


def sample(problem, budget, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (37, problem.dimension)))


@pytest.mark.parametrize("limits", MANDATES)
def test_weights_score_what_the_problem_says_or_infinity(limits):
    problem, weights = (
        Problem(MARKET, TRADE_OFF, limits),
        drawn_weights(np.random.default_rng(1), 300),
    )
    feasible = np.array([violation(problem, row) is None for row in weights])
    assert 0 < feasible.sum() < 300
    seen = []

    def search(box, budget, rng):
        seen.append(np.array([box.score(weights[0]), *box.score(weights[1:])]))

    best, front = Method(search)(problem, 0), Method(search).front(problem, 0)
    costs = np.where(feasible, [problem.cost(row) for row in weights], np.inf)
    points = np.array([problem.score(row)[:2] for row in weights]) * [1, -1]
    assert seen[0] == pytest.approx(costs)
    assert seen[1] == pytest.approx(np.where(feasible[:, None], points, np.inf))
    assert best.evaluations == front.evaluations == 300
    assert np.array_equal(best.weights, weights[costs.argmin()])


def test_genes_and_weights_share_one_budget():
    def search(problem, budget, rng):
        assert (problem.assets, problem.k, problem.floor, problem.cap) == (8, 3, 0.05, 0.7)
        while True:
            problem(rng.random(8))
            problem.score(np.zeros((6, 8)))

    assert Method(search, budget=100)(PROBLEM, 0).evaluations == 100


def test_a_function_that_scores_nothing_feasible_is_told_what_it_broke():
    with pytest.raises(SearchError, match="breaks the number of assets"):
        Method(lambda problem, budget, rng: problem.score(np.full(8, 0.125)))(PROBLEM, 0)


@pytest.mark.parametrize("data", ["mean", "covariance", "returns"])
def test_reading_the_market_marks_the_run_and_cannot_change_it(data):
    def search(problem, budget, rng):
        assert np.array_equal(getattr(problem, data), getattr(MARKET, data))
        with pytest.raises(ValueError, match="WRITEABLE"):
            getattr(problem, data).flags.writeable = True
        problem(problem.upper)

    assert Method(search).run(PROBLEM, 0)[1]
    assert not Method(sample, budget=10).run(PROBLEM, 0)[1]


@pytest.mark.parametrize("problem", [PROBLEM, Problem(MARKET, TRADE_OFF, encoding=RESCALED)])
def test_a_front_holds_just_the_undominated_points_at_each_checkpoint(problem):
    seen = []

    def search(box, budget, rng):
        for rows in [1, 30, 1500, 700, 169]:
            seen.extend(box(rng.random((rows, 8))))
        box(rng.random(8))

    front = Method(search, budget=2400).front(problem, 0)
    assert type(front) is Front
    assert list(front.progress) == [75, 150, 300, 600, 1200, 2400]
    for done, kept in [*front.progress.items(), (front.evaluations, front.points)]:
        risk, loss = np.unique(seen[:done], axis=0).T
        beaten = ((risk <= risk[:, None]) & (loss <= loss[:, None])).sum(axis=1) > 1
        assert np.array_equal(kept, np.column_stack([risk, loss])[~beaten])
    assert front.weights @ MARKET.mean == pytest.approx(front.reward)


def test_a_batch_that_overruns_the_budget_counts_as_far_as_it_fits():
    assert Method(sample, budget=50).front(PROBLEM, 0).evaluations == 50


def test_an_algorithm_of_one_portfolio_is_refused_a_front():
    with pytest.raises(SettingError, match="ga finds one portfolio"):
        Method("ga").front(PROBLEM, 0)
