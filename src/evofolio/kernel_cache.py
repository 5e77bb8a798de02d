"""Where compiled code is kept: by its sources' hash, under a lock. And what compiling has cost."""

import gc
import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from evofolio.errors import DataError
from evofolio.memo import cache_root

_seconds_compiling = _seconds_waiting = 0.0


def cpu_clock() -> float:
    """This thread's CPU seconds, less those spent compiling kernels or loading them."""
    # Not the process's: idle BLAS threads spin, and would be charged to the search.
    return time.thread_time() - _seconds_compiling


def wall_clock() -> float:
    """Seconds on the wall clock, less those spent compiling kernels or loading them."""
    return time.monotonic() - _seconds_waiting


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Time that `wall_clock` does not count."""
    global _seconds_waiting
    before = wall_clock()
    try:
        yield
    finally:
        _seconds_waiting += wall_clock() - before


def is_cached(function: Callable[..., Any], variant: str = "") -> bool:
    """Has this function, as its sources are now, been compiled before?"""
    return any(_folder_of(function, variant).rglob("*.nbc"))


@contextmanager
def cache_of(function: Callable[..., Any], variant: str = "") -> Iterator[None]:
    """Point Numba at this function's own cache folder, and hold that folder's lock."""
    global _seconds_compiling
    started, collecting = time.thread_time(), gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and would spend a tenth on them
    try:
        with off_the_clock(), _locked_folder(function, variant):
            yield
            if collecting and time.thread_time() - started > 1:
                gc.collect()  # or the first search would be charged for the compiler's garbage
    finally:
        if collecting:
            gc.enable()
        _seconds_compiling += time.thread_time() - started


@contextmanager
def _locked_folder(function: Callable[..., Any], variant: str) -> Iterator[None]:
    from filelock import FileLock
    from numba import config

    folder = _folder_of(function, variant)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot keep compiled code in {folder.parent}: {error.strerror}. "
            "Set EVOFOLIO_CACHE to a folder that you can write to."
        ) from error
    if not is_cached(function, variant):
        _announce()
    with FileLock(folder / "lock"):
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            config.CACHE_DIR = previous


def _folder_of(function: Callable[..., Any], variant: str) -> Path:
    module = function.__module__
    return cache_root() / f"{module}.{function.__name__}{variant}-{_digest(module)}"


@cache
def _announce() -> None:
    """Once in a process, so that the first run's wait has a reason."""
    message = "Compiling, which can take a minute. It happens once for each algorithm and risk."
    with suppress(OSError, AttributeError):  # standard error is closed, or there is none
        sys.stderr.write(f"{message}\n")


@cache
def _digest(module: str) -> str:
    from importlib.metadata import version

    from evofolio.imports import source_files

    # Numba's own check misses an edit to a helper in another file.
    digest = hashlib.sha256(version("numba").encode())
    for file in source_files([module]):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
