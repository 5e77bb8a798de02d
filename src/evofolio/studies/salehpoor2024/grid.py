"""The experiment: an algorithm traces the frontier of each market, risk measure and K."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.budget import Budget
from evofolio.algorithms.search import Searched
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.fronts import unbeaten_of_each
from evofolio.model import series_measures as series
from evofolio.model.constraints import Constraints
from evofolio.model.moment_measures import VARIANCE
from evofolio.model.objective import Goal, Objective, ReturnModel
from evofolio.model.problem import Problem
from evofolio.seeds import derive_seed
from evofolio.studies.salehpoor2024.cases import RISKS, STUDY

CHECKPOINTS = np.linspace(0, 1, 51)[1:]  # shares of a search's evaluations

_MEASURES = {
    "mv": (VARIANCE, ReturnModel.LINEAR),
    "sv": (series.SEMIVARIANCE, ReturnModel.BUY_AND_HOLD),
    "mad": (series.MEAN_ABSOLUTE_DEVIATION, ReturnModel.BUY_AND_HOLD),
    "vws": (series.VARIANCE_WITH_SKEWNESS, ReturnModel.BUY_AND_HOLD),
}
_SLOPES = (1 / 4, 32)  # the range of λ / (1 − λ), in units of the market's return per risk

Frontiers = dict[tuple[str, str, int], list[Problem]]
"""For each dataset, risk measure and K, a problem for each λ."""


def frontier_problems(
    markets: Iterable[Market],
    cardinalities: Sequence[int],
    floor: float,
    cap: float,
    skew_weight: float,
    lambdas: int,
) -> Frontiers:
    frontiers = {}
    for market, risk in product(markets, RISKS):
        measure, model = _MEASURES[risk]
        objective = Objective(measure, Goal.TRADE_OFF, skew_weight=skew_weight, return_model=model)
        aversions = risk_aversions(market, objective, lambdas)
        for k in cardinalities:
            frontiers[market.name, risk, k] = [
                Problem(market, replace(objective, risk_aversion=it), Constraints(floor, cap, k))
                for it in aversions
            ]
    return frontiers


def risk_aversions(market: Market, objective: Objective, count: int) -> Floats:
    """0, 1, and between them values whose odds λ / (1 − λ) rise geometrically.

    The odds are the frontier's slope at the optimum. Their unit is the best asset's lead in return
    over the median asset, per median risk, so that they suit any measure and any period.
    """
    single = Problem(market, objective, Constraints(cardinality=1))
    risks, rewards, _ = np.array([single.score(weights) for weights in np.eye(market.size)]).T
    lead, risk = rewards.max() - np.median(rewards), np.median(risks)
    odds = (lead / risk if lead > 0 and risk > 0 else 1.0) * np.geomspace(*_SLOPES, count - 2)
    return np.concatenate([[0.0], odds / (1 + odds), [1.0]])


def run_grid(
    frontiers: Frontiers,
    solvers: Mapping[str, Callable[..., Searched]],
    budget: Budget,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per search. `front_*` are the points that it adds to its algorithm's front."""
    rows = []
    for (method, solve), (key, problems) in product(solvers.items(), frontiers.items()):
        for repeat in range(seeds):
            case = dict(zip(("dataset", "risk", "k"), key, strict=True))
            case |= {"method": method, "repeat": repeat}
            searches = [
                solve(problem, budget=budget, seed=derive_seed(seed, STUDY, *case.values(), step))
                for step, problem in enumerate(problems)
            ]
            visited = [found.visited for found in searches if found.visited is not None]
            parts = zip(problems, searches, unbeaten_of_each(visited), strict=True)
            rows += [case | _record(*part) for part in parts]
        print("done:", method, *key, flush=True)
    return pd.DataFrame(rows)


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
