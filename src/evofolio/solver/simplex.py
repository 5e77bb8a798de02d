"""A simplex method for the least cᵀz + Σₜ pₜ·max(−aₜᵀz, 0), in the D dimensions of z alone.

Each period t is a kink, and each bound a wall. A vertex lies on D of them, its basis. A step leaves
one, and passes kinks for as long as the cost falls (as Barrodale and Roberts do for L1 regression).
It costs O(TD + D²), and no variable is spent on a period. Any feasible point is a start: there
each variable is pinned by a wall that it may leave to either side.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper
from evofolio.model.lanes import combine_rows
from evofolio.solver.line_search import first_wall, turning_point
from evofolio.solver.scenarios import dot

_TOLERANCE = 1e-11  # on the slope of an edge of length 1
_LEAST_PIVOT = 1e-9
_NUDGE = 1e-11  # parts kinks that coincide, so that the method does not stall among them
_GOLDEN = 0.6180339887498949


class Hinges(NamedTuple):
    """z is m weights that sum to 1, and one more variable. All is scaled to about 1.

    The walls bound each variable, and last meanᵀz.
    """

    rows: Floats  # (D, T): aₜ is a column
    penalty: Floats  # (T,) pₜ
    cost: Floats  # (D,) c
    mean: Floats  # (D,)
    low: Floats  # (D + 1,)
    high: Floats  # (D + 1,)


class _Vertex(NamedTuple):
    basis: Indices  # (D,) a period, T + a wall, or −1 for the budget
    edges: Floats  # (D, D) row k raises the k-th of the basis by 1, and keeps the others
    gradient: Floats  # (D,) of the cost, without the basis' kinks
    residual: Floats  # (T,) aₜᵀz
    side: Floats  # (T,) the sign of the residual; 0 in the basis
    level: Floats  # (D + 1,) z and meanᵀz


@helper
def minimise(hinges: Hinges, point: Floats, stress: Floats) -> float:
    """Move `point` to the optimum. The duals are the periods' `stress` and the returned price."""
    size, periods = hinges.rows.shape
    variables = np.arange(size)
    vertex = _first_vertex(hinges, point, variables)
    direction, rate, reach = np.empty(size + 1), np.empty(periods), np.empty(periods)
    normal, pool = np.empty(size), np.empty((2, periods + 1))
    for _ in range(200 + 100 * size):  # if a cycle uses these up, the duals prove nothing
        leaving, sign, slope, length = _steepest_edge(hinges, vertex)
        if leaving < 0:
            break
        moving, direction[size] = 0, sign * dot(hinges.mean, vertex.edges, leaving)
        for variable in range(size):
            direction[variable] = sign * vertex.edges[leaving, variable]
            if direction[variable] != 0:
                variables[moving], normal[moving] = variable, direction[variable]
                moving += 1
        combine_rows(hinges.rows, variables[:moving], normal, rate)
        least_rate = _LEAST_PIVOT * length
        wall, room = first_wall(vertex.level, hinges.low, hinges.high, direction, least_rate)
        for period in range(periods):
            nears = vertex.side[period] * rate[period] < -least_rate
            reach[period] = max(-vertex.residual[period] / rate[period], 0.0) if nears else np.inf
        step = turning_point(reach, rate, hinges.penalty, slope, room, pool)
        if step == np.inf:
            break
        entering = periods + wall
        for period in range(periods):
            vertex.residual[period] += step * rate[period]
        for period in range(periods):
            if reach[period] < step:
                _set_side(hinges, vertex, period, -vertex.side[period])
            elif reach[period] == step and step < room:
                entering = period
        for variable in range(size + 1):
            vertex.level[variable] += step * direction[variable]
        if entering >= periods:
            vertex.level[wall] = hinges.high[wall] if direction[wall] > 0 else hinges.low[wall]
        _pivot(hinges, vertex, leaving, sign, entering, normal)
    for variable in range(size):
        point[variable] = min(
            max(vertex.level[variable], hinges.low[variable]), hinges.high[variable]
        )
    return _duals(hinges, vertex, stress)


@helper
def _first_vertex(hinges: Hinges, point: Floats, variables: Indices) -> _Vertex:
    size, periods = hinges.rows.shape
    basis, edges, level = np.arange(size), np.zeros((size, size)), np.zeros(size + 1)
    gradient, residual, side = np.empty(size), np.empty(periods), np.empty(periods)
    combine_rows(hinges.rows, variables, point, residual)
    for period in range(periods):
        residual[period] += _NUDGE * (period * _GOLDEN - int(period * _GOLDEN))
        side[period] = hinges.penalty[period] * (residual[period] < 0)
    heaviest = 0
    for variable in range(size):
        basis[variable] += periods
        edges[variable, variable], level[variable] = 1.0, point[variable]
        level[size] += hinges.mean[variable] * point[variable]
        gradient[variable] = hinges.cost[variable] - dot(side, hinges.rows, variable)
        if variable < size - 1 and point[variable] > point[heaviest]:
            heaviest = variable
    for variable in range(size - 1):
        edges[variable, heaviest] = -1.0
    basis[heaviest], edges[heaviest, heaviest] = -1, 1.0
    for period in range(periods):
        side[period] = -1.0 if residual[period] < 0 else 1.0
    return _Vertex(basis, edges, gradient, residual, side, level)


@lean_helper
def _steepest_edge(hinges: Hinges, vertex: _Vertex) -> tuple[int, float, float, float]:
    """Its place in the basis, or −1 at the optimum; its sign, its slope and its length."""
    periods, steepest, best = len(hinges.penalty), _TOLERANCE, (-1, 0.0, 0.0, 0.0)
    for cost in hinges.cost:
        steepest = max(steepest, _TOLERANCE * abs(cost))
    for place in range(len(vertex.basis)):
        row, rising = vertex.basis[place], dot(vertex.gradient, vertex.edges, place)
        sign, slope = (1.0, rising) if rising < 0 else (-1.0, -rising)
        if row >= periods:
            limit = hinges.high[row - periods] if sign > 0 else hinges.low[row - periods]
            if sign * (limit - vertex.level[row - periods]) <= 1e-14:
                continue
        elif sign < 0:
            slope += hinges.penalty[row]
        if row >= 0 and slope < 0:
            square = 0.0
            for variable in range(len(vertex.basis)):
                square += vertex.edges[place, variable] ** 2
            length = np.sqrt(square)
            if -slope > steepest * length:
                steepest, best = -slope / length, (place, sign, slope, length)
    return best


@lean_helper
def _set_side(hinges: Hinges, vertex: _Vertex, period: int, side: float) -> None:
    change = hinges.penalty[period] * (int(vertex.side[period] < 0) - int(side < 0))
    vertex.side[period] = side
    for variable in range(len(vertex.gradient)):
        vertex.gradient[variable] += change * hinges.rows[variable, period]


@lean_helper
def _pivot(
    hinges: Hinges, vertex: _Vertex, place: int, sign: float, entering: int, normal: Floats
) -> None:
    (size, periods), edges = hinges.rows.shape, vertex.edges
    if vertex.basis[place] < periods:
        _set_side(hinges, vertex, vertex.basis[place], sign)
    if entering < periods:
        _set_side(hinges, vertex, entering, 0.0)
    for variable in range(size):
        if entering < periods:
            normal[variable] = hinges.rows[variable, entering]
        elif entering == periods + size:
            normal[variable] = hinges.mean[variable]
        else:
            normal[variable] = variable == entering - periods
    vertex.basis[place], pivot = entering, dot(normal, edges, place)
    for variable in range(size):
        edges[place, variable] /= pivot
    for other in range(size):
        share = dot(normal, edges, other)
        if other != place and share != 0:
            for variable in range(size):
                edges[other, variable] -= share * edges[place, variable]


@lean_helper
def _duals(hinges: Hinges, vertex: _Vertex, stress: Floats) -> float:
    (size, periods), price = hinges.rows.shape, 0.0
    for period in range(periods):
        stress[period] = hinges.penalty[period] * (vertex.side[period] < 0)
    for place in range(size):
        row, multiplier = vertex.basis[place], dot(vertex.gradient, vertex.edges, place)
        if row == periods + size:
            price = multiplier
        elif 0 <= row < periods:
            stress[row] = min(max(multiplier, 0.0), hinges.penalty[row])
    return price
