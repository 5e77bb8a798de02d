"""The convex quadratic programme: least xᵀHx + costᵀx on a polytope. H may be singular.

A primal active-set method in reduced-gradient form (Murtagh and Saunders, 1978). Nonbasic variables
are either fixed at a bound or free. The free ones take a Newton step, and the basic ones follow so
that the rows stay true. Cholesky's factor of the reduced Hessian is kept from step to step.
"""

import math
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper, must_stop_at
from evofolio.numerics.polytope import (
    LEAST_PIVOT,
    Polytope,
    Tableau,
    pivot,
    room,
    slack_tableau,
)
from evofolio.numerics.simd import combine_rows

_TOLERANCE = 1e-12  # on reduced gradients, as a share of the gradient's size
_FLAT = 1e-13  # a curvature below this share of H's diagonal is rounding


class _Workspace(NamedTuple):
    """The vectors are (k + m,): the variables, then the slacks."""

    free: Indices  # the free variables, in the order of the factor's rows
    factor: Floats  # (k, k) lower triangle, with reciprocals on the diagonal
    gradient: Floats  # half the objective's
    reduced: Floats
    direction: Floats
    scratch: Floats


@helper
def minimise_quadratic(
    hessian: Floats, cost: Floats, polytope: Polytope, point: Floats, duals: Floats
) -> None:
    """Move the feasible (k,) `point` to the optimum, and fill the rows' (m,) `duals`.

    At the optimum 2Hx + cost − rowsᵀ·duals is 0 for each variable inside its bounds. If a
    degenerate cycle uses up the steps, or the method must stop, the
    point is still feasible and the duals bound less well.
    """
    count, size = polytope.rows.shape
    tableau, vectors = slack_tableau(polytope, point), np.zeros((4, size + count))
    free, columns = np.empty(size + count, dtype=np.int64), np.arange(size)
    factor = np.empty((size + 1, size + 1))
    work = _Workspace(free, factor, vectors[0], vectors[1], vectors[2], vectors[3])
    value, moving = tableau.value, _first_basis(polytope, tableau, free)
    factored, is_stationary = 0, False
    for step in range(100 + 50 * size):
        scale = _price(hessian, cost, tableau, columns, work)
        if must_stop_at(step, size * size):
            break
        if is_stationary or moving == 0:
            entering = _most_attractive(polytope, value, work, moving, _TOLERANCE * scale)
            if entering < 0:
                break
            free[moving], moving = entering, moving + 1
        while factored < moving and not must_stop_at(factored, factored * factored):
            _factor_row(hessian, tableau, work, factored, scale)
            factored += 1
        if factored < moving:
            break
        _newton_direction(tableau, work, moving)
        blocking = _advance(polytope, tableau, work, moving)
        is_stationary = blocking < 0
        if blocking >= moving:  # a basic variable: a free one takes its place
            row, blocking, factored = blocking - moving, 0, 0
            for place in range(moving):
                if abs(tableau.table[row, free[place]]) > abs(tableau.table[row, free[blocking]]):
                    blocking = place
            pivot(tableau, row, free[blocking])
        if blocking >= 0:
            moving, factored = moving - 1, min(factored, blocking)
            for place in range(blocking, moving):
                free[place] = free[place + 1]
    for column in range(size):
        point[column] = value[column]
    for row in range(count):
        duals[row] = 2 * work.reduced[size + row]


@inline_helper
def _first_basis(polytope: Polytope, tableau: Tableau, free: Indices) -> int:
    """Fix the rows that lie on a bound. List the free variables, and return their number.

    Those with most room come first: the last rows of the factor are the cheapest to drop.
    """
    table, value, moving = tableau.table, tableau.value, 0
    size = table.shape[1] - len(table)
    for row in range(len(table)):
        slack = size + row
        value[slack] = min(max(value[slack], polytope.lower[slack]), polytope.upper[slack])
        entering, best = -1, -1.0
        for column in range(size if _least_room(polytope, value, slack) < 1e-12 else 0):
            merit = abs(table[row, column]) * _least_room(polytope, value, column)
            if abs(table[row, column]) > 1e-3 and merit > best:
                entering, best = column, merit
        if entering >= 0:
            pivot(tableau, row, entering)
    for column in range(size):
        spare, place = _least_room(polytope, value, column), moving
        for row in range(len(table)):
            spare *= tableau.basic[row] != column
        if spare > 0:
            while place > 0 and _least_room(polytope, value, free[place - 1]) < spare:
                free[place], place = free[place - 1], place - 1
            free[place], moving = column, moving + 1
    return moving


@inline_helper
def _least_room(polytope: Polytope, value: Floats, column: int) -> float:
    return min(room(polytope, value, column, 1.0), room(polytope, value, column, -1.0))


@inline_helper
def _price(
    hessian: Floats, cost: Floats, tableau: Tableau, columns: Indices, work: _Workspace
) -> float:
    """Fill in the gradient and the reduced gradient. Returns the size of the gradient's terms."""
    size, scale, value = len(cost), 0.0, tableau.value
    combine_rows(hessian, columns, value, work.gradient[:size])
    for column in range(size):
        work.gradient[column] += cost[column] / 2
        scale += abs(value[column]) * (abs(hessian[column, column]) + abs(cost[column]))
    _reduce(tableau, work.gradient, work.reduced)
    return scale


@inline_helper
def _reduce(tableau: Tableau, vector: Floats, reduced: Floats) -> None:
    """From a gradient to its rate along each nonbasic variable, as the basic ones follow."""
    for column in range(len(reduced)):
        reduced[column] = vector[column]
    for row in range(len(tableau.basic)):
        own = vector[tableau.basic[row]]
        for column in range(len(reduced) if own != 0 else 0):
            reduced[column] -= own * tableau.table[row, column]


@inline_helper
def _most_attractive(
    polytope: Polytope, value: Floats, work: _Workspace, moving: int, tolerance: float
) -> int:
    """The fixed variable that gains most by leaving its bound, or −1."""
    entering = -1
    for column in range(len(value)):
        rate = work.reduced[column]
        if abs(rate) > tolerance and room(polytope, value, column, -rate) > 0:
            is_fixed = True
            for place in range(moving):
                is_fixed &= work.free[place] != column
            if is_fixed:
                entering, tolerance = column, abs(rate)
    return entering


@inline_helper
def _factor_row(
    hessian: Floats, tableau: Tableau, work: _Workspace, row: int, scale: float
) -> None:
    """One more row of the factor of ZᵀHZ, where a column of Z moves one free variable.

    Along a direction without curvature a tiny pivot serves: any gradient then leads to a bound.
    """
    size, variable, image, factor = len(hessian), work.free[row], work.scratch, work.factor
    flat = 1e-3 * scale + 1e-200
    for place in range(len(tableau.basic) + 1):
        column = tableau.basic[place - 1] if place else variable
        share = -tableau.table[place - 1, variable] if place else 1.0
        for other in range(0 if place else size):
            image[other] = 0.0
        if column < size and share != 0:
            flat += share * share * abs(hessian[column, column])
            for other in range(size):
                image[other] += share * hessian[column, other]
    _reduce(tableau, image, work.direction)
    for place in range(row + 1):
        total = work.direction[work.free[place]]
        for earlier in range(place):
            total -= factor[row, earlier] * factor[place, earlier]
        if place < row:
            factor[row, place] = total * factor[place, place]
        else:
            factor[row, row] = 1 / math.sqrt(max(abs(total), _FLAT * flat))


@inline_helper
def _newton_direction(tableau: Tableau, work: _Workspace, moving: int) -> None:
    """`direction` becomes the steps of the free variables, and then those of the basic ones."""
    factor, step = work.factor, work.direction
    for row in range(moving):
        total = -work.reduced[work.free[row]]
        for earlier in range(row):
            total -= factor[row, earlier] * step[earlier]
        step[row] = total * factor[row, row]
    for row in range(moving - 1, -1, -1):
        step[row] = own = step[row] * factor[row, row]
        for earlier in range(row):
            step[earlier] -= factor[row, earlier] * own
    for row in range(len(tableau.basic)):
        total = 0.0
        for place in range(moving):
            total -= tableau.table[row, work.free[place]] * step[place]
        step[moving + row] = total


@inline_helper
def _advance(polytope: Polytope, tableau: Tableau, work: _Workspace, moving: int) -> int:
    """Take the whole step and return −1, or stop at the first bound and return its place."""
    value, step, longest = tableau.value, work.direction, 0.0
    for place in range(moving):
        longest = max(longest, abs(step[place]))
    length, blocking, places = 1.0, -1, moving + len(tableau.basic)
    for place in range(places):
        column = work.free[place] if place < moving else tableau.basic[place - moving]
        spare, rate = room(polytope, value, column, step[place]), abs(step[place])
        if rate > LEAST_PIVOT / 100 * longest and spare < length * rate:
            length, blocking = spare / rate, place
    for place in range(places):
        column = work.free[place] if place < moving else tableau.basic[place - moving]
        moved = value[column] + (np.inf if place == blocking else length) * step[place]
        value[column] = min(max(moved, polytope.lower[column]), polytope.upper[column])
    return blocking
