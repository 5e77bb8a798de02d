"""The parts of benchmarks/solver.py. Each takes a generator and a time limit, and gives a table."""

import statistics
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from instances import market, published, random_limits, return_at, window
from numpy.random import Generator

from evofolio.algorithms.core.registry import configure
from evofolio.exact.certificate import certify
from evofolio.exact.parity_front import parity_front
from evofolio.model.constraints import Constraints, Target
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

OR_LIBRARY = ("hangseng", "dax", "ftse", "sp100", "nikkei")
WEEKLY = ("dowjones", "ff49", "nasdaq100")
TEN = Constraints(0.01, 1.0, 10)
LEAST_VARIANCE = Objective(VARIANCE)


def variance(rng: Generator, seconds: float) -> pd.DataFrame:
    """Least variance against branch and bound. An excess is (ours − theirs) / theirs."""
    cases = []
    for assets in map(market, OR_LIBRARY):
        for share in 0.2, 0.4, 0.6, 0.8:
            limits = replace(TEN, target=Target(return_at(share, assets, TEN)))
            cases.append(("OR-Library, K = 10", Problem(assets, LEAST_VARIANCE, limits)))
    for assets in [*map(market, OR_LIBRARY), *(window(name, rng) for name in WEEKLY * 5)]:
        cases.append(("random", Problem(assets, LEAST_VARIANCE, random_limits(assets, rng))))
    return _against_references(cases, seconds)


def linear(rng: Generator, seconds: float) -> pd.DataFrame:
    """Least CVaR and MAD against branch and bound, on random windows, K, floors and targets."""
    measures = {"CVaR": CONDITIONAL_VALUE_AT_RISK, "MAD": MEAN_ABSOLUTE_DEVIATION}
    cases = []
    for name in WEEKLY * 8:
        for label, measure in measures.items():
            assets = window(name, rng)
            cases.append((label, Problem(assets, Objective(measure), random_limits(assets, rng))))
    return _against_references(cases, seconds)


def parity(rng: Generator, seconds: float) -> pd.DataFrame:
    """Least variance at parity with K = 5 on dowjones and its windows, against enumeration."""
    limits, rows = Constraints(cardinality=5, risk_parity=True), []
    for assets in [market("dowjones"), *(window("dowjones", rng) for _ in range(19))]:
        ours = solve(Problem(assets, LEAST_VARIANCE, limits))
        rows.append((ours.cost / parity_front(assets, limits).risk[0] - 1, ours.seconds))
    return pd.DataFrame(rows, columns=["excess", "seconds"]).agg(["count", "median", "max"])


def sp500(rng: Generator, seconds: float) -> pd.DataFrame:
    """The printed frontiers of Cesarone, Scozzari and Tardella: at most K assets, floor 0.01."""
    printed, assets = published("cesarone2008/RetRisk476_SolVal.txt"), market("sp500")
    assets, rows = assets.with_log_moments(), {}
    levels = np.minimum(printed[:, 0], assets.mean.max())  # the last is that mean, rounded
    for most in range(2, 11):
        problem = Problem(assets, LEAST_VARIANCE, Constraints(0.01, 1.0, most, or_fewer=True))
        front = frontier(problem, [Target(level, level) for level in levels])
        place, ours = np.abs(front.reward[:, None] - levels).argmin(axis=1), np.full(500, np.inf)
        ours[place] = front.risk
        excess = ours / printed[:, most - 1] - 1
        rows[most] = {
            "within 0.1%": np.sum(excess <= 1e-3),
            "over 0.1% below": np.sum(excess < -1e-3),
            "worst excess": excess.max(),
            "seconds": front.seconds,
        }
    return pd.DataFrame(rows).T


def chang(rng: Generator, seconds: float) -> pd.DataFrame:
    """Chang's mean percentage error from the unconstrained frontier: K = 10, 50 values of λ."""
    rows = {}
    for number, name in enumerate(OR_LIBRARY, start=1):
        means, variances = published(f"orlib/portef{number}.txt")[::-1].T
        errors = []
        for aversion in np.linspace(0, 1, 50):
            problem = Problem(market(name), Objective(VARIANCE, Goal.TRADE_OFF, aversion), TEN)
            risk, reward, _ = problem.score(solve(problem).weights)
            across = np.interp(reward, means, variances**0.5, left=np.nan, right=np.nan)
            above = np.interp(risk**0.5, variances**0.5, means, left=np.nan, right=np.nan)
            errors.append(100 * np.nanmin(np.abs([risk**0.5 / across - 1, reward / above - 1])))
        rows[f"port{number}"] = {"mean": np.mean(errors), "median": np.median(errors)}
    return pd.DataFrame(rows)


def rough(rng: Generator, seconds: float) -> pd.DataFrame:
    """VaR and skewness against the best of four papers' heuristics at 50,000 evaluations each."""
    objectives = {
        "VaR": Objective(VALUE_AT_RISK),
        "skewness": Objective(VARIANCE_WITH_SKEWNESS, skew_weight=1e-3),
    }
    rows = []
    for name in WEEKLY * 4:
        assets = window(name, rng)
        limits = replace(random_limits(assets, rng), target=Target())
        for label, objective in objectives.items():
            ours = solve(problem := Problem(assets, objective, limits))
            rivals = (
                configure(it, {})(problem, budget=50_000, seed=1)
                for it in ("de", "ga", "pso", "sa")
            )
            theirs = min(rival.cost for rival in rivals)
            rows.append((label, (ours.cost - theirs) / abs(theirs), ours.seconds))
    table = pd.DataFrame(rows, columns=["risk", "excess", "seconds"])
    return table.groupby("risk").agg(["count", "median", "max"])


def speed(rng: Generator, seconds: float) -> pd.DataFrame:
    """Median warm CPU seconds, for variance with K = 10 and floor 0.01."""
    rows = {}
    for name in "dowjones", "nasdaq100":
        problem = Problem(market(name), LEAST_VARIANCE, TEN)
        rows[f"{name}, one portfolio"] = [solve(problem, seed).seconds for seed in range(21)]
    for name in "nikkei", "nasdaq":
        problem = Problem(market(name), LEAST_VARIANCE, TEN)
        rows[f"{name}, 50 points"] = [frontier(problem, 50, seed).seconds for seed in range(3)]
    return pd.Series(rows).map(statistics.median).to_frame("seconds")


def _against_references(cases: Iterable[tuple[str, Problem]], seconds: float) -> pd.DataFrame:
    rows = []
    for label, problem in cases:
        ours = solve(problem)
        best = certify(problem, ours.weights, seconds)
        rows.append((label, best.optimal, (ours.cost - best.cost) / abs(best.cost), ours.seconds))
    table = pd.DataFrame(rows, columns=["case", "proved", "excess", "seconds"])
    return table.groupby(["case", "proved"]).agg(
        instances=("excess", "size"), worst_excess=("excess", "max"), seconds=("seconds", "median")
    )


PARTS = {part.__name__: part for part in (variance, linear, parity, sp500, chang, rough, speed)}
