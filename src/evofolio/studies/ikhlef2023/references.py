"""What the heuristics are held against: the ε-constraint frontier, and all efficient sets."""

from collections.abc import Iterable
from math import comb
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.exact.equal_weights import efficient_sets
from evofolio.exact.frontier import constrained_frontier
from evofolio.strict import Count, Strict
from evofolio.studies.ikhlef2023.instances import Instance, Universe, summed_front


class Effort(Strict):
    points: Annotated[int, Field(ge=2)] = 200
    swaps: Count = 500  # sets that one swap search may solve
    nodes: Count = 5000  # of one point's branch and bound
    branch_up_to: Count = 250  # assets; larger markets keep the QP's bound
    enumerate_up_to: Count = 100_000_000  # sets


def run_references(universes: Iterable[Universe], effort: Effort) -> pd.DataFrame:
    """A row for each instance's frontier, and one for its efficient sets where they are listed."""
    rows = []
    for universe in universes:
        name, assets = universe.source.name, universe.source.size
        for count in universe.case.cardinalities:
            instance = {"dataset": name, "cardinality": count}
            rows.append(instance | _frontier_row(universe, count, effort))
            if comb(assets, count) <= effort.enumerate_up_to:
                front = efficient_sets(universe.summed, universe.constraints(count))
                counted = {"stage": "enumeration", "evaluations": front.evaluations}
                rows.append(instance | counted | summed_front(front, count))
            print("done:", Instance(name, count), flush=True)
    return pd.DataFrame(rows)


def _frontier_row(universe: Universe, count: int, effort: Effort) -> dict[str, Any]:
    market = universe.market
    nodes = effort.nodes if market.size <= effort.branch_up_to else 1
    points = constrained_frontier(
        market, universe.constraints(count), effort.points, nodes, effort.swaps
    )
    return {
        "stage": "frontier",
        "risk": np.array([point.solution.cost for point in points]),
        "reward": np.array([point.solution.weights @ market.mean for point in points]),
        "target": np.array([point.target for point in points]),
        "bound": np.array([point.solution.bound for point in points]),
        "proof": [point.proof for point in points],
    }
