"""Which values a row of the constraints can attain under the others."""

import math
from dataclasses import replace

import numpy as np

from evofolio.compiled import must_stop
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.enumeration import FEW_SETS, count_sets, enumerate_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.model.feasible_set import BUDGET, RETURN
from evofolio.model.objective import Goal
from evofolio.model.solution import TOLERANCE, Solution

_LIMIT = ProofLimit(nodes=20_000)
_BRIEFLY = ProofLimit(nodes=50)  # which takes less time than importing HiGHS


def highest_return(instance: Instance) -> Solution:
    """The most μᵀw, after trading costs, that 20,000 nodes find under the instance's limits.

    Risk parity is ignored. Of several such portfolios it tends to the least risky.

    Returns:
        (n,) weights of positions. The cost is minus their return, and infinite if none was found.
    """
    return BranchAndBound(_linear(instance, 1, RETURN, at_parity=False)).run(_LIMIT)


def extreme(instance: Instance, sign: int, row: int = RETURN) -> Solution:
    """The least of −sign·row under all the instance's limits, with a bound, as a rule proved.

    Args:
        instance: its objective plays no part. Risk parity counts only if the sets are few.
        sign: 1 for the row's highest value, −1 for its lowest, and 0 for any feasible portfolio.
        row: of `instance.feasible`, in whose scale the cost and the bound are.
    """
    at_parity = instance.feasible.at_parity and count_sets(instance.feasible) <= FEW_SETS
    linear = _linear(instance, sign, row, at_parity)
    linear = replace(linear, feasible=linear.feasible._replace(return_unit=1.0))
    if at_parity:
        return enumerate_sets(linear, NOTHING, ProofLimit())
    found = BranchAndBound(linear, in_full=False).run(_BRIEFLY, in_full=False)
    if is_proved(found) or must_stop():
        return found
    from evofolio.exact.highs_model import highest_with_highs  # slow to import

    outside = highest_with_highs(linear, _LIMIT)
    return found if outside.bound == math.inf > found.cost else combined(found, outside)


def is_proved(found: Solution) -> bool:
    """Is this answer of `extreme` the optimum, or a proof that no portfolio is feasible?"""
    bound = -math.inf if found.bound is None else found.bound
    return bound == math.inf or found.cost - bound <= TOLERANCE


def _linear(instance: Instance, sign: int, row: int, at_parity: bool) -> Instance:
    """The same limits, with sign·row as the return, which is all that the goal counts."""
    problem, measure, given = (
        instance.problem,
        instance.problem.objective.measure,
        instance.feasible,
    )
    problem = problem.with_objective(
        measure=measure.guide or measure, goal=Goal.TRADE_OFF, risk_aversion=0.0
    )
    rows = [BUDGET, row, *range(RETURN, len(given.least))]
    is_goal = np.arange(len(rows)) == RETURN
    feasible = given._replace(
        rows=given.rows[rows] * np.where(is_goal, sign, 1)[:, None],
        on_turnover=given.on_turnover[rows] * np.where(is_goal, sign, 1),
        least=np.where(is_goal, -np.inf, given.least[rows]),
        most=np.where(is_goal, np.inf, given.most[rows]),
        at_parity=at_parity,
    )
    linear = instance.restated(problem.with_constraints(risk_parity=at_parity))
    if given.at_parity and not at_parity:
        feasible = feasible._replace(fewest_held=linear.feasible.fewest_held)
    return replace(linear, feasible=feasible)
