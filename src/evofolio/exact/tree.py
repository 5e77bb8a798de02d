"""The compiled loop of branch and bound, over which positions are held.

It dives by holding the undecided position with the most variance of its own, and leaves open the
node that bars it. Every few dives it turns to the open node of the lowest bound, unless the store
is full.
"""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import inline_helper, of_one_type, portable_kernel
from evofolio.exact.last_place import bar_hopeless
from evofolio.exact.node import BARRED, HELD, UNDECIDED, Node, relax, restrict
from evofolio.exact.support import cost_at
from evofolio.model.exclusions import has_partner
from evofolio.model.feasible_set import excess, total_excess
from evofolio.model.objective import BOUNDLESS_RATIO, Goal
from evofolio.numerics.borrowing import borrowed
from evofolio.numerics.simd import squared

OPEN, VISITED, NEXT_TURN, WIDEST = range(4)  # of `counts`
BEST, CLOSED, LEAST_COST = range(3)  # of `costs`
NO_GAIN = -1e-10  # a ratio's tree seeks costs below this: above it the problem is not convex

_GAP = 1e-7  # a node that cannot gain more than this share is closed
_DUST = 1e-12
_NODES_A_TURN = 20  # finding the lowest bound costs as much as a node


@of_one_type
class Tree(NamedTuple):
    """The open nodes are the first rows. Each carries its parent's bound and solution."""

    states: Any  # (capacity, n) int8
    starts: Floats  # (capacity, n)
    bounds: Floats  # (capacity,)
    multipliers: Floats  # (capacity,)
    incumbent: Floats  # (n,)
    counts: Indices
    costs: Floats  # the incumbent's; the least bound of a closed node; `Problem.least_cost`


@inline_helper
def _cutoff(tree: Tree, goal: Goal) -> float:
    """A node whose bound reaches this cannot gain."""
    best = float(tree.costs[BEST])
    if best < np.inf:
        best -= _GAP * max(abs(best), tree.costs[LEAST_COST])
    return min(best, NO_GAIN) if goal == Goal.BEST_RATIO else best


@portable_kernel
def explore(solve: Any, node: Node, tree: Tree, limit: int) -> None:
    """Visit nodes until none is open, or the limit is met.

    Args:
        solve: the solver of a relaxation's weights, to the contract `SOLVE`.
        node: the workspace of the node in hand.
        tree: changed in place, so that another call can go on.
        limit: the most nodes visited, counted from the root.
    """
    node, tree = borrowed(node), borrowed(tree)
    problem, counts, size = node.relaxed, tree.counts, 0
    roomy = len(tree.bounds) - node.feasible.most_held - 1
    while counts[OPEN] and counts[VISITED] < limit:
        if problem.goal == Goal.BEST_RATIO and tree.costs[BEST] < -BOUNDLESS_RATIO:
            return
        top, cutoff = counts[OPEN] - 1, _cutoff(tree, problem.goal)
        is_turn = size == 0 and counts[OPEN] < roomy and counts[VISITED] >= counts[NEXT_TURN]
        if is_turn:
            _raise_lowest(tree, top, cutoff)
            top, counts[NEXT_TURN] = counts[OPEN] - 1, counts[VISITED] + _NODES_A_TURN
        state, start, bound = tree.states[top], tree.starts[top], tree.bounds[top]
        if bound < cutoff and _count_held(state) == node.feasible.most_held - 1:
            tree.costs[CLOSED] = min(tree.costs[CLOSED], bar_hopeless(node, state, cutoff))
        needed, places = restrict(node, state) if bound < cutoff else (0, 0)
        if needed > places:
            bound = np.inf
        elif bound < cutoff and not _still_fits(node, state, size):
            counts[VISITED] += 1
            widest = max(node.feasible.most_held, counts[WIDEST] * is_turn)
            size, least, tree.multipliers[top] = relax(
                solve, node, state, start, needed, places, tree.multipliers[top], cutoff, widest
            )
            bound = max(bound, least)
            if node.is_curved:  # for the positions that `relax` has barred
                tree.costs[CLOSED] = min(tree.costs[CLOSED], cutoff)
        branch = _branch_or_keep(node, tree, state, start, size) if size and bound < cutoff else -1
        if branch < 0 or bound >= _cutoff(tree, problem.goal):
            tree.costs[CLOSED] = min(tree.costs[CLOSED], bound)
            counts[OPEN], size = top, 0
            continue
        tree.bounds[top] = bound
        _copy(tree, top, top + 1)
        counts[OPEN], state[branch], tree.states[top + 1, branch] = top + 2, BARRED, HELD
        for pair in node.feasible.pairs:
            if pair[0] == branch or pair[1] == branch:
                tree.states[top + 1, pair[0] + pair[1] - branch] = BARRED


@inline_helper
def _raise_lowest(tree: Tree, top: int, cutoff: float) -> None:
    """Put the node of the lowest bound last. If that cannot gain, it is the only one left."""
    lowest = top
    for row in range(top):
        if tree.bounds[row] < tree.bounds[lowest]:
            lowest = row
    if tree.bounds[lowest] >= cutoff:
        tree.counts[OPEN], tree.bounds[0] = 1, tree.bounds[lowest]
    elif lowest != top:
        _copy(tree, lowest, top + 1)
        _copy(tree, top, lowest)
        _copy(tree, top + 1, top)


@inline_helper
def _copy(tree: Tree, source: int, target: int) -> None:
    tree.bounds[target], tree.multipliers[target] = tree.bounds[source], tree.multipliers[source]
    for position in range(tree.states.shape[1]):
        tree.states[target, position] = tree.states[source, position]
    for position in range(tree.states.shape[1]):
        tree.starts[target, position] = tree.starts[source, position]


@inline_helper
def _count_held(state: Any) -> int:
    held = 0
    for position in range(len(state)):
        held += state[position] == HELD
    return held


@inline_helper
def _still_fits(node: Node, state: Any, size: int) -> bool:
    """In a dive the parent's optimum may be the child's too, which then needs no solve."""
    held = _count_held(state)
    for slot in range(size):
        held -= state[node.working[slot]] == HELD
        if state[node.working[slot]] == BARRED and node.weights[slot] != 0:
            return False
    if size == 0 or held or node.relaxed.perspective.shape[1]:
        return False
    return total_excess(node.relaxed.feasible, node.working[:size], node.weights[:size]) <= _DUST


@inline_helper
def _branch_or_keep(node: Node, tree: Tree, state: Any, start: Floats, size: int) -> int:
    """Store the relaxed weights in `start`, and as the incumbent if they are a better portfolio.

    Returns the position to branch on, or −1 if branching could not raise the bound.
    """
    given, has_weight, count, idle = node.feasible, node.is_working, 0, 0
    start.fill(0.0)
    has_weight.fill(False)
    for slot in range(size):
        if abs(node.weights[slot]) > _DUST:
            start[node.working[slot]], has_weight[node.working[slot]] = node.weights[slot], True
            count += 1
        elif state[node.working[slot]] == HELD:
            idle += 1
    is_counted = given.fewest_held - idle <= count <= given.most_held
    any_will_do = not is_counted or node.relaxed.perspective.shape[1] > 0
    is_portfolio, branch, heaviest = is_counted, -1, -1.0
    for position in node.working[:size]:
        if has_weight[position]:
            breaks = excess(start[position], given.lower[position], given.upper[position]) > _DUST
            breaks = breaks or has_partner(position, has_weight, given.pairs)
            is_portfolio &= not breaks
            load = squared(start[position]) * node.relaxed.inputs.covariance[position, position]
            if state[position] == UNDECIDED and (breaks or any_will_do) and load > heaviest:
                branch, heaviest = position, load
    if is_portfolio:
        cost = cost_at(node.relaxed, node.working[:size], node.weights[:size])
        if cost < tree.costs[BEST]:
            tree.costs[BEST] = cost
            for position in range(len(start)):
                tree.incumbent[position] = start[position]
    return branch
