"""Sums of weighted rows, eight columns at a time. Every risk measure spends most of its time here.

LLVM's own vectoriser keeps such sums in memory, and ends each row with a slow scalar loop. So
kernels use SIMD operations. Each NumPy function here adds in the same order as its loops.
"""

from typing import Any

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import compiled_as, inline_helper, with_numba
from evofolio.compiled.trial import current_trial

WIDTH = 8
BAND = 4 * WIDTH  # four sums at once, so that none waits for its own last step

registers: Any = None


@with_numba
def _import_registers(numba: Any) -> None:
    global registers
    from evofolio.numerics import registers


@inline_helper
def squared(value: float) -> float:
    """Python's `** 2` calls `pow`, which may differ from this in the last bit."""
    return value * value


def aligned(matrix: Floats) -> Floats:
    """A copy whose rows start on cache lines, padded with zeros: a load across two is slow."""
    rows, columns = len(matrix), -(-matrix.shape[1] // WIDTH) * WIDTH
    memory = np.zeros(rows * columns + WIDTH)
    copy = memory[-memory.ctypes.data % 64 // 8 :][: rows * columns].reshape(rows, columns)
    copy[:, : matrix.shape[1]] = matrix
    return copy


def sum_in_order(terms: Floats) -> Any:
    """Along the first axis, as a loop adds. NumPy's own sum goes by pairs."""
    return np.add.accumulate(terms)[-1] + 0.0 if len(terms) else 0.0


def _dot_in_registers(vector: Floats, matrix: Floats, row: int) -> float:
    length, total = min(len(vector), matrix.shape[1]), 0.0
    whole = length & -2 * WIDTH
    if whole:
        even = odd = registers.spread(0.0)
        for start in range(0, whole, 2 * WIDTH):
            cells = registers.load(matrix, (row, start))
            even = registers.add_product(even, registers.load(vector, (start,)), cells)
            cells = registers.load(matrix, (row, start + WIDTH))
            odd = registers.add_product(odd, registers.load(vector, (start + WIDTH,)), cells)
        total = registers.sum_pairs(even, odd)
    for column in range(np.uint64(whole), np.uint64(length)):
        total += vector[column] * matrix[row, column]
    return total


@compiled_as(_dot_in_registers)
def dot_row(vector: Floats, matrix: Floats, row: int) -> float:
    """matrix[row] · vector, as far as both reach."""
    length = min(len(vector), matrix.shape[1])
    terms, whole = vector[:length] * matrix[row, :length], length & -2 * WIDTH
    if whole:
        even, odd = sum_in_order(terms[:whole].reshape(-1, 2, WIDTH))
        terms = np.concatenate([even + odd, terms[whole:]])
    total: float = sum_in_order(terms)
    return total


def _combine_in_bands(matrix: Floats, rows: Indices, weights: Floats, out: Floats) -> None:
    if len(out) < WIDTH:
        for column in range(len(out)):
            out[column] = 0.0
            for slot in range(len(rows)):
                out[column] += weights[slot] * matrix[rows[slot], column]
        return
    for start in range(0, len(out), BAND):
        _combine_band(matrix, rows, weights, out, start, 0)


@compiled_as(_combine_in_bands)
def combine_rows(matrix: Floats, rows: Indices, weights: Floats, out: Floats) -> None:
    """out = Σₛ weights[s] · matrix[rows[s]]."""
    if trial := current_trial():  # every step of every method passes here
        trial.check()
    out[:] = sum_in_order(weights[: len(rows), None] * matrix[rows, : len(out)])


@inline_helper
def symmetric_form(matrix: Floats, rows: Indices, weights: Floats, scratch: Floats) -> float:
    """wᵀMw, from half of M. `rows` is 0 to n − 1, and n ≥ WIDTH."""
    total = 0.0
    for stop in range(len(rows), 0, -BAND):
        start = max(stop - BAND, 0)
        _combine_band(matrix, rows[:stop], weights, scratch[: max(stop, WIDTH)], start, start)
        sums, own = scratch[start:stop], weights[start:stop]
        for column in range(len(own)):
            total += sums[column] * own[column]
    return total


def _band_in_registers(
    matrix: Floats, rows: Indices, weights: Floats, out: Floats, start: int, doubled: int
) -> None:
    """At the end of `out` the blocks overlap, and some columns are computed more than once."""
    last = len(out) - WIDTH
    a, b = min(start, last), min(start + WIDTH, last)
    c, d = min(start + 2 * WIDTH, last), min(start + 3 * WIDTH, last)
    sum_a = sum_b = sum_c = sum_d = registers.spread(0.0)
    for slot in range(len(rows)):
        row, weight = rows[slot], weights[slot]
        if weight == 0:
            continue
        factor = registers.spread(weight + weight if slot < doubled else weight)
        sum_a = registers.add_product(sum_a, factor, registers.load(matrix, (row, a)))
        sum_b = registers.add_product(sum_b, factor, registers.load(matrix, (row, b)))
        sum_c = registers.add_product(sum_c, factor, registers.load(matrix, (row, c)))
        sum_d = registers.add_product(sum_d, factor, registers.load(matrix, (row, d)))
    registers.store(sum_a, out, a)
    registers.store(sum_b, out, b)
    registers.store(sum_c, out, c)
    registers.store(sum_d, out, d)


@compiled_as(_band_in_registers)
def _combine_band(
    matrix: Floats, rows: Indices, weights: Floats, out: Floats, start: int, doubled: int
) -> None:
    """`combine_rows` for the BAND columns from `start`, with the first `doubled` rows twice."""
    factors = weights[: len(rows)] * (1 + (np.arange(len(rows)) < doubled))
    combine_rows(matrix[:, start:], rows, factors, out[start : start + BAND])
