"""Compiled hot loops: built on first use, cached by their sources, safe to fill in parallel.

* `@kernel` marks a loop that Python calls.
* `@helper` marks a function that kernels call. It is compiled into each of them, and stays plain
  Python when Python calls it. `@lean_helper` is the same for one that makes no array, and
  `@sparse_helper` for one that reads scattered cells.
* `@compiled_as(helper)` marks a NumPy function whose work kernels leave to that lean helper.
* `@callback(signature)` marks a function that kernels take as an argument, such as an objective.
  It is passed as a pointer, so one compiled algorithm serves every problem. It is lean too,
  unless it makes arrays.

A lean helper may add in any order, so its last bits depend on the processor, as BLAS's do.
"""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from evofolio.kernel_cache import cache_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

INDICES, VECTOR, MATRIX = numba.int64[::1], numba.float64[::1], numba.float64[:, ::1]

_ANY_ORDER = {"reassoc", "contract"}  # lets sums vectorise; infinities and NaN keep their meaning
_LEAN = {"_nrt": False, "forceinline": True, "fastmath": _ANY_ORDER}


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that kernels call."""
    return _compiled_in(function, _nrt=True)


def lean_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A helper that makes no new array and returns none, so it need not count references.

    Counting those of a Search's arrays costs more than a small portfolio's evaluation.
    """
    return _compiled_in(function, **_LEAN)


def sparse_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A lean helper that sums scattered cells in order: vector gathers take thrice as long."""
    return _compiled_in(function, **_LEAN | {"fastmath": {"contract"}})


def compiled_as(
    loops: Callable[Arguments, Result],
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Mark a NumPy function, which kernels replace with these `loops`."""

    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        options = _LEAN | {"error_model": "numpy"}
        overload(function, jit_options=options, strict=False)(lambda *types: loops)
        return function

    return register


def _compiled_in(
    function: Callable[Arguments, Result], **options: Any
) -> Callable[Arguments, Result]:
    compile_in = register_jitable(error_model="numpy", **options)
    return cast(Callable[Arguments, Result], compile_in(function))


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a loop that Python calls. It is compiled, or loaded, at its first call."""
    dispatcher = None

    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is not None:
            return dispatcher(*arguments)
        with cache_of(function):
            compiled = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)(function)
            compiled.compile(tuple(map(numba.typeof, arguments)))
        dispatcher = compiled
        return dispatcher(*arguments)

    return cast(Callable[Arguments, Result], update_wrapper(call, function))


class Callback(numba.types.WrapperAddressProtocol, Generic[Arguments, Result]):  # type: ignore[misc]
    """A function of declared type, for kernels to call. From Python it runs uncompiled."""

    def __init__(self, function: Callable[Arguments, Result], signature: Any) -> None:
        self._function = function
        self._signature = signature
        self._numba_type_ = numba.types.FunctionType(signature)
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return self._function(*arguments, **keywords)

    def __wrapper_address__(self) -> int:
        return int(self._compiled.address)

    def signature(self) -> Any:
        """Numba asks for this."""
        return self._signature

    @cached_property
    def _compiled(self) -> Any:
        build = partial(numba.cfunc, self._signature, cache=True, error_model="numpy")
        with cache_of(self._function):
            try:
                return build(_nrt=False)(self._function)
            except numba.TypingError:  # it makes an array, or calls NumPy code that does
                return build(_nrt=True)(self._function)


def callback(
    signature: Any,
) -> Callable[[Callable[Arguments, Result]], Callback[Arguments, Result]]:
    """Mark a function of this Numba signature that kernels take as an argument."""
    return lambda function: Callback(function, signature)
