"""Where compiled code is kept: under a hash of its code and of the machine that can run it.

Paths, dates, comments and docstrings play no part, so all copies of the package share one cache.
"""

import gc
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from evofolio.compiled.clocks import off_the_clock
from evofolio.compiled.stopping import unshielded
from evofolio.memo import cache_root

_NUMBA_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK")
_IMPORTED_AT = time.time()


def is_cached(function: Callable[..., Any], variant: str = "") -> bool:
    """Has this function, as its code is now, been compiled for this kind of machine?"""
    folder = _folder_of(function, variant)
    return bool(folder and folder.is_dir() and any(folder.glob(f"{_machine()}-*.nbc")))


def file_of(function: Callable[..., Any], variant: str, types: str) -> Path | None:
    """The file for the function's code with arguments of these `types`; None if it has none."""
    folder = _folder_of(function, variant)
    return folder / f"{_machine()}-{_hash(types)}.nbc" if folder else None


@contextmanager
def building(file: Path | None) -> Iterator[None]:
    """Load or compile the code of `file` in here. Of several processes, only one compiles."""
    started, collecting = time.thread_time(), gc.isenabled()
    with off_the_clock(), ExitStack() as stack:
        if not (file and file.exists()):
            stack.enter_context(unshielded())
            _announce("Compiling, which can take a minute. It happens once for each kind of task.")
            if file:
                _lock(file, stack)
        gc.disable()  # the compiler makes millions of objects, and would spend a tenth on them
        try:
            yield
        finally:
            if collecting:
                gc.enable()
        if collecting and time.thread_time() - started > 1:
            gc.collect()  # or the first search would be charged for the compiler's garbage


def _lock(file: Path, stack: ExitStack) -> None:
    from filelock import FileLock

    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(file.with_suffix(".lock")))
    except OSError as error:
        _announce(
            f"Cannot keep compiled code in {cache_root()}: {error.strerror}. "
            "To compile only once, set EVOFOLIO_CACHE to a folder that you can write to."
        )


@cache
def _announce(message: str) -> None:
    """Once in a process, so that the first run's wait has a reason."""
    with suppress(OSError, AttributeError):  # standard error is closed, or there is none
        sys.stderr.write(f"{message}\n")


def _folder_of(function: Callable[..., Any], variant: str) -> Path | None:
    module = function.__module__
    digest = _digest(module, function.__code__.co_filename)
    if digest is None or function.__closure__:  # its constants are in no file
        return None
    return cache_root() / "kernels" / f"{module}.{function.__name__}{variant}-{digest}"


@cache
def _digest(module: str, filename: str) -> str | None:
    """Of all the code that a module's kernels may call. None if no files hold what is running."""
    from evofolio.imports import code_digest, code_hash, imported_by, source_files

    file = Path(filename)
    if not file.is_file():
        return None
    if module.startswith("evofolio."):
        files, digest = source_files([module]), code_digest([module])
    else:
        files = [file, *source_files(imported_by(file), [file.parent])]
        digest = _hash(" ".join(sorted(map(code_hash, files))))
    is_edited = any(_IMPORTED_AT < it.stat().st_mtime <= time.time() for it in files)
    return None if is_edited else digest


@cache
def _machine() -> str:
    from importlib.metadata import version

    from llvmlite import binding

    parts = [version("numba"), sys.implementation.cache_tag, binding.get_process_triple()]
    parts += [os.environ.get(f"NUMBA_{name}", "") for name in _NUMBA_SETTINGS]
    if not os.environ.get("NUMBA_CPU_NAME"):
        parts.append(binding.get_host_cpu_name())
        with suppress(RuntimeError):  # some systems do not tell
            parts.append(binding.get_host_cpu_features().flatten())
    return _hash(repr(parts))


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
