"""Records of arrays whose references a kernel does not count.

A helper that makes arrays counts a reference to every array of each record that it is given, by
atomic operations. For a problem's twenty arrays that takes a sixth of a search over sets.
"""

from typing import Any, TypeVar

from evofolio.compiled import compiled_as, with_numba

Record = TypeVar("Record")

_disowned: Any = None


@with_numba
def _define_disowned(numba: Any) -> None:
    global _disowned

    def without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            owner = context.data_model_manager[kind].get_field_position("meminfo")
            return builder.insert_value(value, value.type.elements[owner](None), owner)
        if isinstance(kind, numba.types.BaseTuple):
            for place, member in enumerate(kind):
                part = without_owners(context, builder, member, builder.extract_value(value, place))
                value = builder.insert_value(value, part, place)
        return value

    def disowned(typing: Any, record: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return without_owners(context, builder, record, values[0])

        return record(record), emit

    _disowned = numba.extending.intrinsic(disowned)


def _borrowed_in_kernel(record: Record) -> Record:
    result: Record = _disowned(record)
    return result


@compiled_as(_borrowed_in_kernel)
def borrowed(record: Record) -> Record:
    """A kernel's own argument, which its caller keeps alive. No part of it may be returned.

    Args:
        record: a named tuple of arrays, numbers, callbacks and other such tuples.
    """
    return record
