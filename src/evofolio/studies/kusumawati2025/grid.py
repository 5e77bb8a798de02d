"""The in-sample experiment: one algorithm and reading of eq. 19, on each market, bound and seed."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import AS_WEIGHTS, RESCALED
from evofolio.model.objective import Objective
from evofolio.model.parity_distance import PARITY, PARITY_WITH_BUDGET_PENALTY
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.seeds import derive_seed
from evofolio.studies.kusumawati2025.cases import AS_PRINTED, BOUNDS, NORMALISED, STUDY

_FITNESS = {AS_PRINTED: (PARITY_WITH_BUDGET_PENALTY, AS_WEIGHTS), NORMALISED: (PARITY, RESCALED)}
CHECKPOINTS = 100


def parity_problem(market: Market, reading: str, floor: float = 0.0) -> Problem:
    """Minimise eq. 19 under one `reading`, with each gene between `floor` and 1."""
    measure, encoding = _FITNESS[reading]
    return Problem(market, Objective(measure), Constraints(floor, 1.0), encoding)


def run_grid(
    markets: Iterable[Market],
    method: str,
    reading: str,
    solve: Callable[..., Solution],
    budget: int,
    short_limit: float,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per run. `trace` is the best fitness after each of the `checkpoints` evaluations."""
    checkpoints = np.ceil(np.linspace(0, budget, CHECKPOINTS + 1)[1:]).astype(int)
    floors = dict(zip(BOUNDS, (0.0, short_limit), strict=True))
    rows = []
    for market, bounds in product(markets, BOUNDS):
        problem = parity_problem(market, reading, floors[bounds])
        case = {"dataset": market.name, "reading": reading, "bounds": bounds, "method": method}
        for repeat in range(seeds):
            found = solve(
                problem, budget=budget, seed=derive_seed(seed, STUDY, *case.values(), repeat)
            )
            assert found.trace is not None
            rows.append(
                case
                | {
                    "repeat": repeat,
                    "fitness": found.cost,
                    "weights": found.weights,
                    "checkpoints": checkpoints,
                    "trace": found.trace.at(checkpoints),
                    "evaluations": found.evaluations,
                    "seconds": found.seconds,
                }
            )
        print("done:", *case.values(), flush=True)
    return pd.DataFrame(rows)
