"""How kernels do what `lanes.py` offers. LLVM fits the vectors to the processor's registers."""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from evofolio.numerics import lanes

_VECTOR = ir.VectorType(ir.FloatType(), lanes.LANES)
_FLAGS, _BITS = ir.VectorType(ir.IntType(1), lanes.LANES), ir.IntType(lanes.LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    """LANES singles in a register."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.LANES)(None))


def _define(function: Any, typer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """`emit(builder, *vectors)` does it, for any mix of lanes and numbers that has some lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda context: typer)
    for kinds in product([_Lanes, types.Number], repeat=typer.__code__.co_argcount):
        if _Lanes in kinds or function is lanes.spread:
            lower_builtin(function, *kinds)(lower)


def _of_two(first: Any, second: Any) -> Any:
    fit = all(isinstance(it, _Lanes | types.Number) for it in (first, second))
    return _LANES if fit and _LANES in (first, second) else None


def _is_set(builder: Any, condition: Any) -> Any:
    return builder.fcmp_ordered("!=", condition, _VECTOR(None))


def _comparison(test: str) -> Callable[..., Any]:
    return lambda builder, *pair: builder.uitofp(builder.fcmp_ordered(test, *pair), _VECTOR)


def _absolute(builder: Any, value: Any) -> Any:
    negative = builder.fneg(value)
    return builder.select(builder.fcmp_ordered(">", value, negative), value, negative)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [values[1]])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row(context, builder, signature, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _row(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _from_bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.uitofp(builder.bitcast(builder.trunc(values[0], _BITS), _FLAGS), _VECTOR)


for _name, _test in {"gt": ">", "lt": "<", "eq": "=="}.items():
    _define(getattr(operator, _name), _of_two, _comparison(_test))
for _name, _step in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _define(_operator, _of_two, getattr(ir.IRBuilder, _step))
_define(abs, lambda value: _LANES if value == _LANES else None, _absolute)
_define(lanes.spread, lambda value: _LANES, lambda builder, value: value)
_define(
    lanes.where,
    lambda condition, then, otherwise: _LANES,
    lambda builder, condition, *pair: builder.select(_is_set(builder, condition), *pair),
)
_define(
    lanes.any_lane,
    lambda condition: types.boolean,
    lambda builder, condition: builder.icmp_unsigned(
        "!=", builder.bitcast(_is_set(builder, condition), _BITS), _BITS(0)
    ),
)

_ROWS = types.float32[:, ::1]
type_callable(lanes.load)(lambda _: lambda rows, row: _LANES(_ROWS, types.intp))
type_callable(lanes.store)(lambda _: lambda rows, row, value: types.void(_ROWS, types.intp, _LANES))
type_callable(lanes.from_bits)(lambda _: lambda bits: _LANES(types.int64))
lower_builtin(lanes.load, types.Array, types.intp)(_load)
lower_builtin(lanes.store, types.Array, types.intp, _Lanes)(_store)
lower_builtin(lanes.from_bits, types.int64)(_from_bits)
