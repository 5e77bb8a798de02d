"""All that relies on Numba's private parts. pyproject.toml bounds its version for this file's sake.

Numba's own cache goes by a source's path and line numbers, and misses an edit to a helper in
another file. So each dispatcher gets one of ours in its place.
"""

import ctypes
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import cgutils, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher

from evofolio.compiled.cache import building, file_of
from evofolio.compiled.stopping import must_stop

__all__ = ["cgutils", "compile_callback", "compile_helper", "dispatcher_of"]

_OPTIONS = {"error_model": "numpy"}  # a division by zero gives infinity, and raises nothing


def dispatcher_of(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, compiled or loaded whenever it meets arguments of new types."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    options = _OPTIONS | {"nopython": True, "no_cfunc_wrapper": True}
    dispatcher: Callable[..., Any] = _Dispatcher(function, {}, options)
    return dispatcher


def compile_callback(
    function: Callable[..., Any], signature: Any, variant: str, **more: Any
) -> Any:
    """The function with C's calling convention, at the `address` of the result."""
    arguments, result = sigutils.normalize_signature(signature)
    file = file_of(function, variant, _described((*arguments, result)))

    def build(counts_references: bool) -> Any:
        options = _OPTIONS | more | {"_nrt": counts_references}
        compiled: Any = CFunc(function, (arguments, result), {}, options)
        compiled._cache = _File(file)
        compiled.compile()
        return compiled

    with building(file):
        try:
            return build(False)
        except numba.TypingError:  # it makes an array, or calls NumPy code that does
            return build(True)


def compile_helper(
    function: Callable[..., Any], loops: Callable[..., Any], inline: bool, **more: Any
) -> None:
    """Let kernels call `function`, for which they run `loops`."""
    options = _OPTIONS | more | ({"_nrt": False, "forceinline": True} if inline else {"_nrt": True})
    numba.extending.overload(function, options, False)(lambda *types, **named: loops)


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def compile(self, sig: Any) -> Any:
        file = file_of(self.py_func, "", _described(sigutils.normalize_signature(sig)[0]))
        with building(file):
            self._cache = _File(file)
            return super().compile(sig)


class _File(NullCache):  # type: ignore[misc]
    """One compiled function. A file that is damaged or cannot be written only costs time."""

    def __init__(self, path: Path | None) -> None:
        self._path = path

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if self._path is None:
            return None
        try:
            parts = pickle.loads(self._path.read_bytes())
        except Exception:  # damaged pickles raise errors of every kind
            return None
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, result: Any) -> None:
        if self._path and not (result.lifted or result.library.has_dynamic_globals):
            partial = self._path.with_suffix(f".{os.getpid()}.partial")
            with suppress(OSError):
                partial.write_bytes(serialize.dumps(result._reduce()))
                partial.replace(self._path)


def _described(types: Any) -> str:
    """Numba's names for these types, and the fields of records, which its names leave out."""
    return " ".join(
        f"{it.instance_class.__name__}{it.fields}({_described(it)})"
        if isinstance(it, numba.types.BaseNamedTuple)
        else str(it)
        for it in types
    )


# Kernels find `must_stop` by a name, since an address would differ in the next process.
_MUST_STOP = ctypes.CFUNCTYPE(ctypes.c_int32)(must_stop)
binding.add_symbol("evofolio_must_stop", ctypes.cast(_MUST_STOP, ctypes.c_void_p).value)
_ask = numba.types.ExternalFunction("evofolio_must_stop", numba.int32())
compile_helper(must_stop, lambda: _ask() != 0, inline=True)
