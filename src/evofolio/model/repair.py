"""From any vector to a feasible portfolio: choose K assets, then meet the bounds and the budget."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.model.encoding import Limits

_BISECTIONS = 12


@lean_helper
def select_largest(keys: Floats, held: Indices, guess: float, reach: float) -> None:
    """As `pick_largest`, for finite keys on any scale, however many of them tie.

    It is fastest where the least chosen key is `guess`, or within `reach` of it.
    """
    cut, ties = _cut(keys, len(held), guess, reach)
    filled = 0
    for asset in range(len(keys)):
        tied = keys[asset] == cut
        held[np.uint64(filled)] = asset  # overwritten unless it is chosen
        filled += (keys[asset] > cut) | (tied & (ties > 0))
        ties -= tied
        if filled == len(held):
            return


@lean_helper
def _cut(keys: Floats, count: int, level: float, reach: float) -> tuple[float, int]:
    """A level with at most `count` keys above it, and how many on it make up the rest.

    Counting vectorises, where sorting mispredicts a branch at every other key. Levels come from
    bisection, and if that fails, from the keys that are still in question.
    """
    low, high = -np.inf, np.inf
    for attempt in range(_BISECTIONS + len(keys) + 1):
        above = on = 0
        for asset in range(len(keys)):
            above += keys[asset] > level
            on += keys[asset] == level
        rises = above > count
        if (not rises) & (above + on >= count):
            break
        low, high, reach = level if rises else low, high if rises else level, reach / 2
        level += reach if rises else -reach
        if attempt >= _BISECTIONS:
            for key in keys:
                if low < key < high:
                    level = key
    return level, count - above


@lean_helper
def repair_budget(weights: Floats, limits: Limits) -> None:
    """Clip the weights, then bring their sum to one (Meghwani and Thakur, 2017).

    Above one, each weight's distance from the floor shrinks by the same factor; below, each one's
    distance from the cap. Either way the bounds still hold.
    """
    total = 0.0
    for slot in range(len(weights)):
        weights[slot] = min(max(weights[slot], limits.floor), limits.cap)
        total += weights[slot]
    bound = limits.floor if total > 1 else limits.cap
    distance = total - len(weights) * bound
    factor = min(max((1 - len(weights) * bound) / distance, 0.0), 1.0) if distance else 0.0
    for slot in range(len(weights)):
        weights[slot] = bound + factor * (weights[slot] - bound)
