"""Which values a row can attain under the other constraints, and why a problem is infeasible."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from evofolio.errors import InfeasibleError
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.instance import Instance
from evofolio.exact.limit import ProofLimit
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.feasibility import violation
from evofolio.model.feasible_set import BUDGET, RETURN
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution

_LIMIT = ProofLimit(nodes=20_000)


def extreme(
    instance: Instance, sign: int, row: int = RETURN, without: Collection[int] = ()
) -> Solution:
    """The portfolio of the highest `sign` × row, risk parity and the rows `without` aside.

    The cost is minus that product, in the returns' own unit for the row `RETURN`.
    """
    problem, measure = instance.problem, instance.problem.objective.measure
    problem = problem.with_objective(
        measure=measure.guide or measure, goal=Goal.TRADE_OFF, risk_aversion=0.0
    )
    linear = instance.restated(problem.with_constraints(risk_parity=False))
    given = linear.feasible
    rows = [BUDGET, row, *(it for it in range(RETURN, len(given.least)) if it not in without)]
    signs, is_free = (
        np.where(np.arange(len(rows)) == RETURN, sign, 1),
        np.arange(len(rows)) == RETURN,
    )
    feasible = given._replace(
        rows=given.rows[rows] * signs[:, None],
        on_turnover=given.on_turnover[rows] * signs,
        least=np.where(is_free, -np.inf, given.least[rows]),
        most=np.where(is_free, np.inf, given.most[rows]),
        return_unit=given.return_unit if row == RETURN else 1.0,
    )
    return BranchAndBound(replace(linear, feasible=feasible)).run(_LIMIT)


def refusal(instance: Instance) -> InfeasibleError:
    """For an infeasible instance: the limits that conflict, and the nearest value that would do."""
    given, names = instance.feasible, instance.row_names
    bounded = np.flatnonzero(np.isfinite(given.least) | np.isfinite(given.most)).tolist()
    limits = [row for row in bounded[1:] if names[row] != "max_short"]
    if extreme(instance, 1).cost < math.inf:
        return _at_parity(instance)
    idle: list[int] = []
    for row in limits:  # what is left conflicts, and no part of it does
        if extreme(instance, 1, without=[*idle, row]).cost == math.inf:
            idle.append(row)
    if not (conflict := [row for row in limits if row not in idle]):
        return InfeasibleError(
            "No set of assets meets the number of assets, the floors, the caps and the excluded "
            "pairs together. Loosen one of them."
        )
    row = max(conflict, key=lambda it: (names[it] == "max_turnover", it == RETURN, it))
    others = " and ".join(names[it] for it in conflict if it != row)
    highest = extreme(instance, -1 if given.on_turnover[row] > 0 else 1, row, [row])
    without = [row] if highest.cost < math.inf else [row, *idle]
    if names[row] == "max_turnover":
        least = extreme(instance, -1, row, without).cost
        # Limits outside the least conflict may add to the turnover that it takes.
        causes = [
            names[it]
            for it in limits
            if it not in without
            and (it in conflict or extreme(instance, -1, row, [*without, it]).cost < least - 1e-9)
        ]
        limited = (
            " and ".join(causes) or "the budget, the number of assets, the floors and the caps"
        )
        return InfeasibleError(
            f"Meeting the limits on {limited} takes a turnover of at least "
            f"{_rounded(least, math.ceil)}, and max_turnover is {given.most[row]:g}. Raise it."
        )
    # A cost of trading lets the return fall without end, so it has no lowest value.
    lowest = -math.inf if given.on_turnover[row] else extreme(instance, -1, row, without).cost
    top, unit = (
        -extreme(instance, 1, row, without).cost,
        given.return_unit if row == RETURN else 1.0,
    )
    least_wanted, most_wanted = given.least[row] * unit, given.most[row] * unit
    wanted = describe(least_wanted, most_wanted)
    subject = (
        f"A mean return of {wanted} a period"
        if row == RETURN
        else f"A weight of {wanted} in {names[row]}"
    )
    if least_wanted > most_wanted:
        return InfeasibleError(f"{subject} is impossible. Change one of the two.")
    if least_wanted <= top and most_wanted >= lowest:
        return InfeasibleError(
            f"{subject} is met by no allowed set of assets, though some have more and some less. "
            "Ask for a wider range, or widen the floor and the cap."
        )
    beside = f" beside {others}" if others else ""
    span = f"runs from {_rounded(lowest, math.ceil)} to" if lowest > -math.inf else "is at most"
    return InfeasibleError(
        f"{subject} is out of reach{beside}: under the other constraints "
        f"it {span} {_rounded(top, math.floor)}. Choose a value in that range, or loosen them."
    )


def describe(least: float, most: float) -> str:
    """A range in words, such as "at least 0.01"."""
    if least == most:
        return f"exactly {least:.6g}"
    sides = [f"at least {least:.6g}"] * bool(least > -math.inf)
    return " and ".join(sides + [f"at most {most:.6g}"] * bool(most < math.inf))


def _at_parity(instance: Instance) -> InfeasibleError:
    if instance.feasible.fewest_held == instance.market.size:
        weights = risk_parity(instance.market).weights
        return InfeasibleError(
            f"At risk parity the weights run from {weights.min():.4g} to {weights.max():.4g}, and "
            f"the mean return is {weights @ instance.market.mean:.6g} a period. That breaks "
            f"{violation(instance.problem, instance.to_assets(weights))}. Loosen it, or limit the "
            "number of assets so that there is a choice."
        )
    names = [
        name
        for name, least, most in zip(
            instance.row_names, instance.feasible.least, instance.feasible.most, strict=True
        )
        if math.isfinite(least) or math.isfinite(most)
    ]
    return InfeasibleError(
        f"No allowed set of assets is at risk parity within {', '.join(['the floor', *names[1:]])} "
        "and the cap. Parity fixes a set's weights, so widen those limits or allow other sets."
    )


def _rounded(value: float, whole: Callable[[float], int]) -> str:
    """To five digits, towards the side on which the value can be met."""
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 4) if abs(value) > 1e-13 else 1.0
    return f"{whole(round(value / step, 6)) * step:.5g}"
