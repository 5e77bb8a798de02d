"""The in-sample experiment: each solver, on each market, cardinality and seed."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from evofolio.algorithms.core.registry import configure
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.seeds import derive_seed
from evofolio.studies.kaucic2019.cases import ADOPTED, STUDY

Solver = Mapping[str, Any]
"""`method`, `algorithm`, `parameters` and `budget`; optionally a `reading`, and its own `seeds`."""


def find_front(solver: Solver, market: Market, constraints: Constraints, seed: int) -> Front:
    """One run of a solver on the mean-variance problem."""
    solve = configure(solver["algorithm"], solver["parameters"])
    problem = Problem(market, Objective(VARIANCE), constraints)
    front: Front = solve(problem, budget=solver["budget"], seed=seed)
    return front


def run_grid(
    markets: Iterable[Market],
    limits: Sequence[Constraints],
    solvers: Sequence[Solver],
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per run, with an entry per portfolio of its archive in each array."""
    runs = [(solver, repeat) for solver in solvers for repeat in range(solver.get("seeds", seeds))]
    rows = []
    for market, constraints in product(markets, limits):
        held = constraints.held(market.size)
        for solver, repeat in runs:
            case = {
                "dataset": market.name,
                "k": held,
                "method": solver["method"],
                "reading": solver.get("reading", ADOPTED),
                "repeat": repeat,
            }
            front = find_front(
                solver, market, constraints, derive_seed(seed, STUDY, *case.values())
            )
            effort = {"evaluations": front.evaluations, "seconds": front.seconds}
            rows.append(case | effort | _describe(front, market, held))
        print(f"done: {market.name}, K = {held}", flush=True)
    return pd.DataFrame(rows)


def _describe(front: Front, market: Market, held: int) -> dict[str, Floats]:
    contributions = front.weights * (front.weights @ market.covariance)
    variance = front.risk[:, None]
    return {
        "variance": front.risk,
        "reward": front.reward,
        "hhi": ((contributions / variance) ** 2).sum(axis=1),  # eq. 36
        "gap": abs(contributions - (front.weights > 0) * variance / held).max(axis=1),  # eq. 27
    }
