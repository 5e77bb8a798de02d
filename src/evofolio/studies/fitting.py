"""Fitting the published settings to a market, and refusing a market that cannot serve.

Each study's plan.py has its rules, and docs/your-market.md gives them in words. What the user
states is never changed.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from evofolio.data.catalogue import DATASETS
from evofolio.errors import SettingError, suggest
from evofolio.model.constraints import held_of
from evofolio.studies.settings import Shape


@dataclass
class Fit:
    """One study's `section`, changed in place. `changes` has each key's old and new value."""

    section: dict[str, Any]
    stated: Mapping[str, Any]
    dataset: str
    shape: Shape
    changes: list[tuple[str, Any, Any]] = field(default_factory=list)

    def apply(self, key: str, rule: Callable[[Any], Any], default: Any = None) -> Any:
        """Put the dotted `key` through `rule` unless it was stated, and return its value."""
        *parents, last = key.split(".")
        section, stated = self.section, self.stated
        for parent in parents:
            section, stated = section.setdefault(parent, {}), stated.get(parent) or {}
        value = section.get(last, default)
        if last not in stated and (fitted := rule(value)) != value:
            self.changes.append((key, value, fitted))
            section[last] = value = fitted
        return value

    def held(self, count: int) -> int:
        """A number of assets to hold that the market is large enough for."""
        return held_of(count, self.shape.assets)

    def several_held(self, counts: list[int]) -> list[int]:
        """Those `counts` that leave a choice of assets, or else one that does."""
        return [k for k in counts if k < self.shape.assets] or [self.held(min(counts))]

    def lookback(self, periods: int) -> int:
        """At least half of the history is left to test on."""
        return min(periods, max(self.shape.periods // 2, 3))


def require_history(shapes: Mapping[str, Shape]) -> None:
    """Refuse a dataset that has no returns."""
    for name, shape in shapes.items():
        if not shape.periods:
            raise SettingError(f"datasets: {name} has no returns, only their moments. Remove it.")


def require_known(key: str, datasets: Iterable[str]) -> None:
    """For a mapping by dataset, whose entries for other configs' markets do no harm."""
    for name in datasets:
        if name not in DATASETS and not name.startswith(("sim-", "my-")):
            raise SettingError(f"{key}: unknown dataset '{name}'. {suggest(name, DATASETS)}")
