"""The moves from one set of assets to another."""

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import helper, inline_helper
from evofolio.model.exclusions import has_partner
from evofolio.model.feasible_set import FeasibleSet
from evofolio.solver.candidate import Candidate


@helper
def moved(now: Candidate, slot: int, entrant: int, assets: int) -> Candidate:
    """A copy of a candidate after one swap, addition or drop. Its weights are not solved again.

    Args:
        now: with k positions.
        slot: whose position leaves, and passes its weight on; k adds the entrant without weight.
        entrant: the position that enters; n drops the leaver.
        assets: n, the number of positions.
    """
    size = len(now.held)
    held, weights = np.empty(size + 1, dtype=np.int64), np.empty(size + 1)
    for place in range(size):
        held[place], weights[place] = now.held[place], now.weights[place]
    held[slot], weights[size] = entrant, 0.0
    size += slot == size
    if entrant == assets:
        size -= 1
        held[slot], weights[slot] = held[size], weights[size]
    return Candidate(held[:size], weights[:size], now.cost, now.multiplier)


@helper
def best_moves(
    table: Floats, held: Indices, barred: Mask, feasible: FeasibleSet, count: int, worst: float
) -> Indices:
    """The most promising moves that the limits allow, best first, each as slot·(n + 1) + entrant.

    Args:
        table: (k + 1, n + 1) a screen's estimates.
        held: (k,) positions.
        barred: (n + 1,) marks those that may not enter.
        feasible: gives the numbers of positions, their bounds and the excluded pairs.
        count: the most moves to list.
        worst: only estimates below this are listed.
    """
    size, assets = len(held), len(barred) - 1
    is_held = _members(held, assets)
    cells, estimates = np.empty(count + 1, dtype=np.int64), np.empty(count + 1)
    filled = 0
    for slot in range(size + (size < feasible.most_held)):
        leaver = held[slot] if slot < size else assets
        is_held[leaver] = False
        for asset in range(assets + (slot < size and size > feasible.fewest_held)):
            estimate = table[slot, asset]
            if not estimate < worst or is_held[asset] or barred[asset] or asset == leaver:
                continue
            if asset == assets or _may_enter(asset, is_held, feasible):
                place = filled
                while place > 0 and estimates[place - 1] > estimate:
                    cells[place], estimates[place] = cells[place - 1], estimates[place - 1]
                    place -= 1
                cells[place], estimates[place] = slot * (assets + 1) + asset, estimate
                filled = min(filled + 1, count)
                worst = estimates[count - 1] if filled == count else worst
        is_held[leaver] = slot < size
    return cells[:filled]


@helper
def kicked(
    now: Candidate, strength: int, barred: Mask, feasible: FeasibleSet, rng: np.random.Generator
) -> Candidate:
    """A copy after some random swaps, additions and drops; or `now` itself, if none was allowed.

    Args:
        now: the set to change.
        strength: the number of moves to try.
        barred: (n + 1,) in which the positions that leave are marked.
        feasible: gives the numbers of positions and the excluded pairs.
        rng: draws the moves.
    """
    assets, result = len(barred) - 1, now
    for _ in range(strength):
        trial = result
        size, draw = len(trial.held), rng.random()
        slot, entrant = int(rng.random() * size), assets
        if draw < 0.25 and size < feasible.most_held:
            slot = size
        if draw < 0.75 or size == feasible.fewest_held:
            entrant = int(rng.random() * assets)
        is_held = _members(trial.held, assets)
        for _ in range(assets if entrant < assets else 0):
            if not is_held[entrant]:
                break
            entrant = (entrant + 1) % assets
        if is_held[entrant]:
            continue
        for place in range(size):  # an entrant's partner is the one to leave
            if _are_paired(entrant, trial.held[place], feasible.pairs):
                slot = place
        leaver = trial.held[slot] if slot < size else assets
        is_held[leaver] = False
        trial = moved(trial, slot, entrant, assets)
        for place in range(len(trial.held) - 1, -1, -1):  # and further partners go with it
            if _are_paired(entrant, trial.held[place], feasible.pairs):
                trial = moved(trial, place, assets, assets)
        if len(trial.held) >= feasible.fewest_held:
            result, barred[leaver] = trial, leaver < assets
    return result


@inline_helper
def _may_enter(asset: int, is_held: Mask, feasible: FeasibleSet) -> bool:
    is_allowed = bool(feasible.lower[asset] <= feasible.upper[asset])
    return is_allowed and not has_partner(asset, is_held, feasible.pairs)


@helper
def _members(held: Indices, assets: int) -> Mask:
    is_held = np.zeros(assets + 1, dtype=np.bool_)
    for asset in held:
        is_held[asset] = True
    return is_held


@inline_helper
def _are_paired(first: int, second: int, pairs: Indices) -> bool:
    for pair in range(len(pairs)):
        if pairs[pair, 0] + pairs[pair, 1] == first + second and (
            pairs[pair, 0] == first or pairs[pair, 0] == second
        ):
            return True
    return False
