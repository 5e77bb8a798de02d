"""The options that name assets or groups, checked against the data and aligned with it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from evofolio.api import mappings
from evofolio.api.markets import MarketInput
from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.errors import DataError, SettingError
from evofolio.model.constraints import ANY_RETURN, Constraints, LinearConstraint, Target

_NO_ASSET = "the data has no asset"
_ROUNDING = 1e-3  # holdings that were rounded may sum to this much above 1


@dataclass(frozen=True)
class Mandate:
    """Values by name. They fit any selection of the data's assets, such as a backtest's window.

    Attributes:
        floors, caps: those that differ from the default.
        groups: each asset's group, if it has one.
        group_limits: the least and the most weight of each group that has limits.
        holdings: today's weights, or None if they were not given.
        forecast: each asset's mean return per period, or nothing.
    """

    floors: dict[str, float] = field(default_factory=dict)
    caps: dict[str, float] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    group_limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    holdings: dict[str, float] | None = None
    forecast: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Options, forecast: Any, source: MarketInput) -> Self:
        """Read the files that the options name, and refuse what does not fit the data."""
        names, paired = source.all_assets, [name for pair in options.exclude for name in pair]
        mappings.check_known("exclude", paired, source.market.assets, _NO_ASSET)
        floors, caps = (_bounds(option, options, names) for option in ("floor", "cap"))
        groups = _groups(options.groups, names)
        return cls(
            floors,
            caps,
            groups,
            _group_limits(options.group_limits, groups),
            None if options.holdings is None else _holdings(options.holdings, source),
            {} if forecast is None else _forecast(forecast, source),
        )

    def constraints(self, assets: Sequence[str], options: Options) -> Constraints:
        """All limits on a portfolio of these assets."""
        places = {name: place for place, name in enumerate(assets)}
        floor, cap = options.default_floor, options.default_cap
        floors = aligned(self.floors, assets, floor) if self.floors else floor
        caps = aligned(self.caps, assets, cap) if self.caps else cap
        if self.caps and not isinstance(options.floor, float):
            # Nobody asked for the default floor, so it yields to a lower cap.
            is_named = [name in self.floors for name in assets]
            floors = np.where(is_named, floors, np.minimum(floors, caps))
        target = ANY_RETURN
        if options.min_return is not None:
            target = Target(options.min_return)
        if options.target_return is not None:
            target = Target(options.target_return, options.target_return)
        holdings = None
        if self.holdings is not None and (options.horizon or options.max_turnover is not None):
            holdings = aligned(self.holdings, assets)
        return Constraints(
            floors,
            caps,
            options.k or (min(options.max_k, len(assets)) if options.max_k else None),
            tuple((places[first], places[second]) for first, second in options.exclude),
            or_fewer=options.k is None,
            target=target,
            risk_parity=options.risk_parity,
            rows=tuple(
                LinearConstraint(f"group '{group}'", self.members(group, assets), *limits)
                for group, limits in self.group_limits.items()
            ),
            holdings=holdings,
            max_turnover=math.inf if options.max_turnover is None else options.max_turnover,
            trading_cost=options.cost / options.horizon if options.horizon else 0.0,
            max_short=options.max_short,
        )

    def members(self, group: str, assets: Sequence[str]) -> Floats:
        """(n,) 1 for each asset of the group, and 0 for the others."""
        return np.array([self.groups.get(name) == group for name in assets], dtype=float)

    def group_weights(self, weights: pd.DataFrame, assets: Sequence[str]) -> pd.DataFrame:
        """A column for each group, from `weights` with a column for each of the `assets`."""
        groups = pd.Index(dict.fromkeys(self.groups.values()), dtype=object, name="group")
        members = np.array([self.members(group, assets) for group in groups])
        totals = weights.to_numpy() @ members.reshape(len(groups), len(assets)).T
        return pd.DataFrame(totals, weights.index, groups)


def aligned(values: Mapping[str, float], assets: Sequence[str], default: float = 0.0) -> Floats:
    """(n,) the values in the order of the assets."""
    return np.array([values.get(name, default) for name in assets], dtype=float)


def _by_asset(option: str, given: Any, names: Sequence[str]) -> dict[str, float]:
    values = mappings.numbers(option, given, names)
    mappings.check_known(option, values, names, _NO_ASSET)
    return values


def _bounds(option: str, options: Options, names: Sequence[str]) -> dict[str, float]:
    if isinstance(given := getattr(options, option), float | None):
        return {}
    bounds = _by_asset(option, given, names)
    for name, bound in bounds.items():
        if not 0 <= bound <= 1:
            fix = f"For {bound:g}%, give {bound / 100:g}."
            raise SettingError(
                f"{option}: '{name}' has {bound:g}, and must have a fraction from 0 to 1. "
                + (fix if bound > 0 else "It bounds a weight's size; max_short allows shorts.")
            )
        if option == "floor" and options.k and not bound and not options.risk_parity:
            raise SettingError(
                f"floor: exactly {options.k} assets need a floor above 0, and '{name}' has 0. "
                "Raise it, or use max_k."
            )
    return bounds


def _groups(given: Any, names: Sequence[str]) -> dict[str, str]:
    if given is None:
        return {}
    groups = mappings.entries("groups", given, names, "label")
    for name, group in groups.items():
        if not pd.api.types.is_scalar(group):
            raise SettingError(
                f"groups: '{name}' has a {type(group).__name__}. Map each asset to one group, "
                "such as {'KO': 'Staples', 'XOM': 'Energy'}."
            )
    mappings.check_known("groups", groups, names, _NO_ASSET)
    return {name: str(group) for name, group in groups.items() if not pd.isna(group)}


def _group_limits(given: Any, groups: Mapping[str, str]) -> dict[str, tuple[float, float]]:
    if given is None:
        return {}
    names, ranges = list(dict.fromkeys(groups.values())), {}
    limits = mappings.entries("group_limits", given, names, "range")
    mappings.check_known("group_limits", limits, names, "no asset is in the group")
    for group, limit in limits.items():
        ends = list(limit) if np.ndim(limit) == 1 else [None, limit]
        if len(ends) != 2:
            raise SettingError(f"group_limits: '{group}' has {limit}. Give (least, most).")
        least, most = (
            end if value is None or value == end else mappings.number("group_limits", group, value)
            for value, end in zip(ends, (-math.inf, math.inf), strict=True)
        )
        if least > most:
            raise SettingError(
                f"group_limits: '{group}' has a least weight of {least:g}, above its most of "
                f"{most:g}. Give (least, most)."
            )
        if 3 < (largest := most if most < math.inf else least) <= 100:
            raise SettingError(
                f"group_limits: these are fractions, and '{group}' has {largest:g}. "
                f"For {largest:g}%, give {largest / 100:g}."
            )
        ranges[group] = least, most
    return ranges


def _holdings(given: Any, source: MarketInput) -> dict[str, float]:
    names = source.all_assets
    weights = mappings.numbers("holdings", given, names)
    cash = [name for name in weights if name.casefold() == "cash" and name not in names]
    total = sum(weights.values())
    held = {name: weight for name, weight in weights.items() if weight and name not in cash}
    for name in (name for name in held if name not in source.market.assets):
        if why := source.why_dropped(name):
            raise DataError(
                f"holdings: '{name}' is held, but the reader dropped it. {why} Give its whole "
                "history, start later, or leave it out of the holdings and rescale them."
            )
        if name in names:
            raise SettingError(
                f"holdings: '{name}' is the benchmark, and so no asset. To hold it too, give the "
                "benchmark as a Series or a file."
            )
    mappings.check_known("holdings", held, source.market.assets, _NO_ASSET)
    if total > 1 + _ROUNDING:
        fix = "If they are percentages, divide by 100." if 50 < total < 101 else ""
        raise SettingError(
            f"holdings: they sum to {total:.4g}, or {total:.1%} of the wealth. Give each as a "
            f"fraction of the whole, so that they sum to 1 at most; the rest is cash. {fix}".strip()
        )
    invested = max(sum(held.values()), 1.0)
    return {name: weight / invested for name, weight in held.items()}


def _forecast(given: Any, source: MarketInput) -> dict[str, float]:
    assets = source.market.assets
    if isinstance(given, np.ndarray | list | tuple) and np.shape(given) == (len(assets),):
        given = dict(zip(assets, given, strict=True))  # as beside a covariance
    forecast = _by_asset("mean", given, source.all_assets)
    if missing := [name for name in assets if name not in forecast]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise SettingError(
            f"mean: there is no forecast for '{missing[0]}'{more}. Give one for every asset, "
            "per period."
        )
    return forecast
