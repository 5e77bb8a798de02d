"""The mixed-integer programme: least variance under a cardinality, a floor and excluded pairs.

A node has decided to hold some assets and to bar others. Its bound is the quadratic programme
that leaves the rest free, warm-started from its parent. The lowest bound is branched on first.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SolverError
from evofolio.exact.qp import is_proved, try_least_variance
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.exclusions import holds_pair
from evofolio.model.solution import Solution


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    number: int  # breaks ties in the order of birth
    inside: Mask = field(compare=False)
    barred: Mask = field(compare=False)
    start: Floats | None = field(compare=False)


def branch_and_bound(
    market: Market,
    constraints: Constraints,
    target: Target = ANY_RETURN,
    nodes: int = 10_000,
    incumbent: Solution | None = None,
) -> Solution:
    """The best portfolio after at most `nodes` nodes, and a bound that is valid either way.

    A feasible `incumbent` prunes the tree and stands if none is better.
    """
    constraints.check(market.size, market.assets)
    nothing = np.zeros(market.size, dtype=bool)
    waiting = [_Node(0.0, 0, nothing, nothing, None if incumbent is None else incumbent.weights)]
    best, leaf_bound, solved = incumbent, np.inf, 0
    while waiting and solved < nodes:
        if best is not None and is_proved(best.cost, waiting[0].bound, market):
            break
        node, solved = heapq.heappop(waiting), solved + 1
        lower, upper = constraints.floor * node.inside, constraints.cap * ~node.barred
        relaxed = try_least_variance(market, target, lower, upper, node.start)
        if relaxed is None:
            continue
        bound = max(relaxed.bound or 0.0, node.bound)
        if _satisfies(relaxed.weights, constraints):
            best = relaxed if best is None or relaxed.cost < best.cost else best
            leaf_bound = min(leaf_bound, bound)
            continue
        for side, (inside, barred) in enumerate(
            _branches(node, relaxed.weights, market, constraints)
        ):
            heapq.heappush(
                waiting, _Node(bound, 2 * solved + side, inside, barred, relaxed.weights)
            )
    if best is None:
        if waiting:
            raise SolverError(f"{market.name}: {nodes} nodes found no portfolio. Allow more nodes.")
        raise InfeasibleError(
            f"{market.name}: no portfolio within the constraints has a return from "
            f"{target.least:g} to {target.most:g}. Widen the target or the constraints."
        )
    bound = min(best.cost, leaf_bound, waiting[0].bound if waiting else np.inf)
    return replace(best, bound=bound, evaluations=solved)


def _satisfies(weights: Floats, constraints: Constraints) -> bool:
    """Do these weights keep the cardinality, the floor and the pairs, which a QP may break?"""
    held, count = weights[weights != 0], constraints.held(len(weights))
    enough = constraints.floor <= 0 or (len(held) == count and held.min() >= constraints.floor)
    return enough and len(held) <= count and not holds_pair(weights, constraints.excluded_pairs)


def _branches(
    node: _Node, weights: Floats, market: Market, constraints: Constraints
) -> list[tuple[Mask, Mask]]:
    """Hold or bar the heaviest undecided asset; if none has weight, the least risky to add."""
    count, undecided = constraints.held(market.size), np.flatnonzero(~node.inside & ~node.barred)
    if not undecided.size:
        return []
    if weights[undecided].any():
        asset = undecided[weights[undecided].argmax()]
    else:
        asset = undecided[
            (weights[node.inside] @ market.covariance[node.inside])[undecided].argmin()
        ]
    chosen = np.arange(market.size) == asset
    inside, rivals = node.inside | chosen, node.barred.copy()
    for pair in constraints.excluded_pairs:
        if asset in pair:
            rivals[sum(pair) - asset] = True
    held = (inside, ~inside if inside.sum() == count else rivals)
    least = count if constraints.floor > 0 else 1
    children = [held, (node.inside, node.barred | chosen)]
    return [(inside, barred) for inside, barred in children if (~barred).sum() >= least]
