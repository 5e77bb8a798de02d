"""Lets a released import succeed, where its module is gone or has lost the name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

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
HOMES = {f"evofolio.{old}": f"evofolio.released.{home}" for old, home in _SHARED.items()} | {
    f"evofolio.studies.{study}.{stem}": f"evofolio.released.{study}"
    for study, stems in _OF_STUDIES.items()
    for stem in stems.split()
}
"""For each released module, the one in this package that has the names which it lacks today."""


def _offer_old_names(module: ModuleType) -> None:
    def find(name: str) -> Any:
        if not name.startswith("_") and hasattr(
            home := import_module(HOMES[module.__name__]), name
        ):
            return getattr(home, name)
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

    vars(module)["__getattr__"] = find


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _offer_old_names(module)


class _Finder:
    def find_spec(self, name: str, path: Any = None, _: Any = None) -> ModuleSpec | None:
        if name not in HOMES:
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
