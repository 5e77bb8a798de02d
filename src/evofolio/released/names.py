"""Lets a released import succeed, where its module is gone or has lost the name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_RISKS = ("variance", "semivariance", "mad", "var", "cvar", "skewness")

_MOVED = {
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
_SHARED = {
    "evaluation.claims": "claims",
    "pipeline.analysis": "analysis",
    "pipeline.rules": "rules",
    "studies.contents": "contents",
    "studies.prose": "prose",
}
_OF_STUDIES = {
    "arena": "answer claims comparisons figures grid investing problems proofs scores tables",
    "ghadimi2022": "cells claims differences experiment figures grid plan references scores "
    "search_figures tables",
    "ikhlef2023": "cells claims contrasts figures grid instances panels rank_blocks references "
    "scores tables",
    "kaucic2019": "backtests cells claims comparisons figures grid plan scores tables yardsticks",
    "kusumawati2025": "backtests cells claims comparisons figures grid plan scores tables",
    "salehpoor2024": "cases cells checks claims figures grid layout scores standing tables",
}
_KEPT = {f"evofolio.{old}": f"evofolio.released.{home}" for old, home in _SHARED.items()} | {
    f"evofolio.studies.{study}.{stem}": f"evofolio.released.{study}"
    for study, stems in _OF_STUDIES.items()
    for stem in stems.split()
}
"""For each released module, the one in this package that has the names which it lacks today."""


def homes_of(module: str) -> list[str]:
    """Today's modules for one that has moved, and else none."""
    moved = module.startswith("evofolio.") and _MOVED.get(module.removeprefix("evofolio."))
    return [f"evofolio.{home}" for home in moved or ()]


def _offer_old_names(module: ModuleType) -> None:
    homes = homes_of(module.__name__) or [_KEPT[module.__name__]]

    def find(name: str) -> Any:
        for home in () if name.startswith("_") else map(import_module, homes):
            if hasattr(home, today := _RENAMED.get(name, name)):
                return getattr(home, today)
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

    vars(module)["__getattr__"] = find
    if module.__name__ == "evofolio.algorithms.search":
        _offer_landscape()


def _offer_landscape() -> None:
    """A released kernel reads `search.landscape`, which is `search.evaluator` today."""
    from numba import extending, types

    @extending.overload_attribute(types.NamedTuple, "landscape", strict=False)  # type: ignore[untyped-decorator]
    def _(record: Any) -> Any:
        return (lambda record: record.evaluator) if "evaluator" in record.fields else None


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _offer_old_names(module)


class _Finder:
    def find_spec(self, name: str, path: Any = None, _: Any = None) -> ModuleSpec | None:
        if name not in _KEPT and not homes_of(name):
            return None
        if (spec := PathFinder.find_spec(name, path)) is None or spec.origin is None:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec.loader = _WithOldNames(name, spec.origin)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _offer_old_names(module)


def install() -> None:
    """Let the old names be imported."""
    sys.meta_path.insert(0, _Finder())
