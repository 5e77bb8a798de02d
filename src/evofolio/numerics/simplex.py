"""A simplex method for the least cᵀz + Σₜ pₜ·max(−aₜᵀz, 0), in the D dimensions of z alone.

Each period t is a kink, and each bound a wall. A vertex lies on D of them, its basis. A step leaves
one, and passes kinks for as long as the cost falls (as Barrodale and Roberts do for L1 regression).
It costs O(TD + D²), and no variable is spent on a period. Any feasible point is a start: there
each variable is pinned by a wall that it may leave to either side.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper, must_stop_at
from evofolio.numerics.line_search import first_wall, turning_point
from evofolio.numerics.polytope import LEAST_PIVOT, Polytope
from evofolio.numerics.simd import combine_rows, dot_row

_TOLERANCE = 1e-11  # on the slope of an edge of length 1
_NUDGE = 1e-11  # parts kinks that coincide, so that the method does not stall among them
_GOLDEN = 0.6180339887498949


class _Programme(NamedTuple):
    """z is the polytope's k variables and then η, so D = k + 1. The walls bound z, then m rows."""

    hinges: Floats  # (D, T): aₜ is a column
    penalty: Floats  # (T,) pₜ
    cost: Floats  # (D,) c
    rows: Floats  # (m, D)
    low: Floats  # (D + m,)
    high: Floats  # (D + m,)


class _Vertex(NamedTuple):
    basis: Indices  # (D,) a kink, or T + a wall
    edges: Floats  # (D, D) row k raises the k-th of the basis by 1, and keeps the others
    gradient: Floats  # (D,) of the cost, without the basis' kinks
    residual: Floats  # (T,) aₜᵀz
    side: Floats  # (T,) the sign of the residual; 0 in the basis
    level: Floats  # (D + m,) z and the rows


@helper
def minimise_hinges(
    hinges: Floats,
    penalty: Floats,
    cost: Floats,
    polytope: Polytope,
    point: Floats,
    duals: Floats,
    shares: Floats,
) -> None:
    """Move the feasible (k,) `point` to the optimum, and fill the rows' (m,) `duals`.

    z has one more variable, η, which is free if it has a cost, and else 0. So `hinges` is
    (k + 1, T) and `cost` (k + 1,). The polytope's first row must be Σx = 1, and all must be scaled
    to about 1. The (T,) `shares` become the hinges' duals, each from 0 to its `penalty`.
    """
    programme = _programme(hinges, penalty, cost, polytope)
    size, periods = hinges.shape
    variables = np.arange(size)
    vertex = _first_vertex(programme, point, variables)
    direction, rate, to_kink = np.empty(len(vertex.level)), np.empty(periods), np.empty(periods)
    normal, pool = np.empty(size), np.empty((3, periods + 1))
    for turn in range(200 + 100 * size):  # if a cycle uses these up, the duals bound less well
        leaving, sign, slope, length = _steepest_edge(programme, vertex)
        if leaving < 0 or must_stop_at(turn, size * (size + periods)):
            break
        moving = 0
        for variable in range(size):
            direction[variable] = sign * vertex.edges[leaving, variable]
            if direction[variable] != 0:
                variables[moving], normal[moving] = variable, direction[variable]
                moving += 1
        for row in range(len(duals)):
            direction[size + row] = dot_row(direction, programme.rows, row)
        combine_rows(hinges, variables[:moving], normal, rate)
        least_rate = LEAST_PIVOT * length
        wall, room = first_wall(vertex.level, programme.low, programme.high, direction, least_rate)
        for period in range(periods):
            nears = vertex.side[period] * rate[period] < -least_rate
            to_kink[period] = max(-vertex.residual[period] / rate[period], 0.0) if nears else np.inf
        step = turning_point(to_kink, rate, programme.penalty, slope, room, pool)
        if step == np.inf:
            break
        entering = periods + wall
        for period in range(periods):
            vertex.residual[period] += step * rate[period]
        for period in range(periods):
            if to_kink[period] < step:
                _set_side(programme, vertex, period, -vertex.side[period])
            elif to_kink[period] == step and step < room:
                entering = period
        for variable in range(len(direction)):
            vertex.level[variable] += step * direction[variable]
        if entering >= periods:
            vertex.level[wall] = (
                programme.high[wall] if direction[wall] > 0 else programme.low[wall]
            )
        _pivot(programme, vertex, leaving, sign, entering, normal)
    for variable in range(size - 1):
        point[variable] = max(vertex.level[variable], programme.low[variable])
        point[variable] = min(point[variable], programme.high[variable])
    _fill_duals(programme, vertex, duals, shares)


@helper
def _programme(hinges: Floats, penalty: Floats, cost: Floats, polytope: Polytope) -> _Programme:
    count, size = polytope.rows.shape
    rows, walls = np.zeros((count, size + 1)), np.zeros((2, size + 1 + count))
    for wall in range(size + count):
        place = wall + (wall >= size)
        walls[0, place], walls[1, place] = polytope.lower[wall], polytope.upper[wall]
    if cost[size] != 0:
        walls[0, size], walls[1, size] = -np.inf, np.inf
    for row in range(count):
        for column in range(size):
            rows[row, column] = polytope.rows[row, column]
    return _Programme(hinges, penalty, cost, rows, walls[0], walls[1])


@helper
def _first_vertex(programme: _Programme, point: Floats, variables: Indices) -> _Vertex:
    size, periods = programme.hinges.shape
    basis, edges, level = np.arange(size), np.zeros((size, size)), np.zeros(len(programme.low))
    for variable in range(size - 1):
        level[variable] = point[variable]
    for row in range(len(programme.rows)):
        level[size + row] = dot_row(level, programme.rows, row) if row else 1.0
    gradient, residual, side = np.empty(size), np.empty(periods), np.empty(periods)
    combine_rows(programme.hinges, variables, level, residual)
    for period in range(periods):
        residual[period] += _NUDGE * (period * _GOLDEN - int(period * _GOLDEN))
        side[period] = programme.penalty[period] * (residual[period] < 0)
    heaviest = 0
    for variable in range(size):
        basis[variable] += periods
        edges[variable, variable] = 1.0
        gradient[variable] = programme.cost[variable] - dot_row(side, programme.hinges, variable)
        if variable < size - 1 and point[variable] > point[heaviest]:
            heaviest = variable
    for variable in range(size - 1):
        edges[variable, heaviest] = -1.0
    basis[heaviest], edges[heaviest, heaviest] = periods + size, 1.0
    for period in range(periods):
        side[period] = -1.0 if residual[period] < 0 else 1.0
    return _Vertex(basis, edges, gradient, residual, side, level)


@inline_helper
def _steepest_edge(programme: _Programme, vertex: _Vertex) -> tuple[int, float, float, float]:
    """Its place in the basis, or −1 at the optimum; its sign, its slope and its length."""
    periods, steepest, best = len(programme.penalty), _TOLERANCE, (-1, 0.0, 0.0, 0.0)
    for cost in programme.cost:
        steepest = max(steepest, _TOLERANCE * abs(cost))
    for place in range(len(vertex.basis)):
        row, rising = vertex.basis[place], dot_row(vertex.gradient, vertex.edges, place)
        sign, slope = (1.0, rising) if rising < 0 else (-1.0, -rising)
        if row >= periods:
            limit = programme.high[row - periods] if sign > 0 else programme.low[row - periods]
            if sign * (limit - vertex.level[row - periods]) <= 1e-14:
                continue
        elif sign < 0:
            slope += programme.penalty[row]
        if slope < 0:
            length = np.sqrt(dot_row(vertex.edges[place], vertex.edges, place))
            if -slope > steepest * length:
                steepest, best = -slope / length, (place, sign, slope, length)
    return best


@inline_helper
def _set_side(programme: _Programme, vertex: _Vertex, period: int, side: float) -> None:
    change = programme.penalty[period] * (int(vertex.side[period] < 0) - int(side < 0))
    vertex.side[period] = side
    for variable in range(len(vertex.gradient)):
        vertex.gradient[variable] += change * programme.hinges[variable, period]


@inline_helper
def _pivot(
    programme: _Programme, vertex: _Vertex, place: int, sign: float, entering: int, normal: Floats
) -> None:
    (size, periods), edges = programme.hinges.shape, vertex.edges
    if vertex.basis[place] < periods:
        _set_side(programme, vertex, vertex.basis[place], sign)
    if entering < periods:
        _set_side(programme, vertex, entering, 0.0)
    for variable in range(size):
        if entering < periods:
            normal[variable] = programme.hinges[variable, entering]
        elif entering >= periods + size:
            normal[variable] = programme.rows[entering - periods - size, variable]
        else:
            normal[variable] = variable == entering - periods
    vertex.basis[place], pivot = entering, dot_row(normal, edges, place)
    for variable in range(size):
        edges[place, variable] /= pivot
    for other in range(size):
        share = dot_row(normal, edges, other)
        if other != place and share != 0:
            for variable in range(size):
                edges[other, variable] -= share * edges[place, variable]


@inline_helper
def _fill_duals(programme: _Programme, vertex: _Vertex, duals: Floats, shares: Floats) -> None:
    size, periods = programme.hinges.shape
    for row in range(len(duals)):
        duals[row] = 0.0
    for period in range(periods):
        shares[period] = programme.penalty[period] * (vertex.side[period] < 0)
    for place in range(size):
        row, multiplier = vertex.basis[place], dot_row(vertex.gradient, vertex.edges, place)
        if row >= periods + size:
            duals[row - periods - size] = multiplier
        elif row < periods:
            shares[row] = min(max(multiplier, 0.0), programme.penalty[row])
