"""Which K of n keys are the largest."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.numerics.comparisons import WORD, compare, count_above, count_bits, lowest_bit

_BISECTIONS = 12


@lean_helper
def pick_largest(keys: Floats, held: Indices) -> None:
    """`select_largest`, for keys that mostly lie from 0 to 1.

    A search often keeps its assets, so the least key of those in `held` is the first guess. What
    `held` contains changes the time alone.
    """
    guess, last = 1.0, np.uint64(len(keys) - 1)
    for slot in range(len(held)):
        guess = min(guess, keys[min(np.uint64(held[slot]), last)])
    select_largest(keys, held, guess, 1.0)


@lean_helper
def select_largest(keys: Floats, held: Indices, guess: float, radius: float) -> None:
    """Fill `held` with the positions of the largest finite keys, rising. The earlier wins a tie.

    It is fastest where the least chosen key is `guess`, or within `radius` of it.
    """
    cut, ties = _cut(keys, len(held), guess, radius)
    filled = 0
    for start in range(0, len(keys), WORD):
        chosen, tied = compare(keys, start, cut)
        while ties > 0 and tied:
            chosen, tied, ties = chosen | (tied & -tied), tied & (tied - 1), ties - 1
        for _ in range(min(count_bits(chosen), len(held) - filled)):
            held[np.uint64(filled)] = start + lowest_bit(chosen)
            chosen, filled = chosen & (chosen - 1), filled + 1


@lean_helper
def _cut(keys: Floats, count: int, level: float, radius: float) -> tuple[float, int]:
    """A level with at most `count` keys above it, and how many on it make up the rest.

    Counting vectorises, where sorting mispredicts a branch at every other key. Levels come from
    bisection, and if that fails, from the keys that are still in question.
    """
    low, high = -np.inf, np.inf
    for attempt in range(_BISECTIONS + len(keys) + 1):
        above, on = count_above(keys, level)
        rises = above > count
        if (not rises) & (above + on >= count):
            break
        low, high, radius = level if rises else low, high if rises else level, radius / 2
        level += radius if rises else -radius
        if attempt >= _BISECTIONS:
            for key in keys:
                if low < key < high:
                    level = key
    return level, count - above
