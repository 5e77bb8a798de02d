"""A user's function by its address, `module:function`, and what results call it."""

import sys
from collections.abc import Callable
from functools import reduce
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

from evofolio.errors import SettingError

SearchFunction = Callable[..., object]
"""`search(problem, budget, rng)`."""


def is_function(algorithm: object) -> bool:
    """Whether an algorithm is a function or the address of one, and not a name of ours."""
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


def load_function(address: str | SearchFunction) -> SearchFunction:
    """From "package.module:function" or "path/file.py:function". The working folder counts too."""
    if callable(address):
        return address
    module, _, name = address.rpartition(":")
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = Path(module).expanduser().resolve().parent, Path(module).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        function: Any = reduce(getattr, name.split("."), import_module(module))
    except (Exception, SystemExit) as error:
        raise SettingError(
            f"Cannot load '{address}': {type(error).__name__}: {error}. Give module:function, "
            "such as mine:search for the function search of the file mine.py in this folder."
        ) from error
    if not callable(function):
        raise SettingError(f"'{address}' is no function. Name one of (problem, budget, rng).")
    return function  # type: ignore[no-any-return]


def name_of(algorithm: Any) -> str:
    """What messages and results call a name, a function, a partial one or a callable object."""
    function = getattr(algorithm, "func", algorithm)
    name = getattr(function, "__name__", type(function).__name__)
    return algorithm if isinstance(algorithm, str) else str(name)
