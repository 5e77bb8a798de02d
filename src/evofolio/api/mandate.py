"""The options that name assets or groups, checked against the data and aligned with it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from evofolio.api import mappings
from evofolio.api.holdings import Holdings, holdings_of
from evofolio.api.mappings import aligned
from evofolio.api.markets import MarketInput
from evofolio.api.options import Options
from evofolio.api.sums import Sums, exposures_of, groups_of
from evofolio.data.intake.findings import first_few
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import ANY_RETURN, Constraints, LinearConstraint, Target

LOCKED, REQUIRED = "the locked assets", "the required asset"  # their rows' names start so


@dataclass(frozen=True)
class Mandate:
    """Values by name. They fit any selection of the data's assets, such as a backtest's window.

    Attributes:
        floors, caps: those that differ from the default.
        holdings: None if they were not given.
        required: assets that must be held long.
        locked: the weight that each locked asset keeps.
        forecast: each asset's mean return per period, or nothing.
        notes: what was chosen or left out in reading all this.
    """

    floors: dict[str, float] = field(default_factory=dict)
    caps: dict[str, float] = field(default_factory=dict)
    groups: Sums = field(default_factory=lambda: Sums("group"))
    exposures: Sums = field(default_factory=lambda: Sums("exposure"))
    holdings: Holdings | None = None
    required: tuple[str, ...] = ()
    locked: dict[str, float] = field(default_factory=dict)
    forecast: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, options: Options, forecast: Any, source: MarketInput) -> Self:
        """Read the files that the options name, and refuse what does not fit the data."""
        names, notes = source.all_assets, list[str]()
        paired = [name for pair in options.exclude for name in pair]
        named = {"exclude": paired, "required": options.required, "locked": options.locked}
        for option, given in named.items():
            mappings.check_known(option, given, source.market.assets, mappings.NO_ASSET)
        floors, caps = _bounds(options, names, notes)
        holdings = None if options.holdings is None else holdings_of(options, source, notes)
        mandate = cls(
            floors,
            caps,
            groups_of(options.groups, options.group_limits, names, notes),
            exposures_of(options.exposures, options.exposure_limits, source, notes),
            holdings,
            options.required,
            {name: holdings.weights.get(name, 0.0) for name in options.locked} if holdings else {},
            {} if forecast is None else _forecast(forecast, source, notes),
            tuple(notes),
        )
        mandate._check_positions(options)
        return mandate

    @property
    def weights_today(self) -> dict[str, float]:
        """By asset. Without holdings there are none."""
        return self.holdings.weights if self.holdings else {}

    def at_trade(self, weights: dict[str, float], buyable: Collection[str]) -> Self:
        """In a backtest the locked assets drift, and one that cannot be bought is not asked for."""
        return replace(
            self,
            required=tuple(name for name in self.required if name in buyable),
            locked={name: weights[name] for name in self.locked if name in buyable},
        )

    def constraints(self, assets: Sequence[str], options: Options) -> Constraints:
        """All limits on a portfolio of these assets."""
        places = {name: place for place, name in enumerate(assets)}
        floors, caps = self._floors_and_caps(assets, options)
        rows = [*self.groups.rows(assets), *self.exposures.rows(assets)]
        for name in (name for name in self.required if name not in self.locked):
            one = aligned({name: 1.0}, assets)
            rows.append(LinearConstraint(f"{REQUIRED} '{name}'", one, floors[places[name]]))
        if (kept := aligned(self.locked, assets)).any():
            # Each has its own size or none, so they reach this sum only if all are held.
            rows.append(LinearConstraint(LOCKED, np.sign(kept), float(np.abs(kept).sum())))
        target = ANY_RETURN
        if options.min_return is not None:
            target = Target(options.min_return)
        if options.target_return is not None:
            target = Target(options.target_return, options.target_return)
        holdings = None
        if self.holdings and (options.horizon or options.max_turnover is not None):
            holdings = aligned(self.weights_today, assets)
        return Constraints(
            floors,
            caps,
            options.k or (min(options.max_k, len(assets)) if options.max_k else None),
            tuple((places[first], places[second]) for first, second in options.exclude),
            or_fewer=options.k is None,
            target=target,
            risk_parity=options.risk_parity,
            rows=tuple(rows),
            holdings=holdings,
            max_turnover=math.inf if options.max_turnover is None else options.max_turnover,
            trading_cost=options.cost / options.horizon if options.horizon else 0.0,
            max_short=options.max_short,
        )

    def _floors_and_caps(self, assets: Sequence[str], options: Options) -> tuple[Any, Any]:
        """Each is one number where all assets share it, and else (n,)."""
        floor, cap = options.default_floor, options.default_cap
        if not (self.floors or self.caps or self.required or self.locked):
            return floor, cap
        floors, caps = aligned(self.floors, assets, floor), aligned(self.caps, assets, cap)
        if self.caps and not isinstance(options.floor, float):
            # Nobody asked for the default floor, so it yields to a lower cap.
            is_named = [name in self.floors for name in assets]
            floors = np.where(is_named, floors, np.minimum(floors, caps))
        if self.required:
            least = min(0.01, 0.5 / max(len(self.required), options.k or 0))
            lacks_floor = np.isin(assets, self.required) & (floors == 0)
            floors = np.where(lacks_floor, np.minimum(least, caps), floors)
        kept = np.abs(aligned(self.locked, assets, np.nan))
        floors, caps = (np.where(np.isnan(kept), bound, kept) for bound in (floors, caps))
        is_shared = not self.required and (floors == floor).all()
        return floor if is_shared else floors, cap if (caps == cap).all() else caps

    def _check_positions(self, options: Options) -> None:
        """Refuse required and locked assets that no weights could reconcile with the rest."""
        for name in self.required:
            if self.locked.get(name, self.caps.get(name, 1.0)) <= 0:
                why = "is locked, and not held long" if name in self.locked else "its cap bars it"
                raise InfeasibleError(f"required: '{name}' cannot be held: {why}. Drop one.")
        held = {*self.required, *(name for name, weight in self.locked.items() if weight)}
        if len(held) > (count := options.k or options.max_k or math.inf):
            raise InfeasibleError(
                f"{len(held)} assets are required or locked, and only {count} may be held. "
                f"Raise {'k' if options.k else 'max_k'}, or name fewer."
            )
        for first, second in (pair for pair in options.exclude if held.issuperset(pair)):
            raise InfeasibleError(
                f"exclude: '{first}' and '{second}' are both required or locked. Drop the pair."
            )
        if (short := -sum(min(it, 0.0) for it in self.locked.values())) > options.max_short:
            raise InfeasibleError(
                f"locked: the short positions among them sum to {math.ceil(1e5 * short) / 1e5:g}, "
                f"and max_short is {options.max_short:g}. Raise it."
            )


def _bounds(
    options: Options, names: Sequence[str], notes: list[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """The floors and the caps by asset. One whose own bound crosses the common one is barred."""
    floors, caps = (_own_bounds(option, options, names, notes) for option in ("floor", "cap"))
    barred = []
    if isinstance(options.floor, float):
        barred = [name for name, cap in caps.items() if 0 < cap < options.floor]
    elif not caps:
        barred = [name for name, floor in floors.items() if floor > options.default_cap]
    if barred:
        notes.append(
            f"These assets' floors are above their caps, so none is held: {', '.join(barred)}."
        )
    return floors, caps | dict.fromkeys(barred, 0.0)


def _own_bounds(
    option: str, options: Options, names: Sequence[str], notes: list[str]
) -> dict[str, float]:
    if isinstance(given := getattr(options, option), float | None):
        return {}
    bounds = mappings.numbers(option, given, names, notes)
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


def _forecast(given: Any, source: MarketInput, notes: list[str]) -> dict[str, float]:
    assets = source.market.assets
    if isinstance(given, np.ndarray | list | tuple) and np.shape(given) == (len(assets),):
        given = dict(zip(assets, given, strict=True))  # as beside a covariance
    forecast = mappings.numbers("mean", given, source.all_assets, notes)
    if missing := [name for name in assets if name not in forecast]:
        named = first_few([f"'{name}'" for name in missing], 1)
        raise SettingError(
            f"mean: there is no forecast for {named}. Give one for every asset, per period."
        )
    return forecast
