"""A feasible portfolio near a given one, for the quadratic programme to start from."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, lean_helper

DUST = 1e-12  # a weight or a scaled return below this is rounding


@helper
def make_feasible(value: Floats, low: Floats, high: Floats, means: Floats) -> float:
    """Mend `value` in place. Returns by how much it still misses the return: 0 if it is feasible.

    The arrays hold the m assets, and last the portfolio's return.
    """
    last = len(value) - 1
    if low[last] > high[last] or not _spend_budget(value, low, high):
        return np.inf
    reached = _return_of(value, means)
    value[last] = min(max(reached, low[last]), high[last])
    shortfall = value[last] - reached
    if abs(shortfall) <= DUST:
        return 0.0
    corner = np.zeros(len(value))
    _fill_corner(corner, low, high, means, 1.0 if shortfall > 0 else -1.0)
    available = abs(_return_of(corner, means) - reached)
    share = abs(shortfall) / max(available, abs(shortfall))
    for slot in range(last):
        moved = value[slot] + share * (corner[slot] - value[slot])
        value[slot] = min(max(moved, low[slot]), high[slot])
    missing = abs(shortfall) - available
    return float(missing) if missing > DUST else 0.0


@lean_helper
def _spend_budget(value: Floats, low: Floats, high: Floats) -> bool:
    """Assets with weight take up the difference first, which keeps a sparse start sparse."""
    spare = 1.0
    for slot in range(len(value) - 1):
        value[slot] = min(max(value[slot], low[slot]), high[slot])
        spare -= value[slot]
    for sweep in range(2):
        for slot in range(len(value) - 1):
            if value[slot] > low[slot] or (sweep == 1 and abs(spare) > DUST):
                moved = min(max(value[slot] + spare, low[slot]), high[slot])
                value[slot], spare = moved, spare - (moved - value[slot])
    return abs(spare) <= DUST


@lean_helper
def _fill_corner(corner: Floats, low: Floats, high: Floats, means: Floats, sign: float) -> None:
    """The portfolio of the highest return, or with a negative `sign` the lowest."""
    spare = 1.0
    for slot in range(len(corner) - 1):
        corner[slot] = low[slot]
        spare -= low[slot]
    while spare > 0:
        best = -1
        for slot in range(len(corner) - 1):
            if corner[slot] < high[slot] and (best < 0 or sign * means[slot] > sign * means[best]):
                best = slot
        if best < 0:
            return
        corner[best] = min(low[best] + spare, high[best])
        spare -= high[best] - low[best]


@lean_helper
def _return_of(weights: Floats, means: Floats) -> float:
    total = 0.0
    for slot in range(len(weights) - 1):
        total += weights[slot] * means[slot]
    return total
