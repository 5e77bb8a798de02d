"""Modules that released docs and notebooks import, and where their names live today."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_RISKS = ("variance", "semivariance", "mad", "var", "cvar", "skewness")

MOVED = {
    "algorithms.budget": ("algorithms.core.budget",),
    "algorithms.operators": ("algorithms.operators.genes",),
    "algorithms.registry": ("algorithms.core.registry",),
    "algorithms.search": ("algorithms.core.search",),
    "api.posing": ("api.formulation",),
    "model.encoding": ("model.encodings.basic",),
    "model.margin_keys": ("model.encodings.margin_keys",),
    "model.moment_measures": ("model.measures.variance", "model.parity_distance"),
    "model.risk": ("model.statistics",),
    "model.series_measures": tuple(f"model.measures.{risk}" for risk in _RISKS),
}
_RENAMED = {"pose": "formulate"}


def homes_of(module: str) -> list[str]:
    """Today's modules for an old one; none if it has not moved."""
    return [f"evofolio.{home}" for home in MOVED.get(module.removeprefix("evofolio."), ())]


def attribute_finder(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of an old module."""

    def find(name: str) -> Any:
        for home in () if name.startswith("__") else map(import_module, homes_of(module)):
            if hasattr(home, today := _RENAMED.get(name, name)):
                return getattr(home, today)
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find


class _OldModules:
    """Python asks this finder last, for a module that has no file."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_old = name.startswith("evofolio.") and homes_of(name)
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = attribute_finder(module.__name__)
        if module.__name__ == "evofolio.algorithms.search":
            _offer_landscape()


def _offer_landscape() -> None:
    """A released kernel reads `search.landscape`, which is `search.evaluator` today."""
    from numba import extending, types

    @extending.overload_attribute(types.NamedTuple, "landscape", strict=False)  # type: ignore[untyped-decorator]
    def _(record: Any) -> Any:
        return (lambda record: record.evaluator) if "evaluator" in record.fields else None


def install() -> None:
    """Let the old names be imported."""
    sys.meta_path.append(_OldModules())
