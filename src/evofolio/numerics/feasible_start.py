"""A point of a polytope near a given one: the first phase of the simplex method."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, inline_helper
from evofolio.numerics.polytope import (
    LEAST_PIVOT,
    Polytope,
    Tableau,
    pivot,
    room,
    slack_tableau,
)

ROUNDING = 1e-12  # a smaller violation of a row is none


@helper
def make_feasible(polytope: Polytope, point: Floats, duals: Floats) -> float:
    """Move the (k,) `point` into the polytope. Returns 0, or how far it stays from that.

    Rows are met in turn, and a row that is met stays so. If one cannot be, the result is its least
    violation plus 1 for each later row, and the (m,) `duals` prove it: dualsᵀ(s − rows·x) is
    positive for all x and s within their bounds.
    """
    count, size = polytope.rows.shape
    tableau = slack_tableau(polytope, point)
    value, violation = tableau.value, 0.0
    for row in range(count):
        sign = _meet_row(polytope, tableau, row)
        if sign != 0:
            violation = abs(room(polytope, value, size + row, -sign)) + (count - 1 - row)
            for other in range(count):
                duals[other] = sign * tableau.table[row, size + other]
            break
    for column in range(size):
        point[column] = min(max(value[column], polytope.lower[column]), polytope.upper[column])
    return violation


@inline_helper
def _meet_row(polytope: Polytope, tableau: Tableau, row: int) -> float:
    """Pivot until the row is met, and return 0; or else +1 if it stays too low, and −1 too high."""
    table, value = tableau.table, tableau.value
    size = table.shape[1] - len(table)
    slack, sign = size + row, 0.0
    for _ in range(50 + 10 * table.shape[1]):
        missing = min(max(value[slack], polytope.lower[slack]), polytope.upper[slack])
        missing -= value[slack]
        if abs(missing) <= ROUNDING:
            return 0.0
        sign = 1.0 if missing > 0 else -1.0
        entering, best = -1, LEAST_PIVOT
        for column in range(table.shape[1]):
            rate = -sign * table[row, column]
            # Among equals a variable that is not 0 moves, which keeps a sparse point sparse.
            merit = abs(rate) * (1 + 1e-12 * (value[column] != 0))
            if column != slack and merit > best and room(polytope, value, column, rate) > 0:
                entering, best = column, merit
        if entering < 0:
            break
        way = 1.0 if sign * table[row, entering] < 0 else -1.0
        step = min(abs(missing / table[row, entering]), room(polytope, value, entering, way))
        blocking = -1
        for other in range(row):
            rate, basic = -way * table[other, entering], tableau.basic[other]
            if abs(rate) > LEAST_PIVOT and room(polytope, value, basic, rate) < step * abs(rate):
                step, blocking = max(room(polytope, value, basic, rate), 0.0) / abs(rate), other
        for other in range(len(table)):
            value[tableau.basic[other]] -= way * step * table[other, entering]
        _move(polytope, value, entering, way, step)
        if blocking >= 0:
            _move(
                polytope, value, tableau.basic[blocking], -way * table[blocking, entering], np.inf
            )
            pivot(tableau, blocking, entering)
    return sign


@inline_helper
def _move(polytope: Polytope, value: Floats, column: int, direction: float, step: float) -> None:
    """A variable that reaches its bound lands on it exactly."""
    if step < room(polytope, value, column, direction):
        value[column] += direction * step
    else:
        value[column] = polytope.upper[column] if direction > 0 else polytope.lower[column]
