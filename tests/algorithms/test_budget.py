from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evofolio.algorithms.core import budget, search
from evofolio.algorithms.core.budget import Budget, evaluations_within
from evofolio.algorithms.core.evaluator import evaluator_of, score_genes
from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.operators.genes import fill_uniform
from evofolio.errors import SettingError
from evofolio.evaluation.fronts import non_dominated
from evofolio.model.archive import empty_archive, offer
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem


@pytest.fixture(scope="module")
def problem(market):
    return Problem(market, Objective(VARIANCE, Goal.TRADE_OFF, 0.8), Constraints(0.01, 1, 4))


def front_of(points):
    front = points[non_dominated(points)]
    return front[np.argsort(front[:, 0])]


@pytest.mark.parametrize("seed", range(10))
def test_the_running_front_is_the_front_of_all_points(seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(40, size=150)  # whole numbers, for ties
    points = np.column_stack([x, rng.integers(12, size=150) - x]).astype(float)
    archive = empty_archive(150, 1)
    for row, point in enumerate(points):
        offer(archive, *point, np.array([row]))
    assert_array_equal(archive.points[: archive.size[0]], front_of(points))
    assert_array_equal(points[archive.sets[: archive.size[0], 0]], front_of(points))


def test_a_search_returns_the_front_of_all_that_it_evaluated(problem):
    plain, kept = (
        configure("random-search")(problem, budget=it, seed=4)
        for it in (300, Budget(300, keep_visited=True))
    )
    evaluator = evaluator_of(problem, seed=4)
    genes, scores = np.empty(10), []
    for _ in range(300):
        fill_uniform(genes, evaluator.rng)
        scores.append(score_genes(evaluator, genes))
    assert_allclose(kept.visited, front_of(np.array(scores)[:, :2] * [1, -1]))
    assert plain.visited is None
    assert_array_equal(plain.trace.costs, kept.trace.costs)


def test_a_resolution_thins_the_front_and_never_flatters_it(problem):
    def visited(**options):
        limits = Budget(20_000, keep_visited=True, **options)
        return configure("pso-inertia")(problem, budget=limits, seed=1).visited

    exact = visited()
    steps = np.ptp(exact, axis=0) / 20
    thinned = visited(resolution=tuple(steps))
    assert 1 < len(thinned) <= 21 < len(exact)
    assert_allclose(thinned, front_of(steps * np.ceil(exact / steps)))


def test_a_full_trace_still_ends_at_the_best(problem, monkeypatch):
    whole = configure("sa")(problem, budget=2000, seed=1)
    monkeypatch.setattr(search, "_MOST_ROWS", 3)
    short = configure("sa")(problem, budget=Budget(2000, keep_visited=True), seed=1)
    assert len(whole.trace.costs) > 3
    assert_array_equal(short.trace.costs, whole.trace.costs[[0, 1, -1]])


@pytest.mark.parametrize("name", ["random-search", "pso", "sa"])
def test_a_kernel_stops_at_its_first_look_after_the_deadline(problem, name, monkeypatch):
    monkeypatch.setattr(search, "evaluations_within", lambda *_: 5000)
    monkeypatch.setattr(search, "cpu_clock", count(step=100).__next__)
    late, early = (
        configure(name)(problem, budget=Budget(seconds=seconds), seed=1) for seconds in (1, 1e6)
    )
    assert (late.evaluations, early.evaluations) == (64, 5000)


@pytest.mark.parametrize(
    ("most", "stops_at", "expected"),
    [(10**9, 10**9, 102_400 - 3840), (5000, 10**9, 5000), (9, 10**9, 9), (10**9, 300, 101_844)],
)
def test_trials_turn_seconds_into_evaluations(monkeypatch, most, stops_at, expected):
    spent = []

    def run(evaluations):
        spent.append(min(evaluations, stops_at))
        return SimpleNamespace(evaluations=spent[-1])

    monkeypatch.setattr(budget, "cpu_clock", lambda: sum(spent) / 1024)
    assert evaluations_within(100, most, run) == expected


def test_the_count_holds_under_a_generous_time_limit(problem):
    timed, counted = (
        configure("sa")(problem, budget=it, seed=1) for it in (Budget(700, seconds=1e6), 700)
    )
    assert (timed.evaluations, timed.cost) == (700, counted.cost)


@pytest.mark.parametrize("seconds", [None, 0, -1, np.inf, np.nan])
def test_a_budget_without_an_end_is_refused(seconds):
    with pytest.raises(SettingError, match="Give"):
        Budget(seconds=seconds)
