"""Where compiled code is kept: by its sources' hash, under a lock. And what compiling has cost."""

import gc
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from platformdirs import user_cache_path

from evofolio.errors import DataError
from evofolio.imports import source_files

_seconds_compiling = _seconds_waiting = 0.0


def cpu_clock() -> float:
    """This thread's CPU seconds, less those spent compiling kernels or loading them."""
    # Not the process's: idle BLAS threads spin, and would be charged to the search.
    return time.thread_time() - _seconds_compiling


def wall_clock() -> float:
    """Seconds on the wall clock, less those spent compiling kernels or loading them."""
    return time.monotonic() - _seconds_waiting


@contextmanager
def cache_of(function: Callable[..., Any]) -> Iterator[None]:
    """Point Numba at this function's own cache folder, and hold that folder's lock."""
    global _seconds_compiling, _seconds_waiting
    started, waiting_since = time.thread_time(), time.monotonic()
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
            _seconds_waiting += time.monotonic() - waiting_since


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
