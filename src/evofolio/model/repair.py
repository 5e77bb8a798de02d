"""From any vector to a feasible portfolio: choose K assets, then meet the bounds and the budget."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.model.encoding import Limits


@lean_helper
def select_largest(keys: Floats, held: Indices, scratch: Floats) -> None:
    """As `pick_largest`, but in linear time, given `scratch` space as long as the keys."""
    cut, ties = _cut(keys, len(held), scratch)
    filled = 0
    for asset in range(len(keys)):
        tied = keys[asset] == cut
        held[np.uint64(filled)] = asset  # overwritten unless it is chosen
        filled += (keys[asset] > cut) | (tied & (ties > 0))
        ties -= tied
        if filled == len(held):
            return


@lean_helper
def _cut(keys: Floats, count: int, scratch: Floats) -> tuple[float, int]:
    """The least of the `count` largest keys, and how many of those equal it.

    A quickselect that counts where the usual one branches: on random keys, mispredicted branches
    cost more than all the comparisons. An unsigned index spares Numba's test for a negative one.
    """
    size = len(keys)
    for place in range(size):
        scratch[place] = keys[place]
    while True:
        first, middle, last = scratch[0], scratch[size // 2], scratch[size - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        above, below = 0, 0
        for place in range(size):
            above += scratch[place] > pivot
            below += scratch[place] < pivot
        if above < count <= size - below:
            return pivot, count - above
        side = 1.0 if count <= above else -1.0
        count -= 0 if count <= above else size - below
        kept = 0
        for place in range(size):
            key = scratch[place]
            scratch[np.uint64(kept)] = key
            kept += side * key > side * pivot
        size = kept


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
