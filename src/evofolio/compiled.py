"""Compiled hot loops: built on first use, cached by their sources, safe to fill in parallel.

* `@kernel` marks a loop that Python calls.
* `@helper` marks a function that kernels call. It is compiled into each of them, and stays plain
  Python when Python calls it. `@lean_helper` is the same for one that makes no array.
* `@callback(signature)` marks a function that kernels take as an argument, such as an objective.
  It is passed as a pointer, so one compiled algorithm serves every problem. It is lean too: it
  leaves the making of arrays to helpers.

A lean helper may add in any order, so its last bits depend on the processor, as BLAS's do.
"""

import gc
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
from filelock import FileLock
from numba.extending import register_jitable
from platformdirs import user_cache_path

from evofolio.errors import DataError
from evofolio.imports import source_files

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ANY_ORDER = {"reassoc", "contract"}  # lets sums vectorise; infinities and NaN keep their meaning

_seconds_compiling = 0.0


def cpu_clock() -> float:
    """This thread's CPU seconds, less those spent compiling kernels or loading them."""
    # Not the process's: idle BLAS threads spin, and would be charged to the search.
    return time.thread_time() - _seconds_compiling


def helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    return _compiled_in(function, _nrt=True)


def lean_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A helper that makes no new array and returns none, so it need not count references.

    Counting those of a Search's arrays costs more than a small portfolio's evaluation.
    """
    return _compiled_in(function, _nrt=False, forceinline=True, fastmath=_ANY_ORDER)


def sparse_helper(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A lean helper that sums scattered cells in order: vector gathers take thrice as long."""
    return _compiled_in(function, _nrt=False, forceinline=True, fastmath={"contract"})


def _compiled_in(
    function: Callable[Arguments, Result], **options: Any
) -> Callable[Arguments, Result]:
    compile_in = register_jitable(error_model="numpy", **options)
    return cast(Callable[Arguments, Result], compile_in(function))


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    dispatcher = None

    def call(*arguments: Any) -> Any:
        nonlocal dispatcher
        if dispatcher is not None:
            return dispatcher(*arguments)
        with _cache_of(function):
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
        return self._signature

    @cached_property
    def _compiled(self) -> Any:
        with _cache_of(self._function):
            build = numba.cfunc(self._signature, cache=True, error_model="numpy", _nrt=False)
            return build(self._function)


def callback(
    signature: Any,
) -> Callable[[Callable[Arguments, Result]], Callback[Arguments, Result]]:
    return lambda function: Callback(function, signature)


@contextmanager
def _cache_of(function: Callable[..., Any]) -> Iterator[None]:
    """Point Numba at this function's own cache folder, and hold that folder's lock."""
    global _seconds_compiling
    started = time.thread_time()
    root = Path(os.environ.get("EVOFOLIO_CACHE") or user_cache_path("evofolio"))
    folder = root / f"{function.__module__}.{function.__name__}-{_digest(function.__module__)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot keep compiled code in {root}: {error.strerror}. "
            "Set EVOFOLIO_CACHE to a folder that you can write to."
        ) from error
    if not any(folder.rglob("*.nbc")):
        _announce()
    with FileLock(folder / "lock"):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and would spend a tenth on them
        try:
            yield
        finally:
            if collecting:
                gc.enable()
            numba.config.CACHE_DIR = previous
            _seconds_compiling += time.thread_time() - started


@cache
def _announce() -> None:
    """Once in a process, so that the first run's wait has a reason."""
    message = "Compiling, which can take a minute. It happens once for each algorithm and risk."
    with suppress(OSError, AttributeError):  # standard error is closed, or there is none
        sys.stderr.write(f"{message}\n")


@cache
def _digest(module: str) -> str:
    # Numba's own check misses an edit to a helper in another file.
    digest = hashlib.sha256(numba.__version__.encode())
    for file in source_files([module]):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
