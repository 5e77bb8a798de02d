"""How far from optimal can a portfolio be? A bound that holds, and what stopped a proof."""

import math
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import interruptibly, must_stop, wall_clock
from evofolio.data.market import Market
from evofolio.errors import DataError, InfeasibleError, SettingError, SolverError
from evofolio.exact.attainable import highest_return
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.exact.methods import cannot_gain, instance_of, prove
from evofolio.exact.refusal import refusal
from evofolio.model.feasibility import checked, violation
from evofolio.model.objective import BOUNDLESS_RATIO, Goal, ReturnModel
from evofolio.model.problem import Problem
from evofolio.model.solution import TOLERANCE, Solution

_CONVEX: WeakSet[Market] = WeakSet()  # checking each point of a frontier costs more than solving it


def certify(
    problem: Problem,
    weights: Floats | None,
    seconds: float,
    nodes: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Solution:
    """The given weights or better ones, with a bound below which no feasible cost lies.

    The result is optimal if its gap, (cost − bound) / |cost|, is at most 10⁻⁶.

    Args:
        problem: with any objective. The note says why one has no bound.
        weights: (n,) of a feasible portfolio. Without them, the exact methods find their own.
        seconds: on the wall clock, compiling aside.
        nodes: the most that a tree may visit; 0 asks for the relaxation alone. With such a limit
            and endless `seconds`, the answer is the same on every run.
        progress: is called now and then with the gap that is left.
    """
    limit = proof_limit(seconds, nodes, progress)
    if weights is not None and (broken := violation(problem, weights)):
        raise SettingError(f"These weights break {broken}. Certify a feasible portfolio.")
    objective = problem.objective
    if weights is not None and not (
        objective.measure.subproblem and objective.return_model == ReturnModel.LINEAR
    ):
        return Solution(
            weights, problem.cost(weights), note="No bound is known for this objective."
        )
    instance = instance_of(problem)
    given = (
        NOTHING
        if weights is None
        else Solution(instance.to_positions(weights), problem.cost(weights))
    )
    return concluded(instance, prove(instance, given, limit), limit)


def proof_limit(
    seconds: float, nodes: int | None = None, progress: Callable[[float], object] | None = None
) -> ProofLimit:
    """A limit whose time starts now. The arguments are those of `certify`."""
    if not seconds > 0:
        raise SettingError(f"The time limit must be above 0 seconds, not {seconds:g}.")
    return ProofLimit(wall_clock() + seconds, math.inf if nodes is None else nodes, True, progress)


def concluded(instance: Instance, best: Solution, limit: ProofLimit | None) -> Solution:
    """The answer in the problem's own terms, after the final feasibility check.

    Args:
        instance: what was solved.
        best: the best portfolio and the highest bound, on the instance's positions.
        limit: of the proof, if one was wanted. The note then says what was proved, or why not.

    Raises:
        InfeasibleError: if no portfolio exists, or at risk parity if none was found.
        SolverError: if none was found, and it is not proved that there is none.
    """
    problem = instance.problem
    if best.cost == math.inf and cannot_gain(instance, best) and not instance.feasible.at_parity:
        boldest = highest_return(instance)
        best = combined(best, replace(boldest, bound=None) if boldest.cost < math.inf else boldest)
    if best.cost == math.inf:
        if best.bound == math.inf:
            raise refusal(instance)
        if must_stop():
            raise SolverError(
                f"{problem.market.name}: the time ran out before any portfolio was found. "
                "Raise time_limit, or loosen the constraints."
            )
        if instance.feasible.at_parity:
            raise InfeasibleError(
                "No set of assets was found at risk parity within the other constraints, though "
                "there are too many to try all. Widen the floor, the cap or the required return."
            )
        raise SolverError(
            f"{problem.market.name}: no portfolio was found, nor is it proved that there is none. "
            "Loosen the constraints, or allow a proof more time."
        )
    if best.bound is not None and problem.market.given_covariance is not None:
        _require_convex(problem.market)
    found = checked(problem, replace(best, weights=instance.to_assets(best.weights)), "Our solver")
    if limit is None:
        return found
    if found.optimal:
        return replace(found, note=f"Proved optimal, within a relative gap of {TOLERANCE:g}.")
    why = _obstacle(instance, found, limit)
    unproved = f"Not proved: {why}. The optimum lies between the bound and the cost."
    return replace(found, note=f"No bound: {why}." if found.bound is None else unproved)


def _require_convex(market: Market) -> None:
    if market in _CONVEX:
        return
    covariance = market.covariance
    try:
        ridge = (1e-7 * covariance.max() + 1e-300) * np.eye(len(covariance))
        interruptibly(lambda: np.linalg.cholesky(covariance + ridge), len(covariance) ** 3)
    except np.linalg.LinAlgError:
        raise DataError(
            f"{market.name}: the covariance gives some portfolio a negative variance, so "
            "no bound holds. Give a positive semi-definite matrix."
        ) from None
    _CONVEX.add(market)


def _obstacle(instance: Instance, found: Solution, limit: ProofLimit) -> str:
    objective, measure = instance.problem.objective, instance.problem.objective.measure
    if objective.goal == Goal.BEST_RATIO and found.cost < -BOUNDLESS_RATIO:
        return "a portfolio gains at no risk, so the ratio has no limit"
    if instance.feasible.at_parity:
        return "at risk parity a proof must try every set of assets, and there are too many"
    if not (measure.is_convex or measure.linear_form):
        kind = measure.name or measure.label.format(level="").strip()
        return f"{kind} need not be convex, and no method here bounds it"
    if objective.goal == Goal.BEST_RATIO and found.cost >= 0:
        return "the best ratio found is not positive, and that problem is not convex"
    if limit.nodes < math.inf and limit.deadline == math.inf:
        return f"{limit.nodes:,} nodes did not suffice"
    if limit.seconds_left() and measure.is_convex:
        return "the solver's rounding left a gap"
    why = ", and bounds on VaR rise slowly" if measure.is_quantile else ""
    return f"the time limit is too short for this problem{why}"
