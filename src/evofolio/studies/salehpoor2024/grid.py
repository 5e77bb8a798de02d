"""The experiment: an algorithm traces the frontier of each market, risk measure and K."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.budget import Budget
from evofolio.algorithms.core.registry import configure
from evofolio.algorithms.core.search import Searched
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.fronts import unbeaten_of_each
from evofolio.model.constraints import Constraints
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.semivariance import SEMIVARIANCE
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective, ReturnModel
from evofolio.model.problem import Problem
from evofolio.studies.repeats import over_seeds
from evofolio.studies.salehpoor2024 import single_precision as single
from evofolio.studies.salehpoor2024.settings import KEY, MAIN, RISKS

CHECKPOINTS = np.linspace(0, 1, 51)[1:]  # shares of a search's evaluations

_SERIES_MEASURES = {  # in double and in single precision
    "sv": (SEMIVARIANCE, single.SEMIVARIANCE),
    "mad": (MEAN_ABSOLUTE_DEVIATION, single.MEAN_ABSOLUTE_DEVIATION),
    "vws": (VARIANCE_WITH_SKEWNESS, single.VARIANCE_WITH_SKEWNESS),
}
_SLOPES = (1 / 4, 32)  # the range of λ / (1 − λ), in units of the market's return per risk

Frontiers = dict[tuple[str, str, int], list[Problem]]
"""For each dataset, risk measure and K, a problem for each λ."""


def run(
    markets: Mapping[str, Market],
    seed: int,
    *,
    methods: Mapping[str, Mapping[str, Any]],
    lambdas: int,
    evaluations: int,
    seconds: float | None,
    seeds: int,
    resolution: float,
    arm: str,
    **problem: Any,
) -> pd.DataFrame:
    """A row for each search of the `methods`. `problem` has the rest of `frontier_problems`."""
    frontiers = frontier_problems(markets.values(), lambdas=lambdas, **problem)
    budget = Budget(evaluations) if seconds is None else Budget(seconds=seconds / lambdas)
    solvers = {name: configure(it["algorithm"], it["parameters"]) for name, it in methods.items()}
    return run_grid(frontiers, solvers, budget, seeds, seed, resolution=resolution, arm=arm)


def frontier_problems(
    markets: Iterable[Market],
    cardinalities: Sequence[int],
    floor: float,
    cap: float,
    skew_weight: float,
    lambdas: int,
    *,
    between: int = 0,
    risks: Iterable[str] = RISKS,
    single_precision: bool = False,
) -> Frontiers:
    """Minimise λ·risk − (1 − λ)·return with exactly K assets, for each λ of `risk_aversions`."""
    frontiers = {}
    for market, risk in product(markets, risks):
        aversions = risk_aversions(market, trade_off(risk, skew_weight), lambdas, between)
        objective = trade_off(risk, skew_weight, single_precision)
        for k in cardinalities:
            frontiers[market.name, risk, k] = [
                Problem(market, replace(objective, risk_aversion=it), Constraints(floor, cap, k))
                for it in aversions
            ]
    return frontiers


def trade_off(risk: str, skew_weight: float, single_precision: bool = False) -> Objective:
    """The objective under one of RISKS. All but the variance read buy-and-hold log returns."""
    if risk == "mv":
        return Objective(VARIANCE, Goal.TRADE_OFF)
    kind = single.SinglePrecisionObjective if single_precision else Objective
    measure, model = _SERIES_MEASURES[risk][single_precision], ReturnModel.BUY_AND_HOLD
    return kind(measure, Goal.TRADE_OFF, skew_weight=skew_weight, return_model=model)


def market_scale(market: Market, objective: Objective) -> tuple[float, float]:
    """Units of risk and return: the median asset's risk, and the best asset's lead in return."""
    alone = Problem(market, objective, Constraints(cardinality=1))
    risks, rewards, _ = np.array([alone.score(weights) for weights in np.eye(market.size)]).T
    return float(np.median(risks)), float(rewards.max() - np.median(rewards))


def risk_aversions(market: Market, objective: Objective, count: int, between: int = 0) -> Floats:
    """`count` values of λ: 0, 1, and others whose odds λ / (1 − λ) rise geometrically.

    The odds are the frontier's slope at the optimum. They are in the market's own scale, so that
    they suit any measure and any period. With `between`, the result is instead so many further
    values in each gap between those others.
    """
    risk, lead = market_scale(market, objective)
    slopes = np.geomspace(*_SLOPES, (count - 3) * (between + 1) + 1)
    odds = (lead / risk if lead > 0 and risk > 0 else 1.0) * slopes
    aversions: Floats = odds / (1 + odds)
    if between:
        return np.delete(aversions, slice(None, None, between + 1))
    return np.concatenate([[0.0], aversions, [1.0]])


def run_grid(
    frontiers: Frontiers,
    solvers: Mapping[str, Callable[..., Searched]],
    budget: Budget,
    seeds: int,
    seed: int,
    *,
    resolution: float = 0.0,
    arm: str = MAIN,
) -> pd.DataFrame:
    """A row per search. `front_*` are the points that it adds to its algorithm's front.

    The points are rounded to a `resolution`, which is a share of the `market_scale`.
    """
    rows, identity = [], () if arm == MAIN else (arm,)
    for key, problems in frontiers.items():
        risk, lead = market_scale(problems[0].market, trade_off(key[1], 0.0))
        steps = (resolution * risk, resolution * lead)
        limits = Budget(budget, seconds=budget.seconds, keep_visited=True, resolution=steps)
        case = dict(zip(("dataset", "risk", "k"), key, strict=True))
        for method, solve in solvers.items():
            name = (KEY, *identity, *key, method)
            by_lambda = [
                over_seeds(partial(_search, solve, problem, limits), seeds, seed, *name, ..., step)
                for step, problem in enumerate(problems)
            ]
            for repeat, frontier in enumerate(zip(*by_lambda, strict=True)):
                searches = [found for _, found in frontier]
                visited = [found.visited for found in searches if found.visited is not None]
                parts = zip(problems, searches, unbeaten_of_each(visited), strict=True)
                labels = case | {"method": method, "repeat": repeat, "arm": arm}
                rows += [labels | _record(*part) for part in parts]
    return pd.DataFrame(rows)


def _search(
    solve: Callable[..., Searched], problem: Problem, budget: Budget, seed: int
) -> Searched:
    return solve(problem, budget=budget, seed=seed)


def _record(problem: Problem, found: Searched, front: Floats) -> dict[str, Any]:
    assert found.trace is not None
    return {
        "risk_aversion": problem.objective.risk_aversion,
        "cost": found.cost,
        "weights": found.weights,
        "trace": found.trace.at(np.ceil(CHECKPOINTS * found.evaluations)),
        "front_risk": front[:, 0],
        "front_reward": -front[:, 1],
        "evaluations": found.evaluations,
        "restarts": found.restarts,
        "seconds": found.seconds,
    }
