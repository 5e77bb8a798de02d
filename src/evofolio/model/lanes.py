"""Sums of weighted rows, eight columns at a time. Every risk measure spends most of its time here.

LLVM's own vectoriser keeps such sums in memory, and ends each row with a slow scalar loop. So the
three operations on eight lanes are stated twice: in NumPy for Python, and in LLVM's terms for
kernels. LLVM fits them to whatever vectors the processor has.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@lean_helper
def combine_rows(matrix: Floats, rows: Indices, weights: Floats, out: Floats) -> None:
    """out = Σₛ weights[s] · matrix[rows[s]]. The last lanes may overlap, and are summed twice."""
    last = len(out) - LANES
    if last < 0:
        for column in range(len(out)):
            out[column] = 0.0
            for slot in range(len(rows)):
                out[column] += weights[slot] * matrix[rows[slot], column]
        return
    for start in range(0, len(out), 4 * LANES):  # four sums, so that none waits for its last step
        a, b = min(start, last), min(start + LANES, last)
        c, d = min(start + 2 * LANES, last), min(start + 3 * LANES, last)
        sum_a = sum_b = sum_c = sum_d = _zeros()
        for slot in range(len(rows)):
            row, weight = rows[slot], weights[slot]
            if weight == 0:
                continue
            sum_a = _add_scaled(sum_a, weight, matrix, row, a)
            sum_b = _add_scaled(sum_b, weight, matrix, row, b)
            sum_c = _add_scaled(sum_c, weight, matrix, row, c)
            sum_d = _add_scaled(sum_d, weight, matrix, row, d)
        _store(sum_a, out, a)
        _store(sum_b, out, b)
        _store(sum_c, out, c)
        _store(sum_d, out, d)


def _zeros() -> Floats:
    return np.zeros(LANES)


def _add_scaled(total: Floats, weight: float, matrix: Floats, row: int, start: int) -> Floats:
    return total + weight * matrix[row, start : start + LANES]


def _store(total: Floats, out: Floats, start: int) -> None:
    out[start : start + LANES] = total


class _Lanes(numba.types.Type):  # type: ignore[misc]
    """Eight floats in a register."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@type_callable(_zeros)  # type: ignore[untyped-decorator]
def _type_zeros(context: Any) -> Any:
    return lambda: _LANES


@type_callable(_add_scaled)  # type: ignore[untyped-decorator]
def _type_add_scaled(context: Any) -> Any:
    return lambda total, weight, matrix, row, start: _LANES if _is_dense(matrix) else None


@type_callable(_store)  # type: ignore[untyped-decorator]
def _type_store(context: Any) -> Any:
    return lambda total, out, start: numba.void if _is_dense(out) else None


@lower_builtin(_zeros)  # type: ignore[untyped-decorator]
def _lower_zeros(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _VECTOR(None)


@lower_builtin(_add_scaled, _Lanes, numba.float64, numba.types.Array, numba.intp, numba.intp)  # type: ignore[untyped-decorator]
def _lower_add_scaled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    total, weight, matrix, *place = values
    row = builder.load(_address(context, builder, signature.args[2], matrix, place), align=8)
    first = builder.insert_element(_VECTOR(None), weight, ir.IntType(32)(0))
    spread = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
    fused = ["contract"]
    return builder.fadd(total, builder.fmul(spread, row, flags=fused), flags=fused)


@lower_builtin(_store, _Lanes, numba.types.Array, numba.intp)  # type: ignore[untyped-decorator]
def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    total, out, *place = values
    builder.store(total, _address(context, builder, signature.args[1], out, place), align=8)
    return context.get_dummy_value()


def _is_dense(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == numba.float64)


def _address(context: Any, builder: Any, kind: Any, array: Any, place: list[Any]) -> Any:
    parts = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, parts, place)
    return builder.bitcast(first, _VECTOR.as_pointer())
