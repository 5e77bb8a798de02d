"""The compiled quadratic programme: least wᵀΣw − τ·μᵀw within bounds, budget and return range.

A primal active-set method. The return is one more bounded variable, which leaves two equations,
Σw = 1 and μᵀw − r = 0. Two free variables (the basics) keep them true, and the other free ones
take a Newton step. A step reads only the rows of Σ that belong to assets with weight.
"""

import math
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import helper, lean_helper
from evofolio.exact.feasible_start import DUST, make_feasible

_TOLERANCE = 1e-11  # on reduced costs, as a share of the held assets' mean variance
_FLAT = 1e-13  # a curvature below this share of the variances is rounding


class Programme(NamedTuple):
    """Over the m assets `held` of a market's n. Their bounds are (m,)."""

    covariance: Floats
    mean: Floats
    held: Indices
    lower: Floats
    upper: Floats
    least_return: float
    most_return: float
    tilt: float = 0.0  # τ


class Optimum(NamedTuple):
    """The variance is infinite where nothing is feasible. The bound is on wᵀΣw − τ·μᵀw.

    Asset i, held or not, has the reduced cost (Σw)ᵢ − budget_price − return_price · μᵢ.
    """

    variance: float
    bound: float
    budget_price: float
    return_price: float


class _State(NamedTuple):
    """Each (m + 1,): the assets, then the return. Means are scaled to span 0 to 1."""

    value: Floats
    low: Floats
    high: Floats
    in_budget: Floats
    in_return: Floats
    free: Mask
    gradient: Floats  # half the objective's
    reduced: Floats
    direction: Floats


@helper
def optimise(programme: Programme, weights: Floats) -> Optimum:
    """Turn the (m,) `weights` into the optimum. Any start will do, and a near one is quicker."""
    size = len(weights)
    state, offset, span = _new_state(programme, weights)
    if make_feasible(state.value, state.low, state.high, state.in_return) > 0:
        return Optimum(np.inf, np.inf, 0.0, 0.0)
    heaviest = 0
    for slot in range(size):
        state.free[slot] = state.low[slot] < state.value[slot] < state.high[slot]
        if state.value[slot] > state.value[heaviest]:
            heaviest = slot
    state.free[heaviest] = state.free[size] = True  # so that two basics exist

    scale, settled = _fill_gradient(programme, state), False
    for _ in range(100 + 50 * size):  # if a degenerate cycle uses these up, the bound shows it
        if settled:
            _price(state)
            entering = _most_attractive(state, _TOLERANCE * scale)
            if entering < 0:
                break
            state.free[entering] = True
        _newton_direction(programme, state)
        settled = _advance(state)
        scale = _fill_gradient(programme, state)

    budget_price, return_price = _price(state)
    variance, gain = 0.0, 0.0
    for slot in range(size + 1):
        value, cost = state.value[slot], state.reduced[slot]
        # A convex function lies above its tangent, whose least value is at a corner of the box.
        gain += 2 * cost * (value - (state.low[slot] if cost > 0 else state.high[slot]))
        if slot < size:
            variance += value * state.gradient[slot]
            weights[slot] = value if value - state.low[slot] > DUST else state.low[slot]
    variance, return_price = max(variance, 0.0), return_price / span
    reward = offset + span * state.value[size]
    bound = variance - gain - programme.tilt * reward if programme.tilt else max(variance - gain, 0)
    return Optimum(variance, bound, budget_price - return_price * offset, return_price)


@helper
def _new_state(programme: Programme, weights: Floats) -> tuple[_State, float, float]:
    size = len(weights)
    rows = np.zeros((8, size + 1))
    free = np.zeros(size + 1, dtype=np.bool_)
    state = _State(rows[0], rows[1], rows[2], rows[3], rows[4], free, rows[5], rows[6], rows[7])
    lowest, highest = np.inf, -np.inf
    for asset in programme.held:
        lowest, highest = min(lowest, programme.mean[asset]), max(highest, programme.mean[asset])
    span = max(highest - lowest, 1e-3 * abs(highest), 1e-300)  # equal means differ by rounding
    for slot in range(size):
        state.value[slot], state.in_budget[slot] = weights[slot], 1.0
        state.low[slot], state.high[slot] = programme.lower[slot], programme.upper[slot]
        state.in_return[slot] = (programme.mean[programme.held[slot]] - lowest) / span
    reach = 1.0  # finite, for the bound's sake, and beyond any portfolio's scaled return
    for slot in range(size):
        reach += max(abs(state.low[slot]), abs(state.high[slot]))
    state.in_return[size], state.gradient[size] = -1.0, -programme.tilt * span / 2
    state.low[size] = max((programme.least_return - lowest) / span, -reach)
    state.high[size] = min((programme.most_return - lowest) / span, reach)
    return state, lowest, span


@lean_helper
def _fill_gradient(programme: Programme, state: _State) -> float:
    """Returns the scale of the gradient's rounding: Σ|wᵢ|Σᵢᵢ, and the pull of the return."""
    held, covariance = programme.held, programme.covariance
    scale: float = abs(state.gradient[len(held)])
    for slot in range(len(held)):
        state.gradient[slot] = 0.0
    for slot in range(len(held)):
        weight, asset = state.value[slot], held[slot]
        if weight != 0:
            scale += abs(weight) * covariance[asset, asset]
            for other in range(len(held)):
                state.gradient[other] += weight * covariance[asset, held[other]]
    return scale


@helper
def _basics(state: _State) -> tuple[int, int, float]:
    """The free variables whose columns differ most, and the determinant of those columns."""
    first, second = -1, -1
    for slot in range(len(state.free)):
        if state.free[slot]:
            if first < 0 or state.in_return[slot] < state.in_return[first]:
                first = slot
            if second < 0 or state.in_return[slot] > state.in_return[second]:
                second = slot
    budget, returns = state.in_budget, state.in_return
    return first, second, budget[first] * returns[second] - returns[first]


@helper
def _price(state: _State) -> tuple[float, float]:
    """The two equations' multipliers, which zero the basics' reduced costs. Fills `reduced`."""
    first, second, determinant = _basics(state)
    gradient, budget, returns = state.gradient, state.in_budget, state.in_return
    of_return = (budget[first] * gradient[second] - gradient[first]) / determinant
    of_budget = gradient[second] - of_return * returns[second]
    for slot in range(len(gradient)):
        state.reduced[slot] = gradient[slot] - of_budget * budget[slot] - of_return * returns[slot]
    return of_budget, of_return


@lean_helper
def _most_attractive(state: _State, tolerance: float) -> int:
    """The variable at a bound that gains most by leaving it, or −1."""
    best, entering = tolerance, -1
    for slot in range(len(state.free)):
        cost = state.reduced[slot]
        room = (
            state.high[slot] - state.value[slot]
            if cost < 0
            else state.value[slot] - state.low[slot]
        )
        if not state.free[slot] and room > 0 and abs(cost) > best:
            best, entering = abs(cost), slot
    return entering


@helper
def _newton_direction(programme: Programme, state: _State) -> None:
    """Solve ZᵀΣZ d = −Zᵀ∇, where a column of Z moves one free asset and the basics against it."""
    _price(state)
    first, second, determinant = _basics(state)
    held, covariance, returns = programme.held, programme.covariance, state.in_return
    moving, count = np.empty(len(held), dtype=np.int64), 0
    for slot in range(len(held)):
        if state.free[slot] and slot != first and slot != second:
            moving[count], count = slot, count + 1
    system, rows = np.zeros((count, count)), np.zeros((4, count))
    by_first, by_second, step, flat = rows[0], rows[1], rows[2], rows[3]
    # The first basic may be the return, which has no risk: `risky` is then 0.
    risky, p, q = state.in_budget[first], held[min(first, len(held) - 1)], held[second]
    for row in range(count):
        slot, i = moving[row], held[moving[row]]
        by_first[row] = (returns[second] - returns[slot]) / determinant
        by_second[row] = 1.0 - risky * by_first[row]
        a, b = risky * by_first[row], by_second[row]
        with_p = covariance[p, i] - a * covariance[p, p] - b * covariance[p, q]
        with_q = covariance[q, i] - a * covariance[p, q] - b * covariance[q, q]
        for column in range(row + 1):
            j = held[moving[column]]
            with_j = covariance[i, j] - a * covariance[p, j] - b * covariance[q, j]
            system[row, column] = (
                with_j - risky * by_first[column] * with_p - by_second[column] * with_q
            )
        step[row] = -state.reduced[slot]
        variances = covariance[i, i] + a * covariance[p, p] + b * covariance[q, q]
        flat[row] = _FLAT * (variances + abs(state.gradient[len(held)]))
    _solve_semidefinite(system, flat, step)
    for slot in range(len(state.direction)):
        state.direction[slot] = 0.0
    for row in range(count):
        state.direction[moving[row]] = step[row]
        state.direction[first] -= by_first[row] * step[row]
        state.direction[second] -= by_second[row] * step[row]


@lean_helper
def _solve_semidefinite(system: Floats, flat: Floats, vector: Floats) -> None:
    """Cholesky's method on the lower triangle, in place, with no pivot below `flat`.

    Along a direction without curvature a tiny pivot serves: any slope then leads to a bound.
    """
    for row in range(len(vector)):
        for column in range(row + 1):
            total = system[row, column]
            for earlier in range(column):
                total -= system[row, earlier] * system[column, earlier]
            if column < row:
                system[row, column] = total / system[column, column]
                vector[row] -= system[row, column] * vector[column]
            else:
                system[row, row] = math.sqrt(max(abs(total), flat[row], 1e-300))
        vector[row] /= system[row, row]
    for row in range(len(vector) - 1, -1, -1):
        vector[row] /= system[row, row]
        for column in range(row):
            vector[column] -= system[row, column] * vector[row]


@lean_helper
def _advance(state: _State) -> bool:
    """Take the whole step and return True, or stop at the first bound and fix that variable."""
    value, direction, longest = state.value, state.direction, 0.0
    for move in direction:
        longest = max(longest, abs(move))
    length, blocking, wall = 1.0, -1, 0.0
    for slot in range(len(value)):
        if abs(direction[slot]) > 1e-12 * longest:
            limit = state.high[slot] if direction[slot] > 0 else state.low[slot]
            if (limit - value[slot]) / direction[slot] < length:
                length, blocking, wall = (limit - value[slot]) / direction[slot], slot, limit
    for slot in range(len(value)):
        moved = value[slot] + length * direction[slot]
        value[slot] = min(max(moved, state.low[slot]), state.high[slot])
    if blocking >= 0:
        value[blocking], state.free[blocking] = wall, False
    return blocking < 0
