"""The compiled searches as the stages call them: from an instance and a start, to a Solution."""

import math

import numpy as np
from numpy.random import Generator

from evofolio.compiled import must_stop
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, combined
from evofolio.exact.support import INFEASIBLE, solve_at_parity, solve_on_support
from evofolio.model.exclusions import compatible
from evofolio.model.solution import Solution
from evofolio.solver.anneal import Cooling, anneal
from evofolio.solver.candidate import Candidate, candidate_of
from evofolio.solver.effort import schedules, search_effort
from evofolio.solver.local_search import search


def searched(
    instance: Instance, start: Candidate, work: float, rng: Generator, persists: bool = False
) -> Solution:
    """The best portfolio of an iterated local search over sets. It has no bound.

    Args:
        instance: what to solve.
        start: the first set, which need not be feasible.
        work: multiplies the counted work. 1 is the default, and 0 is one descent.
        rng: draws the kicks.
        persists: go on until restarts confirm the best.
    """
    if len(start.held) < instance.feasible.fewest_held:
        return NOTHING
    solve = solve_at_parity if instance.feasible.at_parity else solve_on_support
    effort = search_effort(instance, len(start.held), work, persists)
    return _solution(instance, *search(solve, instance.kernel, start, effort, rng))


def annealed(instance: Instance, start: Solution, work: float, rng: Generator) -> Solution:
    """The best portfolio of some annealing walks, in turn from `start` and from the best so far.

    A search over sets goes first: unlike a walk, it can cross sets that miss a limit.

    Args:
        instance: with any risk.
        start: a feasible portfolio with its cost, on the instance's positions.
        work: multiplies the number of moves. 1 is the default.
        rng: draws the moves.
    """
    best = combined(start, searched(instance, candidate_of(start.weights), work / 4, rng))
    for turn, schedule in enumerate(schedules(instance, candidate_of(start.weights), work)):
        if must_stop():
            break
        found = _walked(instance, best if turn % 2 else start, schedule, rng)
        if schedule.tail >= 0:
            found = _tail_excused(instance, found, rng)
        else:
            quench = schedule._replace(moves=schedule.moves // 4, heat=0.0, least_step=1e-6)
            found = combined(found, _walked(instance, found, quench, rng))
        best = combined(best, found)
    return best


def _walked(instance: Instance, start: Solution, schedule: Cooling, rng: Generator) -> Solution:
    found = anneal(instance.kernel, candidate_of(start.weights), schedule, rng)
    return _solution(instance, found, schedule.moves + 1)


def _tail_excused(instance: Instance, best: Solution, rng: Generator) -> Solution:
    """Each linear programme may find another tail, so repeat while the cost falls."""
    while True:
        cost, best = (
            best.cost,
            combined(best, searched(instance, candidate_of(best.weights), 0.0, rng)),
        )
        if not best.cost < cost - 1e-9 * abs(cost) or must_stop():
            return best


def rounded(instance: Instance, tree: BranchAndBound) -> Candidate:
    """A first set for the instance, from the relaxation at the root of the `tree`.

    It takes the heaviest positions and then those of the lowest reduced costs, as many as have
    over half their floor, within the allowed numbers and without an excluded pair.
    """
    given, weights = (
        instance.feasible,
        tree.relaxed if tree.relaxed.any() else tree.result().weights,
    )
    floors = np.minimum(np.abs(given.lower), np.abs(given.upper))
    heavy = int(np.count_nonzero(np.abs(weights) > floors / 2))
    preferred = np.lexsort((tree.reduced * np.sign(given.lower + given.upper), -np.abs(weights)))
    preferred = preferred[(given.lower <= given.upper)[preferred]]
    held = compatible(
        preferred, given.pairs.tolist(), min(max(heavy, given.fewest_held), given.most_held)
    )
    return Candidate(held, weights[held])


def _solution(instance: Instance, found: Candidate, evaluations: int) -> Solution:
    weights = np.zeros(instance.market.size)
    weights[found.held] = found.weights
    return Solution(weights, found.cost if found.cost < INFEASIBLE else math.inf, None, evaluations)
