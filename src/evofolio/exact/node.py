"""One node of branch and bound: its convex relaxation, and a bound that holds come what may.

A node has decided to hold some positions and to bar others. Its relaxation lets each undecided
position take any weight from 0 to its cap, under two more rows: the floors and the caps of the
places that are left. It is solved on a working set, which takes in positions as the duals favour
them. The bound is the least value of the duals' linear function over the node's true portfolios, so
a subproblem that did not converge gives a weaker bound, and never a false one.
"""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper, must_stop_at, of_one_type
from evofolio.exact.instance import KernelProblem
from evofolio.exact.support import INFEASIBLE, Optimum, price_of_risk
from evofolio.model.feasible_set import FeasibleSet, added_turnover
from evofolio.model.measure import scoring_operations
from evofolio.model.objective import Goal

UNDECIDED, HELD, BARRED = 0, 1, 2
_FEWEST_ENTRANTS = 8


@of_one_type
class Node(NamedTuple):
    """The node in hand. Each vector is (n,)."""

    relaxed: KernelProblem  # with its own bounds and two last rows, which `restrict` sets
    feasible: FeasibleSet  # the problem's own
    diagonal: Floats  # (2, n) what the covariance can spare; and its root, or if curved the floors
    is_curved: bool  # the relaxation is that of perspective.py, and the bound keeps the diagonal
    working: Indices  # the working set comes first
    weights: Floats  # of the working set
    reduced: Floats
    is_working: Any
    terms: Floats  # what each position would add to the bound, if it were held
    ranked: Floats  # scratch
    entrants: Indices  # scratch


@inline_helper
def restrict(node: Node, state: Any) -> tuple[int, int]:
    """Set the node's relaxation to a state.

    With d from `diagonal`, the undecided positions' Σ dᵢwᵢ² is at least (Σ √dᵢ·wᵢ)² over the
    places left. That perspective bound (Frangioni and Gentile, 2006) makes it dear to hold many
    positions in part.

    Args:
        node: its relaxed bounds, last two rows and perspective are overwritten.
        state: (n,) UNDECIDED, HELD or BARRED. Positions that the others decide are set.

    Returns:
        The fewest and the most places left to fill. If the first is the greater, the node is empty.
    """
    given, relaxed, perspective = node.feasible, node.relaxed.feasible, node.relaxed.perspective
    held, undecided, fitting = _bar_unaffordable(given, state)
    needed, places = max(given.fewest_held - held, 0), min(given.most_held - held, fitting)
    if needed > places:
        return needed, places
    is_decided = places == 0 or needed == undecided
    for position in range(len(state) if is_decided else 0):
        if state[position] == UNDECIDED:
            state[position] = HELD if places else BARRED
    for pair in given.pairs[: len(given.pairs) * is_decided]:
        if state[pair[0]] == HELD and state[pair[1]] == HELD:
            return 1, 0
    has_floors = needed > 0 and given.fewest_held > 1  # where any floor is 0, the fewest is 1
    floors, caps = len(relaxed.least) - 2, len(relaxed.least) - 1
    for position in range(len(state)):
        is_open = state[position] == UNDECIDED
        lower, upper = given.lower[position], given.upper[position]
        relaxed.lower[position] = min(lower, 0.0) if is_open else lower
        relaxed.upper[position] = max(upper, 0.0) if is_open else upper
        near, far = (lower, upper) if upper > 0 else (upper, lower)
        relaxed.rows[floors, position] = 0.01 / near if is_open and has_floors else 0.0
        relaxed.rows[caps, position] = 0.1 / far if is_open else 0.0
    share = 1.0 if node.is_curved else 1 / np.sqrt(max(places, 1))
    for position in range(perspective.shape[1]):
        is_open = state[position] == UNDECIDED
        perspective[0, position] = node.diagonal[0, position] * is_open
        perspective[1, position] = node.diagonal[1, position] * is_open * share
    relaxed.least[floors] = 0.01 * needed if has_floors and not is_decided else -np.inf
    relaxed.most[caps] = np.inf if is_decided else 0.1 * places
    return (0, 0) if is_decided else (needed, places)


@inline_helper
def _bar_unaffordable(given: FeasibleSet, state: Any) -> tuple[int, int, int]:
    """Bar each position whose floor exceeds what the held ones' floors leave of the budget.

    Returns the numbers of held and undecided positions, and the most of those that can still fit.
    """
    held, undecided, spare, lowest = 0, 0, 1 + 1e-9, np.inf
    for position in range(len(state)):
        if state[position] == HELD:
            held, spare = held + 1, spare - given.lower[position]
        elif state[position] == UNDECIDED:
            undecided, lowest = undecided + 1, min(lowest, given.lower[position])
    if not 0 < lowest < np.inf:  # a short position would make room
        return held, undecided, undecided
    for position in range(len(state)):
        is_barred = (state[position] == UNDECIDED) & (given.lower[position] > spare)
        state[position], undecided = BARRED if is_barred else state[position], undecided - is_barred
    return held, undecided, int(min(undecided, max(spare, 0.0) / lowest))


@helper
def relax(
    solve: Any,
    node: Node,
    state: Any,
    start: Floats,
    needed: int,
    places: int,
    multiplier: float,
    cutoff: float,
    widest: int,
) -> tuple[int, float, float]:
    """Solve a node's relaxation, and bound the cost of all its portfolios.

    Args:
        solve: the solver of a set's weights, to the contract `SOLVE`.
        node: after `restrict`. Its working set, weights and reduced costs are overwritten.
        state: (n,) UNDECIDED, HELD or BARRED. Under high floors, hopeless positions get barred.
        start: (n,) weights to start from, such as the parent's.
        needed, places: the fewest and the most places left, from `restrict`.
        multiplier: a start for that of the Optimum.
        cutoff: it stops once the bound reaches this cost.
        widest: it also stops once the node is sure to be branched on, if more positions than this
            have weight.

    Returns:
        The size of the working set, the bound, and the multiplier. The size is 0 if no feasible
        weights were found, and the bound is infinite if there are proved to be none.
    """
    problem, size, bound, last_cost = node.relaxed, 0, -np.inf, np.inf
    for position in range(len(state)):
        is_in = state[position] == HELD or (state[position] == UNDECIDED and start[position] != 0)
        node.is_working[position] = is_in
        if is_in:
            node.working[size], node.weights[size], size = position, start[position], size + 1
    turn = 0
    while True:
        held, weights = node.working[:size], node.weights[:size]
        found = solve(problem, held, weights, multiplier, np.inf, node.reduced)
        is_feasible, tolerance, turn = found.cost < INFEASIBLE, 1e-13, turn + 1
        least, displaced = _least_terms(node, state, found, needed, places)
        least += found.constant
        if is_feasible:
            multiplier, bound = found.multiplier, max(bound, _cost_bound(problem, found, least))
            pull = multiplier * problem.feasible.return_unit
            tolerance = 1e-11 * (abs(found.risk) + pull + 1e-3 * problem.risk_unit)
        elif least > tolerance:
            bound = np.inf
        count = weighted = 0
        for weight in weights:
            weighted += abs(weight) > 1e-9
        must_branch = is_feasible and found.cost < cutoff and weighted > widest
        operations = size * len(state) + scoring_operations(problem.inputs, size)
        if bound < cutoff and not must_branch and not must_stop_at(turn, operations):
            count = _rank_entrants(node, state, found, tolerance, max(_FEWEST_ENTRANTS, size // 2))
        if count == 0:
            for position in range(len(state) if node.is_curved and is_feasible else 0):
                if state[position] == UNDECIDED and not node.is_working[position]:
                    if_held = least + node.terms[position] - displaced
                    state[position] = BARRED * (_cost_bound(problem, found, if_held) >= cutoff)
            return size * is_feasible, bound, multiplier
        if is_feasible and found.cost + 1e-7 * abs(found.cost) < last_cost:  # else it could cycle
            size, last_cost = _drop_idle(node, state, size), found.cost
        for position in node.entrants[:count]:
            node.working[size], node.weights[size], size = position, 0.0, size + 1
            node.is_working[position] = True


@inline_helper
def _least_terms(
    node: Node, state: Any, found: Optimum, needed: int, places: int
) -> tuple[float, float]:
    """The least of the duals' function, over all portfolios that the state allows.

    Also the term that would make way if one more position had to be held.
    """
    turnover_dual, is_curved = found.turnover_dual, node.is_curved and found.cost < INFEASIBLE
    given, values, total, count, gaining = node.feasible, node.ranked, 0.0, 0, 0
    for position in range(len(state)):
        lower, upper, rate = given.lower[position], given.upper[position], node.reduced[position]
        value = min(rate * lower, rate * upper)
        if turnover_dual != 0:
            value = np.inf
            for weight in lower, upper, min(max(given.holdings[position], lower), upper):
                traded = turnover_dual * added_turnover(given, position, weight)
                value = min(value, rate * weight + traded)
        is_open = state[position] == UNDECIDED
        if is_curved and is_open:
            weight = min(max(-rate / (2 * node.diagonal[0, position]), lower), upper)
            node.terms[position] = value = weight * (rate + node.diagonal[0, position] * weight)
        total += value if state[position] == HELD else 0.0
        values[count] = value
        count, gaining = count + is_open, gaining + (is_open & (value < 0))
    taken = min(max(gaining, needed), places)
    for index in range(count if taken else 0):  # the lowest `taken` values move to the front
        value, place = values[index], min(index, taken - 1)
        if index < taken or value < values[place]:
            while place > 0 and values[place - 1] > value:
                values[place], place = values[place - 1], place - 1
            values[place] = value
    for index in range(taken):
        total += values[index]
    last = values[taken - 1] if taken else 0.0
    return total, last if taken == places else max(last, 0.0)


@inline_helper
def _cost_bound(problem: KernelProblem, found: Optimum, least: float) -> float:
    """From the least of gradientᵀw − multiplier·reward(w) to the least cost."""
    if problem.goal == Goal.BEST_RATIO:
        # The gradient's function is at most `slope` times the risk, and never below the reward's.
        slope = 2 * np.sqrt(found.risk) if problem.power == 2 else 1.0
        holds = least >= -1e-10 * found.multiplier * problem.feasible.return_unit
        return -slope / found.multiplier if holds and found.multiplier > 0 else -np.inf
    least += (1 - problem.degree) * found.risk
    if problem.goal == Goal.LEAST_RISK or problem.risk_aversion == 1:
        return least if problem.power == 1 else float(np.sqrt(max(least, 0.0)))
    is_linear = problem.power == 1 or problem.risk_aversion == 0
    return least * price_of_risk(problem) if is_linear else -np.inf


@inline_helper
def _rank_entrants(node: Node, state: Any, found: Optimum, tolerance: float, most: int) -> int:
    """List up to `most` outsiders whose first weight would lower the cost, the steepest first."""
    given, slopes, count, worst = node.feasible, node.ranked, 0, -tolerance
    for position in range(len(state)):
        slope = node.reduced[position] if given.upper[position] > 0 else -node.reduced[position]
        if found.turnover_dual != 0:
            slope += -found.turnover_dual if given.holdings[position] else found.turnover_dual
        if node.is_curved and found.cost < INFEASIBLE:
            slope = node.terms[position] + found.multiplier
        if slope < worst and state[position] == UNDECIDED and not node.is_working[position]:
            count = min(count + 1, most)
            place = count - 1
            while place > 0 and slopes[place - 1] > slope:
                slopes[place], node.entrants[place] = slopes[place - 1], node.entrants[place - 1]
                place -= 1
            slopes[place], node.entrants[place] = slope, position
            worst = slopes[most - 1] if count == most else worst
    return count


@inline_helper
def _drop_idle(node: Node, state: Any, size: int) -> int:
    kept = 0
    for slot in range(size):
        position, weight = node.working[slot], node.weights[slot]
        node.working[kept], node.weights[kept] = position, weight
        node.is_working[position] = weight != 0 or state[position] == HELD
        kept += node.is_working[position]
    return kept
