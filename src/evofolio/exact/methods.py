"""The exact methods, what each can take, and the dispatcher that runs those which apply."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from evofolio.errors import SettingError
from evofolio.exact.branch_and_bound import BranchAndBound, branch_and_bound
from evofolio.exact.enumeration import enumerate_sets, sets_fix_weights
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.exact.losing_ratio import best_vertex
from evofolio.exact.tree import NO_GAIN
from evofolio.model.capability import LINEAR, Capability
from evofolio.model.objective import BOUNDLESS_RATIO, Goal, ReturnModel
from evofolio.model.problem import Problem
from evofolio.model.solution import TOLERANCE, Solution

_SIGNED = LINEAR | {"max_short"}
_ALL = _SIGNED | {"risk_parity"}


@dataclass(frozen=True)
class ExactMethod(Capability):
    """A way to prove an optimum, beside the constraints that it honours.

    Attributes:
        suits: `(instance, best)` says whether it fits the objective.
        run: `(instance, best, limit)` gives a portfolio, a bound or both.
    """

    suits: Callable[[Instance, Solution], bool]
    run: Callable[[Instance, Solution, ProofLimit], Solution]


def cannot_gain(instance: Instance, best: Solution) -> bool:
    """Is this a ratio, and has a bound shown that no portfolio has a positive one?"""
    is_ratio = instance.problem.objective.goal == Goal.BEST_RATIO
    return is_ratio and best.bound is not None and best.bound >= NO_GAIN


def is_decided(instance: Instance, best: Solution) -> bool:
    """Is the problem solved, proved infeasible, or known to have no best ratio?"""
    problem = instance.problem
    if best.bound == math.inf or (
        problem.objective.goal == Goal.BEST_RATIO and best.cost < -BOUNDLESS_RATIO
    ):
        return True
    return (
        best.bound is not None
        and best.cost < math.inf
        and problem.gap(best.cost, best.bound) <= TOLERANCE
    )


def _is_convex(instance: Instance, best: Solution) -> bool:
    return instance.problem.objective.measure.is_convex


def _without_parity(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    problem = instance.problem.with_constraints(risk_parity=False)
    root = BranchAndBound(instance.restated(problem)).result()
    return replace(NOTHING, bound=root.bound, method=root.method)


def _highs(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    if not limit.outside:
        return NOTHING
    from evofolio.exact.highs_model import solve_with_highs  # slow to import

    return solve_with_highs(instance, best, limit)


METHODS = (
    ExactMethod(
        "branch and bound",
        _SIGNED,
        lambda it, best: _is_convex(it, best) and not cannot_gain(it, best),
        branch_and_bound,
    ),
    ExactMethod("enumeration", _ALL, lambda it, _: sets_fix_weights(it), enumerate_sets),
    ExactMethod(
        "vertices",
        _SIGNED,
        lambda it, best: _is_convex(it, best) and cannot_gain(it, best),
        best_vertex,
    ),
    ExactMethod(
        "relaxation",
        _ALL,
        lambda it, best: _is_convex(it, best) and it.feasible.at_parity,
        _without_parity,
    ),
    ExactMethod(
        "HiGHS", _SIGNED, lambda it, _: bool(it.problem.objective.measure.linear_form), _highs
    ),
)


def prove(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """Run each method that can take the instance, in turn, until it is decided.

    Args:
        instance: the problem, on its positions.
        best: the best portfolio and the highest bound so far, or `NOTHING`.
        limit: the time and the nodes that the methods may spend.
    """
    for method in METHODS:
        if is_decided(instance, best):
            break
        if method.obstacle(instance.problem) is None and method.suits(instance, best):
            best = combined(best, method.run(instance, best, limit))
    return best


def instance_of(problem: Problem) -> Instance:
    """The problem as these methods and our search read it.

    Raises:
        SettingError: for a risk without a subproblem, for buy-and-hold returns, or for a
            constraint that none of them honours.
    """
    objective = problem.objective
    if not objective.measure.subproblem or objective.return_model != ReturnModel.LINEAR:
        raise SettingError(
            "This solver takes a risk that has a subproblem, on linear returns. "
            "Use one of those, or a paper's algorithm."
        )
    Capability("Our solver", _ALL).require(problem)
    return Instance.of(problem)
