"""Sums of weighted rows, eight columns at a time. Every risk measure spends most of its time here.

LLVM's own vectoriser keeps such sums in memory, and ends each row with a slow scalar loop. So
kernels get three SIMD operations on eight floats, which LLVM fits to the processor's registers.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from evofolio.arrays import Floats, Indices
from evofolio.compiled import compiled_as, lean_helper

WIDTH = 8
BAND = 4 * WIDTH  # four sums at once, so that none waits for its own last step
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


@lean_helper
def dot_row(vector: Floats, matrix: Floats, row: int) -> float:
    """matrix[row] · vector."""
    total = 0.0
    for column in range(matrix.shape[1]):
        total += vector[column] * matrix[row, column]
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
    out[:] = weights[: len(rows)] @ matrix[rows, : len(out)]


def _form_in_bands(matrix: Floats, rows: Indices, weights: Floats, scratch: Floats) -> float:
    total = 0.0
    for stop in range(len(rows), 0, -BAND):
        start = max(stop - BAND, 0)
        _combine_band(matrix, rows[:stop], weights, scratch[: max(stop, WIDTH)], start, start)
        sums, own = scratch[start:stop], weights[start:stop]
        for column in range(len(own)):
            total += sums[column] * own[column]
    return total


@compiled_as(_form_in_bands)
def symmetric_form(matrix: Floats, rows: Indices, weights: Floats, scratch: Floats) -> float:
    """wᵀMw, for which kernels read half of M. `rows` is 0 to n − 1, and n ≥ WIDTH."""
    return float(weights @ matrix @ weights)


@lean_helper
def _combine_band(
    matrix: Floats, rows: Indices, weights: Floats, out: Floats, start: int, doubled: int
) -> None:
    """`combine_rows` for the columns from `start`, with the first `doubled` rows counted twice.

    At the end of `out` the blocks overlap, and some columns are computed more than once.
    """
    last = len(out) - WIDTH
    a, b = min(start, last), min(start + WIDTH, last)
    c, d = min(start + 2 * WIDTH, last), min(start + 3 * WIDTH, last)
    sum_a = sum_b = sum_c = sum_d = _zeros()
    for slot in range(len(rows)):
        row, weight = rows[slot], weights[slot]
        if weight == 0:
            continue
        if slot < doubled:
            weight += weight
        sum_a = _add_scaled(sum_a, weight, matrix, row, a)
        sum_b = _add_scaled(sum_b, weight, matrix, row, b)
        sum_c = _add_scaled(sum_c, weight, matrix, row, c)
        sum_d = _add_scaled(sum_d, weight, matrix, row, d)
    _store(sum_a, out, a)
    _store(sum_b, out, b)
    _store(sum_c, out, c)
    _store(sum_d, out, d)


class _Register(numba.types.Type):  # type: ignore[misc]
    """Eight floats in a register."""


_REGISTER = _Register("simd")
register_model(_Register)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic  # type: ignore[untyped-decorator]
def _zeros(typing: Any) -> Any:
    return _REGISTER(), lambda context, builder, signature, values: _VECTOR(None)


@intrinsic  # type: ignore[untyped-decorator]
def _add_scaled(typing: Any, total: Any, weight: Any, matrix: Any, row: Any, start: Any) -> Any:
    """total + weight · matrix[row, start : start + WIDTH]."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, factor, array, *place = values
        cells = builder.load(_address(context, builder, matrix, array, place), align=8)
        first = builder.insert_element(_VECTOR(None), factor, ir.IntType(32)(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        fused = ["contract"]
        return builder.fadd(sums, builder.fmul(spread, cells, flags=fused), flags=fused)

    signature = _REGISTER(_REGISTER, numba.float64, matrix, numba.intp, numba.intp)
    return (signature, emit) if _is_dense(matrix) else None


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing: Any, total: Any, out: Any, start: Any) -> Any:
    """out[start : start + WIDTH] = total."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, array, *place = values
        builder.store(sums, _address(context, builder, out, array, place), align=8)
        return context.get_dummy_value()

    return (numba.void(_REGISTER, out, numba.intp), emit) if _is_dense(out) else None


def _is_dense(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == numba.float64)


def _address(context: Any, builder: Any, kind: Any, array: Any, place: list[Any]) -> Any:
    parts = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, parts, place)
    return builder.bitcast(first, _VECTOR.as_pointer())
