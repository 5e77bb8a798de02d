"""Proofs of a mean-variance frontier, each point against all portfolios of at least its return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from evofolio.data.market import Market
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.certificate import concluded
from evofolio.exact.instance import Instance
from evofolio.exact.limit import ProofLimit
from evofolio.exact.qp import least_variances
from evofolio.model.constraints import Constraints, Target
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution

Proof = Literal["qp", "branch and bound", "best known"]


@dataclass(frozen=True)
class Point:
    """`proof` is "qp" where the relaxation is as good, and "best known" where a gap is left."""

    target: float
    solution: Solution
    proof: Proof


def relaxed_frontier(market: Market, targets: Iterable[Target], cap: float = 1.0) -> list[Solution]:
    """For each target, the least wᵀΣw with Σw = 1 and 0 ≤ w ≤ `cap`, on any number of assets."""
    return least_variances(market, targets, upper=cap)


def prove_frontier(
    market: Market, constraints: Constraints, front: Front, nodes: int
) -> list[Point]:
    """For each point's return r, the least wᵀΣw with μᵀw ≥ r, by rising r.

    Args:
        market: gives μ and Σ, per period.
        constraints: which every point of the front meets.
        front: the portfolios to prove, or to better.
        nodes: the most that each point's tree may visit.
    """
    whole, points = Instance.of(Problem(market, Objective(VARIANCE), constraints)), []
    for place in front.reward.argsort(kind="stable"):
        target = Target(float(front.reward[place]))
        aim = whole.restated(whole.problem.with_constraints(target=target))
        given = Solution(aim.to_positions(front.weights[place]), float(front.risk[place]))
        found = BranchAndBound(aim, given, near=given.weights).run(ProofLimit(nodes=nodes))
        found = concluded(aim, found, None)
        proof: Proof = "qp" if found.method == "relaxation" else "branch and bound"
        points.append(Point(target.least, found, proof if found.optimal else "best known"))
    return points
