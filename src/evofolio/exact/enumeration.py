"""Trying every set of positions. That proves an optimum wherever each set can be solved exactly."""

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice
from typing import Any

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import must_stop, portable_kernel, wall_clock
from evofolio.exact.instance import Instance, KernelProblem
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.exact.support import INFEASIBLE, solve_at_parity, solve_on_support
from evofolio.model.feasible_set import FeasibleSet
from evofolio.model.solution import Solution

FEW_SETS = 5000  # so many are all tried, whatever the effort

_OPERATIONS_A_BATCH = 3e7
_FASTEST = 10**6  # sets a second
_BEYOND_ANY_MACHINE = 10**18


def count_sets(feasible: FeasibleSet) -> int:
    """Σ C(n, m) over the allowed numbers m of held positions, up to 10¹⁸.

    Sets with an excluded pair count too.
    """
    total = 0
    for size in range(feasible.fewest_held, feasible.most_held + 1):
        if (total := total + math.comb(len(feasible.lower), size)) > _BEYOND_ANY_MACHINE:
            return _BEYOND_ANY_MACHINE
    return total


def all_sets(feasible: FeasibleSet, size: int, batch: int) -> Iterator[Indices]:
    """Every set of positions that may be held together, in arrays of shape (sets, size).

    Args:
        feasible: gives the barred positions and the excluded pairs.
        size: the number of positions in each set.
        batch: the most sets in one array.
    """
    sets = combinations(np.flatnonzero(feasible.lower <= feasible.upper).tolist(), size)
    while (flat := np.fromiter(chain.from_iterable(islice(sets, batch)), dtype=np.int64)).size:
        held = flat.reshape(-1, size)
        for first, second in feasible.pairs:
            held = held[~((held == first).any(axis=1) & (held == second).any(axis=1))]
        if len(held):
            yield held


def solved_sets(instance: Instance) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Every allowed set at its best weights, in batches.

    Yields:
        The (sets, K) positions, their (sets, K) weights, and the (sets,) costs. A set that cannot
        meet the limits costs `INFEASIBLE` or more.
    """
    feasible = instance.feasible
    solve = solve_at_parity if feasible.at_parity else solve_on_support
    for size in range(feasible.fewest_held, feasible.most_held + 1):
        batch = math.ceil(_OPERATIONS_A_BATCH / instance.operations(size))
        for held in all_sets(feasible, size, batch):
            weights, costs = np.full(held.shape, 1 / size), np.empty(len(held))
            _solve_each(solve, instance.kernel, held, weights, costs)
            yield held, weights, costs


def sets_fix_weights(instance: Instance) -> bool:
    """Does each set allow one portfolio at most? Then any risk can be proved.

    That is so at risk parity, with one asset, and where K·floor or K·cap is 1.
    """
    given = instance.feasible
    can_be_held = given.lower <= given.upper
    lowest, highest = given.lower[can_be_held].min(), given.upper[can_be_held].max()
    at_floors = given.fewest_held * lowest >= 1 - 1e-12
    at_caps = given.most_held * highest <= 1 + 1e-12
    return bool(given.at_parity or given.most_held == 1 or at_floors or at_caps)


def enumerate_sets(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """The least cost over all allowed sets, each at its best weights.

    There is a bound only if every set was tried.

    Args:
        instance: whose sets can each be solved exactly.
        best: unused; every exact method takes it.
        limit: each set counts as a node. The method gives up once it cannot finish within that.
    """
    total, started = count_sets(instance.feasible), wall_clock()
    if total > min(limit.nodes, _FASTEST * limit.seconds_left() + 1, _BEYOND_ANY_MACHINE - 1):
        return NOTHING
    weights, least, tried = np.zeros(instance.market.size), INFEASIBLE, 0
    for held, shares, costs in solved_sets(instance):
        if costs[winner := costs.argmin()] < least:
            weights[:], least = 0.0, float(costs[winner])
            weights[held[winner]] = shares[winner]
        tried, spent, left = tried + len(held), wall_clock() - started, limit.seconds_left()
        # Once the whole call must stop, a set's weights may be unfinished.
        if must_stop() or (spent > 0.5 and spent * (total - tried) > 2 * tried * left):
            return Solution(weights, least if least < INFEASIBLE else math.inf, None, tried)
    least = least if least < INFEASIBLE else math.inf
    return Solution(weights, least, least, tried, method="enumeration")


@portable_kernel
def _solve_each(
    solve: Any, problem: KernelProblem, held: Indices, weights: Floats, costs: Floats
) -> None:
    no_reduced_costs = np.empty(0)
    for row in range(len(held)):
        costs[row] = solve(problem, held[row], weights[row], 0.0, np.inf, no_reduced_costs).cost
