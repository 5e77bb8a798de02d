"""The best ratio where no portfolio gains.

More risk then makes a ratio better, so the problem is not convex. But mixing portfolios never beats
the better of them, so the optimum lies at a vertex of some set's polytope.
"""

import math

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import portable_kernel
from evofolio.exact.enumeration import all_sets
from evofolio.exact.instance import Instance, KernelProblem
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.exact.support import cost_at
from evofolio.model.feasible_set import gather_weights, polytope_of, total_excess
from evofolio.model.solution import Solution
from evofolio.numerics.vertices import count_trials, vertices

_TRIALS_A_NODE, _TRIALS_A_SECOND, _MOST_TRIALS_OF_A_SET = 1000, 3e6, 2e6


def best_vertex(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """The most reward / risk over the vertices of all sets, where that is at most 0.

    If they are too many, the bound is the ratio of the best single asset, where that holds.

    Args:
        instance: a ratio to a convex risk, which is proved never to be positive.
        best: unused; every exact method takes it.
        limit: a node counts as 1,000 trials of a vertex.
    """
    found, given, count = _best_single_asset(instance), instance.feasible, instance.market.size
    if found.cost == found.bound:
        return found
    sizes = range(given.fewest_held, given.most_held + 1)
    if not (given.lower.any() or len(given.pairs)):  # a smaller set is a face of a larger one
        sizes = sizes[-1:]
    rows = np.count_nonzero(np.isfinite(given.least) | np.isfinite(given.most))
    kinks = np.count_nonzero(given.holdings)
    if sizes[-1] > 20:
        return found
    each = {size: count_trials(size + min(size, int(kinks)), int(rows)) for size in sizes}
    total = sum(math.comb(count, size) * (trials + 500) for size, trials in each.items())
    most = min(_TRIALS_A_NODE * limit.nodes, _TRIALS_A_SECOND * limit.seconds_left())
    if total > most or max(each.values()) > _MOST_TRIALS_OF_A_SET:
        return found
    for size in sizes:
        for held in (held for batch in all_sets(given, size, 1000) for held in batch):
            if not limit.seconds_left():
                return found
            found = combined(found, _best_of(instance, held))
    return combined(found, Solution(found.weights, found.cost, found.cost, method="enumeration"))


def _best_single_asset(instance: Instance) -> Solution:
    """If every asset loses, no long portfolio beats the best of them, which may be feasible."""
    given, size = instance.feasible, instance.market.size
    if instance.market.mean.max() > 0 or given.lower.min() < 0 or len(given.holdings):
        return NOTHING
    alone, whole = np.arange(size).reshape(size, 1), np.ones((size, 1))
    costs = _costs(instance.kernel, alone, whole)
    first = costs.argmin()
    is_allowed = given.fewest_held == 1 and total_excess(given, alone[first], whole[0]) <= 1e-12
    cost = float(costs[first]) if is_allowed else math.inf
    return Solution(
        1.0 * (alone[:, 0] == first), cost, float(costs[first]), size, method="relaxation"
    )


def _best_of(instance: Instance, held: Indices) -> Solution:
    polytope, positions, _ = polytope_of(instance.feasible, held, np.zeros(len(held)))
    if not len(points := vertices(polytope)):
        return NOTHING
    costs = _costs(
        instance.kernel, np.tile(held, (len(points), 1)), points @ (positions[:, None] == held)
    )
    weights, shares = np.zeros(instance.market.size), np.empty(len(held))
    gather_weights(positions, points[costs.argmin()], shares)
    weights[held] = shares
    return Solution(weights, float(costs.min()), evaluations=len(points))


@portable_kernel
def _costs(problem: KernelProblem, held: Indices, weights: Floats) -> Floats:
    costs = np.empty(len(held))
    for row in range(len(held)):
        costs[row] = cost_at(problem, held[row], weights[row])
    return costs
