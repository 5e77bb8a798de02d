"""Why no portfolio is feasible, and which values would allow one.

The limits are taken in turn, and each is kept if a portfolio meets it beside those before it. Each
of the rest is then moved to the nearest value that a portfolio meets. So all the advice, followed
together, gives a feasible problem. A value is called the least or the nearest only if it is proved.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError
from evofolio.exact.attainable import extreme, is_proved
from evofolio.exact.enumeration import FEW_SETS, count_sets
from evofolio.exact.instance import Instance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.feasibility import violation
from evofolio.model.feasible_set import RETURN, row_value
from evofolio.words import listed

_TURNOVER = "max_turnover"
_SOFTEST = _TURNOVER, "the required return", "exposure", "group"  # the first is loosened first
_Ranges = dict[int, tuple[float, float]]  # by row: its least and most, in place of the stated ones
_ANY = -math.inf, math.inf


def refusal(instance: Instance) -> InfeasibleError:
    """For an instance that is proved infeasible: the limits to loosen, and by how much."""
    given, names = instance.feasible, instance.row_names
    bounded = np.flatnonzero(np.isfinite(given.least) | np.isfinite(given.most)).tolist()
    limits = [row for row in bounded[1:] if names[row] != "max_short"]
    limits.sort(key=lambda row: [names[row].startswith(kind) for kind in _SOFTEST])
    for row in limits:
        if given.least[row] > given.most[row]:
            return InfeasibleError(
                f"{_subject(instance, row)} is impossible. Change one of the two."
            )
    ignores_parity = given.at_parity and count_sets(given) > FEW_SETS
    if (ignores_parity and _is_met(instance, {})) or (
        given.at_parity and given.fewest_held == instance.market.size
    ):
        return _at_parity(instance, limits)
    ranges: _Ranges = dict.fromkeys(limits[-1:], _ANY)
    if not (limits and _is_met(instance, ranges)):
        ranges = dict.fromkeys(limits, _ANY)
        if not limits or extreme(_with(instance, ranges), 0).bound == math.inf:
            return _at_parity(instance, []) if given.at_parity else _no_set()
        for row in limits:
            if _is_met(instance, others := {it: _ANY for it in ranges if it != row}):
                ranges = others
    sentences = [_advice(instance, row, ranges) for row in list(ranges)]
    if not (sentences and all(sentences)):  # the time or the nodes ran out
        return InfeasibleError(
            f"No portfolio meets {listed(names[it] for it in limits)} together, beside the "
            "number of assets, the floors and the caps. Loosen one of them."
        )
    caveat = " Risk parity may narrow that further." * ignores_parity
    return InfeasibleError(
        " After that change, one more conflict remains. ".join(sentences) + caveat
    )


def _advice(instance: Instance, row: int, ranges: _Ranges) -> str:
    """Why this limit cannot be met beside the `ranges`, which get one that can; or nothing."""
    given, (unit, shift) = instance.feasible, _scale(instance, row)
    least, most = given.least[row], given.most[row]
    values, is_nearest, causes = [], True, []
    for sign, side, limit in (1, (-math.inf, most), least), (-1, (least, math.inf), most):
        if not math.isfinite(limit) or sign * given.on_turnover[row] > 0:
            continue
        found = extreme(_with(instance, ranges | {row: side}), sign, row)
        is_nearest &= is_proved(found)
        if found.cost == math.inf:
            continue
        if -found.cost >= sign * limit:  # its check for a portfolio had ended unfinished
            return ""
        exact = -sign * found.cost * unit + shift
        text = _rounded(exact, math.floor if sign > 0 else math.ceil)
        level = (float(text) - shift) / unit
        if least == most and not _is_met(instance, ranges | {row: (level, level)}):
            text, level = repr(float(exact)), -sign * found.cost
        values.append(text)
        if len(values) == 1:
            causes = _binding(_with(instance, ranges | {row: _ANY}), found.weights)
            mended = (level, level) if least == most else (min(level, least), max(level, most))
            bound = found.bound
    if not values:
        return ""
    ranges[row] = mended
    if instance.row_names[row] == _TURNOVER:
        which = f", of which {listed(causes)} bind{'s' * (len(causes) == 1)}," * bool(causes)
        if is_nearest:
            takes, fix = f"at least {values[0]}", "Raise it."
        else:
            proved = bound is not None and bound > most
            takes = f"at least {_rounded(bound or 0.0, math.floor)}" if proved else "more"
            fix = f"Raise it: {values[0]} is enough."
        return (
            f"Meeting the other limits{which} takes a turnover of {takes}, and {_TURNOVER} is "
            f"{most:g}. {fix}"
        )
    beside, value = f" beside {listed(causes)}" * bool(causes), " or ".join(values)
    allowed = (
        "The nearest that the other limits allow is" if is_nearest else "The other limits allow"
    )
    return f"{_subject(instance, row)} is out of reach{beside}. {allowed} {value}. Ask for that."


def _with(instance: Instance, ranges: _Ranges) -> Instance:
    least, most = instance.feasible.least.copy(), instance.feasible.most.copy()
    for row, ends in ranges.items():
        least[row], most[row] = ends
    return replace(instance, feasible=instance.feasible._replace(least=least, most=most))


def _is_met(instance: Instance, ranges: _Ranges) -> bool:
    return extreme(_with(instance, ranges), 0).cost < math.inf


def _binding(instance: Instance, weights: Floats) -> list[str]:
    """The names of the rows, the budget aside, that these (n,) weights meet with equality."""
    given, held = instance.feasible, np.flatnonzero(weights)
    values = [row_value(given, row, held, weights[held]) for row in range(len(given.least))]
    binds = np.minimum(values - given.least, given.most - values) < 1e-8
    return [instance.row_names[row] for row in np.flatnonzero(binds)[1:]]


def _scale(instance: Instance, row: int) -> tuple[float, float]:
    """In the user's own units, a row's value v is unit·v + shift."""
    if row == RETURN:
        return instance.feasible.return_unit, instance.problem.risk_free
    return 1.0, 0.0


def _subject(instance: Instance, row: int) -> str:
    (unit, shift), name = _scale(instance, row), instance.row_names[row]
    least, most = (
        end[row] * unit + shift for end in (instance.feasible.least, instance.feasible.most)
    )
    sides = [f"at least {least:.6g}"] * bool(least > -math.inf)
    wanted = " and ".join(sides + [f"at most {most:.6g}"] * bool(most < math.inf))
    wanted = f"exactly {least:.6g}" if least == most else wanted
    if row == RETURN:
        return f"A mean return of {wanted} a period"
    is_weight = np.isin(instance.feasible.rows[row], (0, 1)).all()
    return f"A weight of {wanted} in {name}" if is_weight else f"A value of {wanted} for {name}"


def _no_set() -> InfeasibleError:
    return InfeasibleError(
        "No set of assets meets the number of assets, the floors, the caps and the excluded "
        "pairs together. Loosen one of them."
    )


def _at_parity(instance: Instance, limits: list[int]) -> InfeasibleError:
    if instance.feasible.fewest_held == instance.market.size:
        weights = risk_parity(instance.market).weights
        reward = weights @ instance.market.mean + instance.problem.risk_free
        return InfeasibleError(
            f"At risk parity the weights run from {weights.min():.4g} to {weights.max():.4g}, and "
            f"the mean return is {reward:.6g} a period. That breaks "
            f"{violation(instance.problem, instance.to_assets(weights))}. Loosen it, or limit the "
            "number of assets so that there is a choice."
        )
    names = ["the floor", *(instance.row_names[row] for row in limits), "the cap"]
    return InfeasibleError(
        f"No allowed set of assets is at risk parity within {listed(names)}. Parity fixes a "
        "set's weights, so widen those limits or allow other sets."
    )


def _rounded(value: float, whole: Callable[[float], int]) -> str:
    """To five digits, by `math.floor` or `math.ceil`."""
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 4) if abs(value) > 1e-13 else 1.0
    return f"{whole(round(value / step, 8)) * step:.5g}"
