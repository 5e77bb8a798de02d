"""What the heuristics are held against: the ε-constraint frontier, and all efficient sets."""

from collections.abc import Mapping
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.exact.equal_weights import efficient_sets
from evofolio.exact.frontier import prove_frontier
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.seeds import derive_seed
from evofolio.solver.frontier import frontier
from evofolio.studies.ikhlef2023.instances import STUDY, Case, Effort, Universe, summed_front


def run(
    markets: Mapping[str, Market], seed: int, cases: Mapping[str, Any], effort: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each instance's frontier, and one for its efficient sets where they are listed."""
    rows, limits = [], Effort.parse(effort)
    for name, market in markets.items():
        universe = Universe(market, Case.parse(cases[name]))
        for count in universe.case.cardinalities:
            instance = {"dataset": name, "cardinality": count}
            rows.append(instance | _frontier_row(universe, count, limits, seed))
            if comb(market.size, count) <= limits.enumerate_up_to:
                front = efficient_sets(universe.summed, universe.constraints(count))
                counted = {"stage": "enumeration", "evaluations": front.evaluations}
                rows.append(instance | counted | summed_front(front, count))
    return pd.DataFrame(rows)


def _frontier_row(universe: Universe, count: int, effort: Effort, seed: int) -> dict[str, Any]:
    market, limits = universe.market, universe.constraints(count)
    own = derive_seed(seed, STUDY, "frontier", market.name, count)
    found = frontier(
        Problem(market, Objective(VARIANCE), limits), effort.points, own, effort.search
    )
    nodes = effort.nodes if market.size <= effort.branch_up_to else 1
    points = prove_frontier(market, limits, found, nodes)
    return {
        "stage": "frontier",
        "risk": np.array([point.solution.cost for point in points]),
        "reward": np.array([point.solution.weights @ market.mean for point in points]),
        "target": np.array([point.target for point in points]),
        "bound": np.array([point.solution.bound for point in points]),
        "proof": [point.proof for point in points],
    }
