"""Algorithms by name: `acor` is algorithms/acor.py, and a hyphen is an underscore."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from evofolio.errors import SettingError, suggest
from evofolio.model.solution import Front


@cache
def algorithm_names() -> tuple[str, ...]:
    """Every file of `algorithms/` that has a class `Parameters`."""
    files = Path(__file__).parents[1].glob("*.py")
    names = (
        file.stem.replace("_", "-")
        for file in files
        if "\nclass Parameters(" in file.read_text(encoding="utf-8")
    )
    return tuple(sorted(names))


def module_of(name: str) -> str:
    """The dotted name of an algorithm's module."""
    if name not in (names := algorithm_names()):
        raise SettingError(f"Unknown algorithm '{name}'. {suggest(name, names)}")
    return f"evofolio.algorithms.{name.replace('-', '_')}"


def gives_front(name: str | Callable[..., object]) -> bool:
    """Does it return a Front, where the others return one Solution?"""
    if callable(name) or ":" in name:
        return False
    return bool(get_type_hints(import_module(module_of(name)).solve)["return"] is Front)


def configure(
    name: str | Callable[..., object], parameters: Mapping[str, Any] | None = None
) -> Callable[..., Any]:
    """`solve(problem, budget=, seed=)`, from a name, a user's function or "module:function"."""
    if callable(name) or ":" in name:
        from evofolio.algorithms.core.black_box import solve_with
        from evofolio.functions import load_function

        return partial(solve_with, load_function(name), parameters=parameters or {})
    # Imported by name, so that a grid depends on the algorithms that it runs and on no others.
    module = import_module(module_of(name))
    return partial(module.solve, parameters=module.Parameters.parse(parameters or {}))
