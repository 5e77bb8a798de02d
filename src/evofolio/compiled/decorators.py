"""The marks that make a function a kernel, a helper or a callback."""

import sys
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from evofolio.compiled.cache import is_cached
from evofolio.compiled.clocks import off_the_clock
from evofolio.compiled.stopping import shielded
from evofolio.compiled.trial import current_trial

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Record = TypeVar("Record")

INDICES, VECTOR, MATRIX = np.empty(0, dtype=np.int64), np.empty(0), np.empty((0, 0))
"""Examples of arrays, for a Signature."""

_ANY_ORDER = {"reassoc", "contract"}  # lets sums vectorise; infinities and NaN keep their meaning
_waiting: list[Callable[[Any], object]] = []


def with_numba(action: Callable[[Any], object]) -> None:
    """Call `action(numba)` before anything is compiled."""
    _waiting.append(action)
    if "numba.extending" in sys.modules:
        load_numba()


def load_numba() -> Any:
    """Numba, with all helpers known to it. As its extension, Numba calls this too."""
    import numba.extending

    while _waiting:
        _waiting.pop(0)(numba)
    return numba


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that kernels call."""
    return _compiled_in(function, function, inline=False)


def inline_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A helper that makes no new array and returns none, so it need not count references.

    Counting those of a Search's arrays costs more than a small portfolio's evaluation.
    """
    return _compiled_in(function, function, inline=True)


def lean_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An inline helper that may add in any order."""
    return _compiled_in(function, function, inline=True, fastmath=_ANY_ORDER)


def sparse_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """An inline helper that sums scattered cells in order: vector gathers take thrice as long."""
    return _compiled_in(function, function, inline=True, fastmath=False)


def compiled_as(
    loops: Callable[Arguments, Result],
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Mark a NumPy function, which kernels replace with these `loops`."""
    return lambda function: _compiled_in(function, loops, inline=True)


def _compiled_in(
    function: Callable[Arguments, Result], loops: Callable[Arguments, Result], **options: Any
) -> Callable[Arguments, Result]:
    def register(numba: Any) -> None:
        from evofolio.compiled.numba_internals import compile_helper

        compile_helper(function, loops, **options)

    with_numba(register)
    return function


def of_one_type(kind: type[Record]) -> type[Record]:
    """Mark a record whose fields' types never vary, which spares Numba 1 ms in each call."""
    types: list[Any] = []

    def type_of(numba: Any, record: Any, context: Any) -> Any:
        if not types:
            types.append(numba.types.BaseTuple.from_types([*map(numba.typeof, record)], kind))
        return types[0]

    with_numba(lambda numba: numba.extending.typeof_impl.register(kind, partial(type_of, numba)))
    return kind


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a loop that Python calls. It is compiled, or loaded, at its first call."""
    dispatcher = None

    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is None:
            with off_the_clock():
                load_numba()
                from evofolio.compiled.numba_internals import dispatcher_of

                dispatcher = dispatcher_of(function)
        return shielded(dispatcher, *arguments)

    return cast(Callable[Arguments, Result], update_wrapper(call, function))


def portable_kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A kernel that gives the same bits as plain Python, as which a `Trial` runs it.

    It adds in a stated order, and raises nothing to a power: `x ** 2` is `pow` in Python alone.
    """
    compiled: Callable[..., Any] = kernel(function)

    def call(*arguments: Any) -> Any:
        trial = current_trial()
        return trial.interpret(function, arguments) if trial else compiled(*arguments)

    return cast(Callable[Arguments, Result], update_wrapper(call, function))


class Signature:
    """A callback's type, from examples of its result and arguments. It serves as Numba's own.

    With `any_order`, such callbacks may add in any order, as lean helpers do.
    """

    def __init__(self, result: Any, *arguments: Any, any_order: bool = False) -> None:
        self.examples, self._result, self.any_order = arguments, result, any_order

    @cached_property
    def typed(self) -> Any:
        """Numba's signature."""
        typeof = load_numba().typeof
        return typeof(self._result)(*map(typeof, self.examples))

    @cached_property
    def _numba_type_(self) -> Any:
        return load_numba().types.FunctionType(self.typed)

    def __getattr__(self, name: str) -> Any:
        if name not in ("args", "return_type"):
            raise AttributeError(name)
        return getattr(self.typed, name)


class Callback(Generic[Arguments, Result]):
    """A function of declared type, for kernels to call. From Python it runs uncompiled."""

    def __init__(
        self, function: Callable[Arguments, Result], signature: Any, in_order: bool = False
    ) -> None:
        self._function, self._signature = function, signature
        self._any_order = not in_order and getattr(signature, "any_order", False)
        self._variant = "-any-order" * self._any_order
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if trial := current_trial():
            trial.check(self._function)
        return self._function(*arguments, **keywords)

    @cached_property
    def in_order(self) -> "Callback[Arguments, Result]":
        """The same for portable kernels: it adds in the order of its source."""
        return Callback(self._function, self._signature, True) if self._any_order else self

    @property
    def is_loaded(self) -> bool:
        """Has this process its compiled code?"""
        return "_compiled" in vars(self)

    @property
    def is_cached(self) -> bool:
        """Has any process compiled it?"""
        return is_cached(self._function, self._variant)

    def signature(self) -> Any:
        """Numba asks for this, and for the address and the type below."""
        return getattr(self._signature, "typed", self._signature)

    def __wrapper_address__(self) -> int:
        return int(self._compiled.address)

    @cached_property
    def _numba_type_(self) -> Any:
        return load_numba().types.FunctionType(self.signature())

    @cached_property
    def _compiled(self) -> Any:
        load_numba()
        from evofolio.compiled.numba_internals import compile_callback

        options = {"fastmath": _ANY_ORDER} if self._any_order else {}
        return compile_callback(self._function, self.signature(), self._variant, **options)


def callback(
    signature: Any,
) -> Callable[[Callable[Arguments, Result]], Callback[Arguments, Result]]:
    """Mark a function that kernels take as an argument. Give a Signature, or Numba's own."""
    return lambda function: Callback(function, signature)


with_numba(lambda numba: numba.types.WrapperAddressProtocol.register(Callback))
