"""A node's relaxation under variance that knows the floors, and the number of places left.

Split the covariance into Q + diag(d). An undecided position's dw² counts as the least dw²/z + λz
over the shares z ≤ 1 with floor·z ≤ w ≤ cap·z (the perspective of Frangioni and Gentile, 2006),
where λ is the price of a place. That is a line up to the kink √(λ/d), taken within the floor and
the cap, and dw² + λ beyond. So each such position has two variables in a quadratic programme.
"""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper, inline_helper
from evofolio.exact.instance import KernelProblem
from evofolio.exact.support import (
    SOLVE,
    Optimum,
    no_optimum,
    reward_at,
    to_reduced_costs,
    trade_off_rate,
)
from evofolio.model.feasible_set import RETURN, gather_weights, polytope_of
from evofolio.model.objective import cost_of
from evofolio.numerics.active_set import minimise_quadratic
from evofolio.numerics.feasible_start import make_feasible
from evofolio.numerics.polytope import Polytope
from evofolio.numerics.simd import combine_rows, squared

_ROUNDS = 4  # of the search for λ; any λ gives a valid bound
_NEAR = 0.02  # places


@callback(SOLVE)
def solve_in_perspective(
    problem: KernelProblem,
    held: Indices,
    weights: Floats,
    price: float,
    ceiling: float,
    reduced: Floats,
) -> Optimum:
    """As `SOLVE`, for a node's relaxed problem, whose `perspective` holds d and the floors.

    The multiplier is λ. The risk and the reduced costs leave out the undecided positions' dw².
    """
    return _solve(problem, held, weights, price, reduced)


@inline_helper
def _kink(problem: KernelProblem, position: int, price: float) -> float:
    """The weight from which an undecided position takes a whole place."""
    spare, floor = problem.perspective[0, position], problem.perspective[1, position]
    return float(min(max(np.sqrt(price / spare), floor), problem.feasible.upper[position]))


@helper
def _solve(
    problem: KernelProblem, held: Indices, weights: Floats, price: float, reduced: Floats
) -> Optimum:
    feasible, spare, size = problem.feasible, problem.perspective[0], len(held)
    whole, positions, point = polytope_of(feasible, held, weights)
    duals, places = np.zeros(len(feasible.least)), 10 * feasible.most[-1]
    violation = make_feasible(whole, point, duals)
    gather_weights(positions, point, weights)
    if violation > 0:
        return no_optimum(feasible, violation, price, duals, reduced)

    polytope, slots, hessian = _split(problem, whole, held)
    point, cost, rate = np.empty(len(slots)), np.empty(len(slots)), trade_off_rate(problem)
    below, above, terms = 0.0, np.inf, 0.0
    for attempt in range(_ROUNDS + 1):
        for column in range(len(slots)):
            cost[column] = -rate * feasible.return_unit * polytope.rows[RETURN, column]
            point[column] = weights[slots[column]]
        for beyond in range(size, len(slots)):
            slot, position = slots[beyond], held[slots[beyond]]
            kink = polytope.upper[slot] = _kink(problem, position, price)
            polytope.upper[beyond] = feasible.upper[position] - kink
            point[slot], point[beyond] = min(weights[slot], kink), max(weights[slot] - kink, 0.0)
            cost[slot] += spare[position] * kink + (price / kink if price > 0 else 0.0)
            cost[beyond] += 2 * spare[position] * kink
        minimise_quadratic(hessian, cost, polytope, point, duals)
        for slot in range(size):
            weights[slot] = point[slot]
        taken = spread = terms = 0.0
        for beyond in range(size, len(slots)):
            slot, position = slots[beyond], held[slots[beyond]]
            weights[slot] += point[beyond]
            if weights[slot] > 1e-12:
                reach = max(weights[slot], polytope.upper[slot])
                taken += weights[slot] / reach
                spread += weights[slot] * np.sqrt(spare[position])
                terms += weights[slot] * reach * spare[position]
        is_settled = taken < places + _NEAR and (price == 0 or taken > places - _NEAR)
        if is_settled or attempt == _ROUNDS or (attempt == _ROUNDS - 1 and taken > 0):
            terms += price * (taken - places) if price > 0 else 0.0
            break
        below, above = (price, above) if taken > places else (below, price)
        price = price * squared(taken / places) if price > 0 else squared(spread / places)
        if taken > 0 and not below < price < above:
            price = (below + above) / 2

    combine_rows(problem.inputs.covariance, held, weights, reduced)
    risk = 0.0
    for slot in range(size):
        reduced[held[slot]] -= spare[held[slot]] * weights[slot]
        risk += weights[slot] * reduced[held[slot]]
    for position in range(len(reduced)):
        reduced[position] *= 2
    score = risk + terms, reward_at(feasible, held, weights), 0.0
    value = cost_of(score, problem.goal, problem.risk_aversion)
    constant, _ = to_reduced_costs(feasible, duals, rate, reduced)
    return Optimum(value, price, risk, 0.0, constant, 0.0)


@helper
def _split(
    problem: KernelProblem, whole: Polytope, held: Indices
) -> tuple[Polytope, Indices, Floats]:
    """The polytope with a further variable for each undecided position, beyond its kink.

    Also each variable's slot in `held`, and the Hessian.
    """
    count, size = whole.rows.shape
    spare, slots, total = problem.perspective[0], np.arange(2 * size), size
    for slot in range(size):
        slots[total], total = slot, total + (spare[held[slot]] > 0)
    rows, hessian = np.empty((count, total)), np.empty((total, total))
    lower, upper = np.zeros(total + count), np.zeros(total + count)
    for wall in range(size + count):
        place = wall if wall < size else wall - size + total
        lower[place], upper[place] = whole.lower[wall], whole.upper[wall]
    for column in range(total):
        slot, position = slots[column], held[slots[column]]
        for row in range(count):
            rows[row, column] = whole.rows[row, slot]
        for other in range(total):
            hessian[column, other] = problem.inputs.covariance[position, held[slots[other]]]
            if slots[other] == slot and min(column, other) < size:
                hessian[column, other] -= spare[position]
    return Polytope(rows, lower, upper), slots[:total], hessian
