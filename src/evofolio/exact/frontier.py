"""Mean-variance frontiers by the ε-constraint method: the least variance at each least return."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from evofolio.data.market import Market
from evofolio.exact.branch_and_bound import branch_and_bound
from evofolio.exact.qp import is_proved, least_variance
from evofolio.model.constraints import Constraints, Target
from evofolio.model.solution import Front, Solution

Proof = Literal["qp", "branch and bound", "best known"]


@dataclass(frozen=True)
class Point:
    """`proof` is "qp" where the relaxation is as good, and "best known" where a gap is left."""

    target: float
    solution: Solution
    proof: Proof


def relaxed_frontier(market: Market, targets: Iterable[Target], cap: float = 1.0) -> list[Solution]:
    """Long-only, with any number of assets. Each point starts from the one before."""
    solutions: list[Solution] = []
    for target in targets:
        start = solutions[-1].weights if solutions else None
        solutions.append(least_variance(market, target, upper=cap, start=start))
    return solutions


def prove_frontier(
    market: Market, constraints: Constraints, front: Front, nodes: int
) -> list[Point]:
    """Hold each point of a feasible `front` against all portfolios of at least its return.

    Where the QP leaves a gap, branch and bound has `nodes` nodes to prove or better the point.
    """
    order, points = front.reward.argsort(kind="stable"), []
    targets = [Target(float(reward)) for reward in front.reward[order]]
    relaxed = relaxed_frontier(market, targets, constraints.cap)
    for place, target, relaxation in zip(order, targets, relaxed, strict=True):
        found = Solution(front.weights[place], float(front.risk[place]))
        found = replace(found, bound=min(relaxation.bound or 0.0, found.cost))
        proof: Proof = "qp"
        if not is_proved(found.cost, found.bound, market):
            if nodes > 1:  # the root is the relaxation, which is known
                found = branch_and_bound(market, constraints, target, nodes, found)
            is_closed = is_proved(found.cost, found.bound, market)
            proof = "branch and bound" if is_closed else "best known"
        points.append(Point(target.least, found, proof))
    return points
