"""Fitting the published settings to a user's market. What the user states is never changed.

docs/your-market.md gives these rules in words.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from evofolio.model.constraints import held_of
from evofolio.studies.study import Shape

_FEWEST_HOLDINGS = 6  # with fewer pairs, no signed-rank test can reach 5%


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
        return held_of(count, self.shape.assets)

    def several_held(self, counts: list[int]) -> list[int]:
        return [k for k in counts if k < self.shape.assets] or [self.held(min(counts))]

    def lookback(self, periods: int) -> int:
        """At least half of the history is left to test on."""
        return min(periods, max(self.shape.periods // 2, 3))


def _kusumawati2025(fit: Fit) -> None:
    regular = fit.shape.assets + 2  # fewer prices give a singular covariance
    fit.apply("backtest.lookback_prices", lambda prices: max(fit.lookback(prices), regular))


def _kaucic2019(fit: Fit) -> None:
    fit.apply("cardinalities", fit.several_held)
    left = fit.shape.periods - fit.apply("backtest.lookback", fit.lookback)
    fit.apply("backtest.periods", lambda periods: min(periods, max(left, 2)))


def _ikhlef2023(fit: Fit) -> None:
    fit.apply(f"cases.{fit.dataset}.cardinalities", fit.several_held, default=[10])


def _ghadimi2022(fit: Fit) -> None:
    fit.apply("cardinality", fit.held)
    left = fit.shape.periods - fit.apply("lookback", fit.lookback)
    hold = fit.apply("hold", lambda days: min(days, max(left // _FEWEST_HOLDINGS, 2)))
    fit.apply("periods", lambda periods: min(periods, max(left // hold, 2)))


def _salehpoor2024(fit: Fit) -> None:
    fit.apply("cardinalities", fit.several_held)


# The arena fits itself.
RULES: dict[str, Callable[[Fit], None]] = {
    "kusumawati2025": _kusumawati2025,
    "kaucic2019": _kaucic2019,
    "ikhlef2023": _ikhlef2023,
    "ghadimi2022": _ghadimi2022,
    "salehpoor2024": _salehpoor2024,
}
