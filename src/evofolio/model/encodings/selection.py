"""Which K of n keys are the largest."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.numerics.comparisons import WORD, compare, count_bits, lowest_bit


@lean_helper
def pick_largest(keys: Floats, held: Indices) -> None:
    """Fill the (K,) `held` with the positions of the K largest of the (n,) `keys`, rising.

    A search often keeps its assets, so the least key of those in `held` is the first guess. What
    `held` contains changes the time alone.
    """
    guess, last = np.inf, np.uint64(len(keys) - 1)
    for slot in range(len(held)):
        guess = min(guess, keys[min(np.uint64(held[slot]), last)])
    select_largest(keys, held, guess)


@lean_helper
def select_largest(keys: Floats, held: Indices, guess: float) -> None:
    """Find the positions of the K largest finite keys. The earlier wins a tie.

    Args:
        keys: (n,).
        held: (K,) overwritten with those positions, rising.
        guess: of the least chosen key. A near one saves time, and any gives the same answer.
    """
    cut, ties = _cut(keys, len(held), guess)
    filled = 0
    for start in range(0, len(keys), WORD):
        chosen, tied = compare(keys, start, cut)
        while ties > 0 and tied:
            chosen, tied, ties = chosen | (tied & -tied), tied & (tied - 1), ties - 1
        for _ in range(min(count_bits(chosen), len(held) - filled)):
            held[np.uint64(filled)] = start + lowest_bit(chosen)
            chosen, filled = chosen & (chosen - 1), filled + 1


@lean_helper
def _cut(keys: Floats, count: int, level: float) -> tuple[float, int]:
    """A level with at most `count` keys above it, and how many on it make up the rest.

    This is quickselect without moving a key. Its pivots come from one word of keys at a time, in
    which `candidates` marks those between the levels that proved too low and too high.
    """
    low, high, start = -np.inf, np.inf, 0
    candidates = (2 << min(len(keys), WORD) - 1) - 1
    while True:
        above = on = higher_here = lower_here = 0
        for first in range(0, len(keys), WORD):
            higher, equal = compare(keys, first, level)
            above, on = above + count_bits(higher), on + count_bits(equal)
            if first == start:
                higher_here, lower_here = higher, ~(higher | equal)
        rises = above > count
        if (not rises) & (above + on >= count):
            return level, count - above
        low, high = level if rises else low, high if rises else level
        candidates &= higher_here if rises else lower_here
        while not candidates:
            start += WORD
            if start >= len(keys):  # some keys are not finite
                return low, 0
            higher, equal = compare(keys, start, high)
            candidates = compare(keys, start, low)[0] & ~(higher | equal)
        level, candidates = (
            keys[np.uint64(start + lowest_bit(candidates))],
            candidates & (candidates - 1),
        )
