"""Comparisons of many values with one level, as bits: no branch depends on a single value."""

from evofolio.arrays import Floats
from evofolio.compiled import compiled_as, inline_helper
from evofolio.numerics import simd

WORD = 64  # bits


def _compare_in_registers(values: Floats, start: int, level: float) -> tuple[int, int]:
    above = on = 0
    for shift in range(0, min(len(values) - start, WORD), simd.WIDTH):
        higher, equal = simd.registers.compare(values, start + shift, simd.registers.spread(level))
        above, on = above | higher << shift, on | equal << shift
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
def count_above(values: Floats, level: float) -> tuple[int, int]:
    """How many values lie above the level, and how many on it."""
    above = on = 0
    for start in range(0, len(values), WORD):
        higher, equal = compare(values, start, level)
        above, on = above + count_bits(higher), on + count_bits(equal)
    return above, on
