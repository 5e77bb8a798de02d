"""The in-sample experiment: one algorithm's searches, on each market, bound and seed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import AS_WEIGHTS, RESCALED
from evofolio.model.objective import Goal, Objective
from evofolio.model.parity_distance import PARITY, PARITY_WITH_BUDGET_PENALTY
from evofolio.model.problem import Problem
from evofolio.studies.repeats import over_seeds

STUDY = "kusumawati2025"
AS_PRINTED, NORMALISED, MAXIMISED = "as-printed", "normalised", "maximised"  # readings of eq. 19
BOUNDS = ("long-only", "long-short")
CHECKPOINTS = 100

Search = Callable[[Problem, int], Any]
"""From a problem and a seed to a Solution."""


def parity_problem(market: Market, reading: str, floor: float = 0.0) -> Problem:
    """Eq. 19 under one `reading`, with each gene between `floor` and 1."""
    limits = Constraints(floor, 1.0)
    # Where no asset has a reward, a trade-off at λ = −1 costs minus the distance from parity.
    unrewarded = replace(market, given_mean=np.zeros(market.size))
    return {
        AS_PRINTED: Problem(market, Objective(PARITY_WITH_BUDGET_PENALTY), limits, AS_WEIGHTS),
        NORMALISED: Problem(market, Objective(PARITY), limits, RESCALED),
        MAXIMISED: Problem(unrewarded, Objective(PARITY, Goal.TRADE_OFF, -1.0), limits, RESCALED),
    }[reading]


def run(
    markets: Mapping[str, Market],
    seed: int,
    algorithm: str,
    searches: Iterable[Mapping[str, Any]],
    budget: int,
    short_limit: float,
    seeds: int,
) -> pd.DataFrame:
    """A row for each run. A search has a `method`, a `reading`, `parameters`, and maybe `seeds`."""
    parts = []
    for it in searches:
        arm = it["method"], it["reading"], Method(algorithm, it["parameters"], budget)
        repeats = it.get("seeds", seeds)
        parts.append(run_search(markets.values(), *arm, budget, short_limit, repeats, seed))
    return pd.concat(parts, ignore_index=True)


def run_search(
    markets: Iterable[Market],
    method: str,
    reading: str,
    search: Search,
    budget: int,
    short_limit: float,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """The runs of one search. `trace` is the best fitness after each of the `checkpoints`."""
    checkpoints = np.ceil(np.linspace(0, budget, CHECKPOINTS + 1)[1:]).astype(int)
    rows = []
    for market, (bounds, floor) in product(markets, zip(BOUNDS, (0.0, short_limit), strict=True)):
        case = {"dataset": market.name, "reading": reading, "bounds": bounds, "method": method}
        once = partial(search, parity_problem(market, reading, floor))
        rows += [
            {
                **case,
                **labels,
                "fitness": found.cost,
                "weights": found.weights,
                "checkpoints": checkpoints,
                "trace": found.trace.at(checkpoints),
                "evaluations": found.evaluations,
                "seconds": found.seconds,
            }
            for labels, found in over_seeds(once, seeds, seed, STUDY, *case.values())
        ]
    return pd.DataFrame(rows)
