"""What the heuristics are held against: the ε-constraint frontier, and all efficient sets."""

from collections.abc import Iterable
from math import comb
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.exact.equal_weights import efficient_sets
from evofolio.exact.frontier import prove_frontier
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.seeds import derive_seed
from evofolio.solver.frontier import frontier
from evofolio.strict import Count, Positive, Strict
from evofolio.studies.ikhlef2023.instances import STUDY, MarketAndSize, Universe, summed_front


class Effort(Strict):
    """How much work goes into each exact frontier."""

    points: Annotated[int, Field(ge=2)] = 200
    search: Positive = 0.1  # our solver's effort; each point also starts from its neighbours
    nodes: Count = 5000  # of one point's branch and bound
    branch_up_to: Count = 250  # assets; larger markets keep the QP's bound
    enumerate_up_to: Count = 100_000_000  # sets


def run_references(universes: Iterable[Universe], effort: Effort, seed: int) -> pd.DataFrame:
    """A row for each instance's frontier, and one for its efficient sets where they are listed."""
    rows = []
    for universe in universes:
        name, assets = universe.source.name, universe.source.size
        for count in universe.case.cardinalities:
            instance = {"dataset": name, "cardinality": count}
            rows.append(instance | _frontier_row(universe, count, effort, seed))
            if comb(assets, count) <= effort.enumerate_up_to:
                front = efficient_sets(universe.summed, universe.constraints(count))
                counted = {"stage": "enumeration", "evaluations": front.evaluations}
                rows.append(instance | counted | summed_front(front, count))
            print("done:", MarketAndSize(name, count), flush=True)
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
