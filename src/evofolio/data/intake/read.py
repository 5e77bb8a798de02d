"""From a user's file, folder or DataFrame to a Market. docs/files.md lists the forms."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.intake import gaps
from evofolio.data.intake.direct import FRAME, direct_quotes
from evofolio.data.intake.findings import Finding, Log
from evofolio.data.intake.meaning import interpret
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.panel import align
from evofolio.data.intake.periods import by_period, by_stamp, periods_a_year
from evofolio.data.intake.quotes import Days, FoundQuotes, Quotes
from evofolio.data.intake.screening import assets_among, profiles_of
from evofolio.data.intake.suspects import report_suspects
from evofolio.data.market import Market
from evofolio.data.readers.common import numbered_assets
from evofolio.errors import DataError, SettingError, suggest
from evofolio.words import counted

_DAYS_A_YEAR = 366
_NO_OPTIONS = ReadOptions()
NO_DAY = np.empty(0, "datetime64[D]")


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """What was read.

    Attributes:
        market: the assets and the dates that overlap, with no gaps: for one optimisation.
        history: every asset and date, for backtests. Its masks mark where an asset has no value.
        periods_per_year: None where unknown; the markets then say 1.
        input: "prices" or "returns"; or "moments", where both markets have no periods.
        layout: how the source was laid out, in a few words.
        findings: everything dropped, changed or doubted on the way to `history`.
        market_findings: what more was dropped for `market`.
        last_prices: each asset's, in the order of `history`. None unless prices were read.
        conventions: the options `unit`, `date_order` and `decimal`, where given or proved.
        openings: the days of the first price of `market` and of `history`, as in `MaskedReturns`.
    """

    market: Market
    history: Market
    periods_per_year: int | None
    input: str
    layout: str
    findings: tuple[Finding, ...]
    market_findings: tuple[Finding, ...]
    last_prices: Floats | None = None
    conventions: dict[str, str] = field(default_factory=dict)
    openings: tuple[Days, Days] = (NO_DAY, NO_DAY)

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each kind of finding, with its first few cells."""
        return tuple(map(str, self.findings + self.market_findings))

    @property
    def history_notes(self) -> tuple[str, ...]:
        """The notes that bear on `history`, from which no asset is dropped for its gaps."""
        return tuple(map(str, self.findings))

    def dropped(self, from_history: bool = False) -> str:
        """The notes on assets that were dropped, each after a space, to end an error's message."""
        return _drops(self.findings + (() if from_history else self.market_findings))

    def __repr__(self) -> str:
        return "\n".join([f"Reading of {self.input}: {self.market!r}", *self.notes])


def read_market(source: str | PathLike[str] | pd.DataFrame, **options: Any) -> Reading:
    """Read prices, returns, or OR-Library's moments. `ReadOptions` lists the options."""
    chosen = ReadOptions.parse(options) if options else _NO_OPTIONS
    label, name, found = _find(source, chosen)
    if found.moments:
        return _of_moments(label, name, found, chosen)
    log, per_year = found.log, chosen.periods_per_year
    found.quotes = _wanted(label, found, chosen)
    if not found.dated or (per_year or 0) > _DAYS_A_YEAR:  # a Market's dates are days
        found.quotes, found.dated = by_stamp(found.quotes), False
    longest = max((own.days for own in found.quotes), key=len)
    if found.dated:
        per_year = per_year or periods_a_year(longest)

    looks = profiles_of(found.quotes)
    kept, quotes = assets_among(found, looks, chosen, per_year), found.quotes
    if not kept.all():
        quotes, looks = list(compress(quotes, kept)), looks.select(kept)
    kind, quotes, in_percent = interpret(label, quotes, looks, chosen, per_year, log)
    are_prices = kind == "prices"
    panel = gaps.usable(align(label, quotes, found.dated, are_prices, log), are_prices, log)
    _check_length(label, len(panel.days) - are_prices if panel.assets else 0, log)
    if found.dated and not np.array_equal(panel.days, longest):
        per_year = chosen.periods_per_year or periods_a_year(panel.days)

    history = complete = gaps.with_masks(panel, are_prices)
    market_log = Log()
    frozen = report_suspects(history, log)
    whole = market = _market(name, history, per_year)
    if frozen.any():
        whole = _market(name, history._replace(traded=history.traded & ~frozen), per_year)
    if not history.traded.all():
        market = _market(name, complete := gaps.complete(panel, are_prices, market_log), per_year)
        _check_length(label, market.periods, market_log)
    fields = ", ".join(dict.fromkeys(own.field for own in quotes if own.field))
    layout = f"{found.layout}; read {fields}" if fields else found.layout
    unit = "percent" if in_percent else chosen.unit
    stated = {"unit": unit, "date_order": chosen.date_order, "decimal": chosen.decimal}
    return Reading(
        market,
        whole,
        per_year,
        kind,
        layout,
        log.findings(),
        market_log.findings(),
        gaps.last_values(panel) if are_prices else None,
        found.proved | {key: value for key, value in stated.items() if value},
        (complete.opening, history.opening),
    )


def _find(source: object, chosen: ReadOptions) -> tuple[str, str, FoundQuotes]:
    """What messages call the source, the market's name, and the quotes. Arrow loads if needed."""
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = source.to_frame() if isinstance(source, pd.Series) else source
        if (found := direct_quotes(frame, chosen)) is None:
            from evofolio.data.intake import frames, layout

            found = layout.find_quotes(frames.frame_table(frame, FRAME), chosen)
        return FRAME.name, "data", found
    if not isinstance(source, str | PathLike):
        raise SettingError(
            f"Cannot read data of type {type(source).__name__}. Give a DataFrame, or a path."
        )
    from evofolio.data.intake import sources

    path = Path(source).expanduser()
    label = path.name or path.resolve().name
    return label, sources.stem_of(label), sources.from_path(path, chosen)


def _of_moments(label: str, name: str, found: FoundQuotes, chosen: ReadOptions) -> Reading:
    assert found.moments is not None
    (mean, covariance), per_year = found.moments, chosen.periods_per_year
    given = chosen.model_dump(exclude_none=True, exclude={"assets", "periods_per_year", "encoding"})
    if given:
        raise DataError(f"{label} holds means and a covariance. Drop {option(min(given))}.")
    market = Market.from_moments(name, numbered_assets(len(mean)), mean, covariance, per_year or 1)
    market = replace(market, simulated=name.startswith("sim-"))
    if chosen.assets:
        _check_named(label, chosen.assets, market.assets, found.log)
        market = market.select(np.isin(market.assets, chosen.assets))
    return Reading(market, market, per_year, "moments", found.layout, found.log.findings(), ())


def _check_named(label: str, asked: Iterable[str], names: Collection[str], log: Log) -> None:
    for name in (name for name in asked if name not in names):
        hint = suggest(name, names)
        fix = hint if len(hint) < 150 else "evofolio inspect lists those that it has."
        raise DataError(f"{label} has no asset '{name}'. {fix}{_drops(log.findings())}")


def _wanted(label: str, found: FoundQuotes, chosen: ReadOptions) -> list[Quotes]:
    quotes = found.quotes
    if chosen.assets:
        _check_named(label, chosen.assets, dict.fromkeys(own.name for own in quotes), found.log)
        quotes = [own for own in quotes if own.name in chosen.assets]
    if found.dated and (chosen.periods_per_year or 0) <= _DAYS_A_YEAR:
        quotes = by_period(quotes, found.log)
    if not (chosen.start or chosen.end):
        return quotes
    if not found.dated:
        raise DataError(f"{label} has no dates. Drop {option('start')} and --end, or add dates.")
    start, end = (
        np.datetime64(chosen.start or "0001-01-01"),
        np.datetime64(chosen.end or "9999-12-31"),
    )
    within = [own.keep_rows((own.days >= start) & (own.days <= end)) for own in quotes]
    if not any(len(own.days) for own in within):
        first, last = min(own.days.min() for own in quotes), max(own.days.max() for own in quotes)
        raise DataError(
            f"{label} runs from {first} to {last}, and has no date in the range asked for. "
            f"Change {option('start')} or --end."
        )
    return within


def _drops(findings: tuple[Finding, ...]) -> str:
    drops = ("Dropped assets", "Dropped columns", "Dropped files")
    return "".join(f" {finding}" for finding in findings if finding.what.startswith(drops))


def _check_length(label: str, periods: int, log: Log) -> None:
    if periods < 2:
        causes = [one for one in log.findings() if one.what.startswith(("Dropped", "Took"))]
        why = f" {causes[0]}" if causes else ""
        raise DataError(
            f"{label} leaves {counted(periods, 'period')} of returns, and at least 2 are needed."
            f"{why} Give a longer history."
        )


def _market(name: str, returns: gaps.MaskedReturns, periods_per_year: int | None) -> Market:
    panel = returns.panel
    return Market(
        name,
        tuple(parts[0].name for parts in panel.assets),
        panel.values,
        periods_per_year or 1,
        simulated=name.startswith("sim-"),
        dates=panel.days if panel.dated else None,
        listed=None if returns.listed.all() else returns.listed,
        traded=None if returns.traded.all() else returns.traded,
    )
