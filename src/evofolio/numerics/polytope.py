"""A polytope, and the simplex tableau with which a method moves through it."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper

LEAST_PIVOT = 1e-9


class Polytope(NamedTuple):
    """The x of k variables with lower ≤ (x, rows·x) ≤ upper. Rows are scaled to about 1."""

    rows: Floats  # (m, k)
    lower: Floats  # (k + m,) of the variables, then of the rows
    upper: Floats  # (k + m,)


class Tableau(NamedTuple):
    """Each row's value is one more variable, its slack. Of the k + m variables, m are basic.

    When the nonbasic variable j rises by 1, the basic one of row r falls by table[r, j].
    """

    table: Floats  # (m, k + m)
    basic: Indices  # (m,)
    value: Floats  # (k + m,)


@helper
def slack_tableau(polytope: Polytope, point: Floats) -> Tableau:
    """The tableau at the (k,) `point`, clipped to its own bounds, in which the slacks are basic."""
    count, size = polytope.rows.shape
    table, value = np.zeros((count, size + count)), np.zeros(size + count)
    basic = np.empty(count, dtype=np.int64)
    for column in range(size):
        value[column] = min(max(point[column], polytope.lower[column]), polytope.upper[column])
    for row in range(count):
        basic[row], table[row, size + row] = size + row, 1.0
        for column in range(size):
            table[row, column] = -polytope.rows[row, column]
            value[size + row] += polytope.rows[row, column] * value[column]
    return Tableau(table, basic, value)


@inline_helper
def pivot(tableau: Tableau, row: int, column: int) -> None:
    """Make the variable `column` the basic one of `row`."""
    table, scale = tableau.table, 1 / tableau.table[row, column]
    for other in range(table.shape[1]):
        table[row, other] *= scale
    table[row, column], tableau.basic[row] = 1.0, column
    for changed in range(len(table)):
        factor = table[changed, column]
        if changed != row and factor != 0:
            for other in range(table.shape[1]):
                table[changed, other] -= factor * table[row, other]


@inline_helper
def room(polytope: Polytope, value: Floats, column: int, direction: float) -> float:
    """How far a variable can move in the direction of this sign."""
    if direction > 0:
        return float(polytope.upper[column] - value[column])
    return float(value[column] - polytope.lower[column])
