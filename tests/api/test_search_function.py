"""A plain function as the algorithm of `optimize`, `frontier` and `backtest`."""

import sys

import numpy as np
import pytest

import evofolio
from evofolio import SearchError


def sample(problem, budget, rng):
    problem(rng.uniform(problem.lower, problem.upper, (budget, problem.dimension)))


def one_by_one(problem, budget, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper))


def catches_exceptions(problem, budget, rng):
    while True:
        try:  # noqa: SIM105
            problem(rng.uniform(problem.lower, problem.upper))
        except Exception:
            pass


def catches_everything(problem, budget, rng):
    def safe(genes):
        try:
            return problem(genes)
        except:  # noqa: E722
            return np.inf

    while True:
        try:
            for _ in range(1000):
                safe(rng.uniform(problem.lower, problem.upper))
        except:  # noqa: E722
            continue


def keeps_what_it_catches(problem, budget, rng):
    caught = []
    while True:
        try:
            problem(rng.uniform(problem.lower, problem.upper))
        except BaseException as error:
            caught.append(error)


def overlong_batch(problem, budget, rng):
    sample(problem, 10 * budget, rng)


def scribbles(problem, budget, rng):
    genes = rng.uniform(problem.lower, problem.upper, (budget, problem.dimension))
    problem.lower[:], problem.upper[:], problem.dimension = 5, -5, 1
    problem(genes)[:] = -1
    genes[:] = np.nan


@pytest.mark.parametrize(
    "search",
    [
        one_by_one,
        catches_exceptions,
        catches_everything,
        keeps_what_it_catches,
        overlong_batch,
        scribbles,
    ],
)
def test_no_habit_gets_more_than_the_budget(returns, search):
    problems, tracer = [], sys.gettrace()

    def watched(problem, budget, rng):
        problems.append(problem)
        search(problem, budget, rng)

    found, plain = (
        evofolio.optimize(returns, k=3, algorithm=it, evaluations=300) for it in (watched, sample)
    )
    assert found.weights.equals(plain.weights)
    assert [problem.evaluations for problem in problems] == [300]
    assert sys.gettrace() is tracer
    with pytest.raises(SearchError, match="run is over"):
        problems[0](np.zeros(10))


def test_the_costs_are_the_objective_and_genes_are_clipped(returns):
    seen = []

    def search(problem, budget, rng, scale):
        genes = rng.normal(0.5, scale, (20, problem.dimension))
        seen.extend([problem(genes), [problem(list(row)) for row in genes.clip(0, 1)]])

    found = evofolio.optimize(returns, k=3, algorithm=search, parameters={"scale": 0.5})
    assert list(seen[0]) == seen[1]
    assert type(seen[1][0]) is float
    assert min(seen[1]) == pytest.approx((returns @ found.weights).var())
    assert found.summary["algorithm"] == "search"


@pytest.mark.parametrize(
    ("search", "message"),
    [
        (lambda problem, budget, rng: 1 / 0, r"raised ZeroDivisionError.*line \d+ of"),
        (lambda problem, budget, rng: sys.exit(3), "raised SystemExit"),
        (lambda problem: None, r"must take \(problem, budget, rng\)"),
        (lambda problem, budget, rng: problem(np.full(10, np.nan)), "NaN"),
        (lambda problem, budget, rng: problem(np.ones((10, 3))), r"shape \(10, 3\).*\(m, 10\)"),
        (lambda problem, budget, rng: problem(0.5), r"shape \(\)"),
        (lambda problem, budget, rng: problem("genes"), "not all real numbers"),
        (lambda problem, budget, rng: problem(np.ones(10) * 1j), "not all real numbers"),
        (lambda problem, budget, rng: np.ones(10), "evaluated nothing"),
    ],
)
def test_a_faulty_function_is_told_what_it_did(returns, search, message):
    with pytest.raises(SearchError, match=message):
        evofolio.optimize(returns, k=3, algorithm=search)


def test_a_mandate_is_met_and_the_proof_judges_the_function(returns):
    groups = {name: "odd" if place % 2 else "even" for place, name in enumerate(returns)}
    holdings = dict.fromkeys(returns.columns[:4], 0.25)
    limits = {"groups": groups, "group_limits": {"odd": 0.3}, "holdings": holdings}
    limits |= {"max_turnover": 0.8, "max_k": 4, "cap": 0.4}
    found = evofolio.optimize(returns, algorithm=sample, evaluations=400, certify=True, **limits)
    weights = found.weights
    assert weights.iloc[1::2].sum() <= 0.3 + 1e-9
    assert (weights - found.holdings).abs().sum() <= 0.8 + 1e-9
    assert (weights > 0).sum() <= 4
    assert (
        found.bound <= evofolio.optimize(returns, **limits).objective * 1.000001 < found.objective
    )
    with pytest.raises(evofolio.SettingError, match="max_short"):
        evofolio.optimize(returns, algorithm=sample, k=4, max_short=0.2)


def test_frontier_and_backtest(returns):
    options = {"k": 3, "algorithm": sample, "evaluations": 200}
    front = evofolio.frontier(returns, points=5, **options)
    assert len(front.weights) > 2
    assert ((front.weights > 0).sum(axis=1) == 3).all()
    walk = evofolio.backtest(returns, lookback=200, **options)
    assert ((walk.weights > 0).sum(axis=1) == 3).all()
    for call in evofolio.frontier, evofolio.backtest:
        with pytest.raises(evofolio.EvofolioError, match="evaluated nothing"):
            call(returns, k=3, algorithm=lambda problem, budget, rng: None)


def test_a_function_by_its_address(returns, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "MyIdea.py").write_text("def Go(p, n, rng):\n    p(rng.random((n, p.dimension)))\n")
    plain = evofolio.optimize(returns, k=3, algorithm=sample, evaluations=50)
    for address in "MyIdea:Go", f"{tmp_path}/MyIdea.py:Go":
        found = evofolio.optimize(returns, k=3, algorithm=address, evaluations=50)
        assert found.weights.equals(plain.weights)
    with pytest.raises(evofolio.SettingError, match="Cannot load 'MyIdea:go'"):
        evofolio.optimize(returns, k=3, algorithm="MyIdea:go")
