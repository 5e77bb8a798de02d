"""Iterated local search over sets of assets. It knows no risk measure: `weigh` solves each set."""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.model.objective import Inputs
from evofolio.solver.moves import best_moves, kicked, moved
from evofolio.solver.screen import screen_optimal, screen_rigid
from evofolio.solver.settle import settle
from evofolio.solver.task import INFEASIBLE, Holding, Rules

_GAIN = 1e-10  # a smaller relative gain is rounding
_MEMORY = 1 << 14  # sets remembered; a newer one may take an older one's place
_RESTART = 12  # fruitless kicks before the search starts afresh


class Effort(NamedTuple):
    breadth: int  # moves tried before a set counts as a local optimum
    patience: int  # kicks without a new best before the search ends
    solves: int  # no kick starts after this many sets were solved


class _Memory(NamedTuple):
    codes: Indices  # (n + 1,) random; a set's key is the exclusive or of its assets' codes
    keys: Indices
    costs: Floats  # no more than the set's optimum
    explored: Indices  # the keys of the sets whose moves were tried
    solves: Indices  # (1,)


@kernel
def search(
    weigh: Any,
    measure: Any,
    inputs: Inputs,
    rules: Rules,
    start: Holding,
    effort: Effort,
    rng: np.random.Generator,
) -> tuple[Holding, int]:
    """The best holding found from `start`, and the number of sets solved."""
    assets = len(inputs.mean)
    codes, keys = np.zeros(assets + 1, dtype=np.int64), np.zeros(2 * _MEMORY, dtype=np.int64)
    for asset in range(assets):
        codes[asset] = int(rng.random() * 2.0**53)
    solves = np.zeros(1, dtype=np.int64)
    memory = _Memory(codes, keys[:_MEMORY], np.empty(_MEMORY), keys[_MEMORY:], solves)
    best = home = Holding(start.held, start.weights, np.inf, start.tilt)
    trial, barred = start, np.zeros(assets + 1, dtype=np.bool_)
    idle = stale = 0
    while True:
        for stage in range(2):  # first without those just kicked out, lest the kick be undone
            if stage == 1 or best.cost < np.inf:
                trial = _descend(
                    weigh, measure, inputs, rules, trial, barred, stage, effort, memory
                )
            for asset in range(assets):
                barred[asset] = False
        idle, stale = idle + 1, stale + 1
        if _beats(trial.cost, home.cost) or stale > _RESTART:
            home, stale = trial, 0
        if _beats(trial.cost, best.cost):
            best, idle = trial, 0
        if idle >= effort.patience or solves[0] >= effort.solves:
            return best, solves[0]
        size = len(home.held)
        strength = 1 + int(rng.random() * min(size, 4))
        if stale == _RESTART:
            home, strength = best, min(2 * size, 30)
        trial = kicked(home, strength, barred, rules, rng)


@helper
def _descend(
    weigh: Any,
    measure: Any,
    inputs: Inputs,
    rules: Rules,
    start: Holding,
    barred: Mask,
    stage: int,
    effort: Effort,
    memory: _Memory,
) -> Holding:
    """Take the first of the most promising moves that gains, until none does."""
    assets = len(inputs.mean)
    slope, no_slope = np.empty(assets), np.empty(0)
    now = moved(start, 0, start.held[0], assets)  # a copy, for the inner solver to write on
    while True:
        key = 0
        for asset in now.held:
            key ^= memory.codes[asset]
        now, _, bend = settle(weigh, measure, inputs, rules, now, np.inf, slope)
        memory.solves[0] += 1
        if stage == 1:
            if memory.explored[key % _MEMORY] == key:
                return now
            memory.explored[key % _MEMORY] = key
        size, improved = len(now.held), False
        for slot in range(size - 1, -1, -1):  # an asset without weight must not bar its partners
            if now.weights[slot] == 0 and len(now.held) > rules.fewest and now.cost < INFEASIBLE:
                key ^= memory.codes[now.held[slot]]
                now, size = moved(now, slot, assets, assets), size - 1
        table = np.empty((size + 1, assets + 1))
        if rules.parity or now.cost >= INFEASIBLE:
            screen_rigid(now, measure(now.held, now.weights, inputs)[0], inputs, rules, table)
        else:
            screen_optimal(now, slope, bend, inputs, rules, table)
        breadth = effort.breadth if stage == 1 else 1 + effort.breadth // 4
        for cell in best_moves(table, now.held, barred, rules, breadth):
            slot, entrant = cell // (assets + 1), cell % (assets + 1)
            leaver = now.held[slot] if slot < size else assets
            next_key = key ^ memory.codes[leaver] ^ memory.codes[entrant]
            place = next_key % _MEMORY
            if memory.keys[place] == next_key and not _beats(memory.costs[place], now.cost):
                continue
            trial = moved(now, slot, entrant, assets)
            trial = settle(weigh, measure, inputs, rules, trial, now.cost, no_slope)[0]
            memory.keys[place], memory.costs[place] = next_key, trial.cost
            memory.solves[0] += 1
            if _beats(trial.cost, now.cost):
                now, improved = trial, True
                break
        if not improved or memory.solves[0] > 2 * effort.solves + 100 * rules.most:
            return now


@lean_helper
def _beats(cost: float, other: float) -> bool:
    return cost + _GAIN * abs(cost) < other
