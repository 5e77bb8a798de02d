"""Iterated local search over sets of assets. It knows no risk measure: `solve` weighs each set."""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import (
    helper,
    inline_helper,
    must_stop,
    must_stop_at,
    of_one_type,
    portable_kernel,
)
from evofolio.exact.instance import KernelProblem
from evofolio.exact.support import INFEASIBLE
from evofolio.model.measure import scoring_operations
from evofolio.numerics.borrowing import borrowed
from evofolio.solver.candidate import Candidate
from evofolio.solver.moves import best_moves, kicked, moved
from evofolio.solver.screen import screen_optimal, screen_rigid

_GAIN = 1e-10  # a smaller relative gain is rounding
_MEMORY = 1 << 14  # sets remembered; a newer one may take an older one's place
_RESTART = 12  # fruitless kicks before the search starts afresh


@of_one_type
class SearchEffort(NamedTuple):
    """How far a search goes."""

    breadth: int  # moves tried before a set counts as a local optimum
    doubt: float  # nor is a move tried whose estimated loss is above this
    patience: int  # kicks without a new best before the search ends
    solves: int  # no kick starts after this many sets were solved
    confirmations: int  # it also goes on until so many restarts have ended on its best,
    persistence: int  # or until this many sets were solved


class _Memory(NamedTuple):
    codes: Indices  # (n + 1,) random; a set's key is the exclusive or of its assets' codes
    keys: Indices
    costs: Floats  # no more than the set's optimum
    explored: Indices  # the keys of the sets whose moves were tried
    solves: Indices  # (1,)


@portable_kernel
def search(
    solve: Any,
    problem: KernelProblem,
    start: Candidate,
    effort: SearchEffort,
    rng: np.random.Generator,
) -> tuple[Candidate, int]:
    """Descend to a local optimum, change a few assets at random, and repeat.

    Args:
        solve: the solver of a set's weights, to the contract `SOLVE`.
        problem: the instance, for kernels.
        start: the first set, which need not be feasible.
        effort: when a descent and the search end.
        rng: draws the kicks.

    Returns:
        The best candidate found, and the number of sets solved.
    """
    problem, assets = borrowed(problem), len(problem.inputs.mean)
    codes, keys = np.zeros(assets + 1, dtype=np.int64), np.zeros(2 * _MEMORY, dtype=np.int64)
    for asset in range(assets):
        codes[asset] = int(rng.random() * 2.0**53)
    solves = np.zeros(1, dtype=np.int64)
    memory = _Memory(codes, keys[:_MEMORY], np.empty(_MEMORY), keys[_MEMORY:], solves)
    best = home = Candidate(start.held, start.weights, np.inf, start.multiplier)
    trial, barred = start, np.zeros(assets + 1, dtype=np.bool_)
    idle = stale = confirmed = 0
    while True:
        trial = _descend(solve, problem, trial, barred, effort, memory)
        idle, stale = idle + 1, stale + 1
        if _beats(trial.cost, home.cost) or stale > _RESTART:
            home, stale = trial, 0
        if _beats(trial.cost, best.cost):
            best, idle, confirmed = trial, 0, 0
        is_sure = confirmed >= effort.confirmations or solves[0] >= effort.persistence
        if (idle >= effort.patience and is_sure) or solves[0] >= effort.solves or must_stop():
            return best, solves[0]
        size = len(home.held)
        strength = 1 + int(rng.random() * min(size, 4))
        if stale == _RESTART:
            confirmed += not _beats(best.cost, home.cost)
            home, strength = best, min(2 * size, 30)
        trial = kicked(home, strength, barred, problem.feasible, rng)


@helper
def _descend(
    solve: Any,
    problem: KernelProblem,
    start: Candidate,
    barred: Mask,
    effort: SearchEffort,
    memory: _Memory,
) -> Candidate:
    """Take the first of the most promising moves that gains, until none does.

    The `barred` assets stay out for as long as other moves gain, lest they undo the kick at once.
    """
    assets, is_free = len(problem.inputs.mean), False
    feasible, reduced, no_reduced = problem.feasible, np.empty(assets), np.empty(0)
    now = moved(start, 0, start.held[0], assets)  # a copy, for the subproblem to write on
    table, doubt, improved = np.empty((0, 0)), np.inf, True
    while True:
        if improved:
            found = solve(problem, now.held, now.weights, now.multiplier, np.inf, reduced)
            now = Candidate(now.held, now.weights, found.cost, found.multiplier)
            memory.solves[0] += 1
            for slot in range(len(now.held) - 1, -1, -1):  # without weight, none may bar a partner
                if now.weights[slot] == 0 and len(now.held) > feasible.fewest_held:
                    now = moved(now, slot, assets, assets)
            if _is_stopped(problem, len(now.held), memory):
                return now
            table, doubt = np.empty((len(now.held) + 1, assets + 1)), np.inf
            if feasible.at_parity or now.cost >= INFEASIBLE:
                screen_rigid(now, problem, table)
            else:
                screen_optimal(now, found, reduced, problem, table)
                doubt = effort.doubt
        elif is_free:
            return now
        else:
            is_free = True
            for asset in range(assets):
                barred[asset] = False
        key, improved = 0, False
        for asset in now.held:
            key ^= memory.codes[asset]
        if is_free:
            memory.explored[key % _MEMORY] = key
            memory.keys[key % _MEMORY], memory.costs[key % _MEMORY] = key, now.cost
        for cell in best_moves(table, now.held, barred, feasible, effort.breadth, doubt):
            slot, entrant = cell // (assets + 1), cell % (assets + 1)
            leaver = now.held[slot] if slot < len(now.held) else assets
            next_key = key ^ memory.codes[leaver] ^ memory.codes[entrant]
            place = next_key % _MEMORY
            if memory.keys[place] == next_key:
                if not _beats(memory.costs[place], now.cost):
                    continue
                if is_free and memory.explored[place] == next_key:
                    return now  # the rest of this way is known
            trial = moved(now, slot, entrant, assets)
            found = solve(problem, trial.held, trial.weights, now.multiplier, now.cost, no_reduced)
            trial = Candidate(trial.held, trial.weights, found.cost, found.multiplier)
            memory.keys[place], memory.costs[place] = next_key, trial.cost
            memory.solves[0] += 1
            if _beats(trial.cost, now.cost):
                now, improved = trial, True
            if _is_stopped(problem, len(now.held), memory):
                return now
            if improved:
                break
        if memory.solves[0] > 2 * effort.solves + 100 * feasible.most_held:
            return now


@inline_helper
def _is_stopped(problem: KernelProblem, size: int, memory: _Memory) -> bool:
    operations = 10 * scoring_operations(problem.inputs, size) + size * len(memory.codes)
    return must_stop_at(memory.solves[0], operations)


@inline_helper
def _beats(cost: float, other: float) -> bool:
    return cost + _GAIN * abs(cost) < other
