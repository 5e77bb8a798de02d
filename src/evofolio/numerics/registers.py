"""SIMD operations on eight floats, which LLVM fits to the processor's registers. For kernels only.

A product and a sum are fused only where the caller may add in any order.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

from evofolio.compiled.numba_internals import cgutils

_VECTOR = ir.VectorType(ir.DoubleType(), 8)


class _Register(numba.types.Type):  # type: ignore[misc]
    """Eight floats in a register."""


_REGISTER = _Register("simd")
register_model(_Register)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic  # type: ignore[untyped-decorator]
def spread(typing: Any, value: Any) -> Any:
    """The value, eight times."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 8)(None))

    return _REGISTER(numba.float64), emit


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, place: Any) -> Any:
    """The eight cells from array[place], where `place` is a tuple."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = cgutils.unpack_tuple(builder, values[1])
        return builder.load(_address(context, builder, array, values[0], index), align=8)

    signature = _REGISTER(array, numba.types.UniTuple(numba.intp, array.ndim))
    return (signature, emit) if _is_dense(array) else None


@intrinsic  # type: ignore[untyped-decorator]
def add_product(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first · second."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(values[0], builder.fmul(*values[1:]))

    return _REGISTER(_REGISTER, _REGISTER, _REGISTER), emit


@intrinsic  # type: ignore[untyped-decorator]
def sum_pairs(typing: Any, first: Any, second: Any) -> Any:
    """Σ (first + second), from left to right."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, total = builder.fadd(*values), ir.DoubleType()(0.0)
        for place in range(8):
            total = builder.fadd(total, builder.extract_element(pairs, ir.IntType(32)(place)))
        return total

    return numba.float64(_REGISTER, _REGISTER), emit


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, total: Any, out: Any, start: Any) -> Any:
    """out[start : start + 8] = total."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, array, *place = values
        builder.store(sums, _address(context, builder, out, array, place), align=8)
        return context.get_dummy_value()

    return (numba.void(_REGISTER, out, numba.intp), emit) if _is_dense(out) else None


@intrinsic  # type: ignore[untyped-decorator]
def compare(typing: Any, first: Any, second: Any) -> Any:
    """A bit for each place where the first is higher, and one for each where both are equal."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        masks = (builder.fcmp_ordered(test, *values) for test in (">", "=="))
        bits = [builder.zext(builder.bitcast(it, ir.IntType(8)), ir.IntType(64)) for it in masks]
        return context.make_tuple(builder, signature.return_type, bits)

    return numba.types.UniTuple(numba.int64, 2)(_REGISTER, _REGISTER), emit


@intrinsic  # type: ignore[untyped-decorator]
def count_bits(typing: Any, bits: Any) -> Any:
    """How many are set."""
    return numba.int64(numba.int64), lambda _, builder, __, values: builder.ctpop(values[0])


def _is_dense(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == numba.float64)


def _address(context: Any, builder: Any, kind: Any, array: Any, place: list[Any]) -> Any:
    parts = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, parts, place)
    return builder.bitcast(first, _VECTOR.as_pointer())
