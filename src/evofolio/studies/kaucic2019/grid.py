"""The in-sample experiment: each solver, on each market, cardinality and seed."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.studies.repeats import over_seeds

KEY = "kaucic2019"
ADOPTED = "adopted"  # what stored runs call the paper as written

Solver = Mapping[str, Any]
"""The fields of a Method, with its `method`, its `reading` and its number of `seeds`."""


def run(
    markets: Mapping[str, Market],
    seed: int,
    cardinalities: Sequence[int],
    floor: float,
    cap: float,
    solvers: Sequence[Solver],
    seeds: int,
) -> pd.DataFrame:
    """A row per run, with an entry per portfolio of its archive in each array."""
    rows = []
    for (name, market), held, solver in product(markets.items(), cardinalities, solvers):
        case = {"dataset": name, "k": held, "method": solver["method"]}
        case["reading"] = solver.get("reading", ADOPTED)
        search = partial(find_front, solver, market, Constraints(floor, cap, held))
        runs = over_seeds(search, solver.get("seeds", seeds), seed, KEY, *case.values())
        rows += [case | labels | _described(front, market, held) for labels, front in runs]
    return pd.DataFrame(rows)


def find_front(solver: Solver, market: Market, constraints: Constraints, seed: int) -> Front:
    """One run of a solver on the mean-variance problem."""
    method = Method(solver["algorithm"], solver["parameters"], solver["budget"])
    return method.front(Problem(market, Objective(VARIANCE), constraints), seed)


def _described(front: Front, market: Market, held: int) -> dict[str, Floats | float]:
    contributions = front.weights * (front.weights @ market.covariance)
    variance = front.risk[:, None]
    return {
        "evaluations": front.evaluations,
        "seconds": front.seconds,
        "variance": front.risk,
        "reward": front.reward,
        "hhi": ((contributions / variance) ** 2).sum(axis=1),  # eq. 36
        "gap": abs(contributions - (front.weights > 0) * variance / held).max(axis=1),  # eq. 27
    }
