"""Comparisons of many values with one level, as bits: no branch depends on a single value."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import compiled_as, inline_helper
from evofolio.numerics import simd
from evofolio.numerics.simd import WIDTH

WORD = 64  # bits


def _compare_in_registers(values: Floats, start: int, level: float) -> tuple[int, int]:
    above = on = 0
    stop = min(start + WORD, len(values))
    if stop < WIDTH:
        for bit in range(stop):
            above, on = above | (values[bit] > level) << bit, on | (values[bit] == level) << bit
        return above, on
    levels, last = simd.registers.spread(level), stop - WIDTH
    above, on = simd.registers.compare(simd.registers.load(values, (last,)), levels)
    whole = (stop - start - 1) // WIDTH  # blocks before the last, which may overlap them
    overlap = start + whole * WIDTH - last
    above, on = above >> overlap, on >> overlap
    for block in range(whole - 1, -1, -1):
        cells = simd.registers.load(values, (start + block * WIDTH,))
        higher, equal = simd.registers.compare(cells, levels)
        above, on = above << WIDTH | higher, on << WIDTH | equal
    return above, on


@compiled_as(_compare_in_registers)
def compare(values: Floats, start: int, level: float) -> tuple[int, int]:
    """Of a WORD of values from `start`: a bit for each above the level, and for each on it."""
    word = list(enumerate(values[start : start + WORD].tolist()))
    above = sum(1 << bit for bit, value in word if value > level)
    return above, sum(1 << bit for bit, value in word if value == level)


@compiled_as(lambda bits: simd.registers.count_bits(bits))
def count_bits(bits: int) -> int:
    """How many are set."""
    return bits.bit_count()


@inline_helper
def lowest_bit(bits: int) -> int:
    """The position of the lowest that is set."""
    return int(count_bits(~bits & (bits - 1)))


@inline_helper
def count_above(values: Floats, level: float) -> int:
    """How many values lie above the level."""
    above = 0
    for start in range(0, len(values), WORD):
        above += count_bits(compare(values, start, level)[0])
    return above


@inline_helper
def largest_below(values: Floats, level: float) -> float:
    """The largest positive value below the level, or 0 if there is none.

    Positive floats have the order of their bits, and LLVM vectorises a maximum only of integers.
    """
    largest = np.int64(0)
    for place in range(len(values)):
        bits = np.float64(values[place]).view(np.int64)
        largest = max(largest, bits if values[place] < level else np.int64(0))
    return float(np.int64(largest).view(np.float64))
