"""From a user's file, folder or DataFrame to a Market. docs/files.md lists the forms."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.data.intake import gaps, sources
from evofolio.data.intake.findings import Finding, Log
from evofolio.data.intake.layout import Found
from evofolio.data.intake.meaning import interpret, periods_a_year
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.panel import align
from evofolio.data.intake.quotes import Quotes
from evofolio.data.intake.suspects import frozen_runs, report_one_quote, report_suspects
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError, suggest

_DAYS_A_YEAR = 366


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """What was read.

    Attributes:
        market: the assets and the dates that overlap, with no gaps: for one optimisation.
        history: every asset and date, for backtests. Its masks mark where an asset has no value.
        periods_per_year: None where unknown; the markets then say 1.
        input: "prices" or "returns".
        layout: how the source was laid out, in a few words.
        findings: everything dropped, changed or doubted on the way to `history`.
        market_findings: what more was dropped for `market`.
    """

    market: Market
    history: Market
    periods_per_year: int | None
    input: str
    layout: str
    findings: tuple[Finding, ...]
    market_findings: tuple[Finding, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each kind of finding, with its first few cells."""
        return tuple(map(str, self.findings + self.market_findings))

    @property
    def history_notes(self) -> tuple[str, ...]:
        """The notes that bear on `history`, from which no asset is dropped for its gaps."""
        return tuple(map(str, self.findings))

    def __repr__(self) -> str:
        return "\n".join([f"Reading of {self.input}: {self.market!r}", *self.notes])


def read_market(source: str | PathLike[str] | pd.DataFrame, **options: Any) -> Reading:
    """Read prices or returns. `ReadOptions` lists the options."""
    chosen = ReadOptions.parse(options)
    if isinstance(source, pd.DataFrame | pd.Series):
        label, name = "The DataFrame", "data"
        found = sources.from_frame(pd.DataFrame(source), chosen)
    elif isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        found = sources.from_path(path, chosen)
        label = path.name or path.resolve().name
        name = sources.stem_of(label)
    else:
        raise SettingError(
            f"Cannot read data of type {type(source).__name__}. Give a DataFrame, or a path."
        )
    log, quotes = found.log, _wanted(label, found, chosen)
    if not found.dated:
        log.say("There are no dates, so the rows were taken as periods, oldest first")
    elif (chosen.periods_per_year or 0) > _DAYS_A_YEAR:
        quotes, found.dated = _by_stamp(quotes), False

    longest = np.unique(max((own.days for own in quotes), key=len))
    per_year = chosen.periods_per_year or (periods_a_year(longest) if found.dated else None)
    kind, quotes = interpret(label, quotes, chosen, per_year, log)
    are_prices = kind == "prices"
    panel = gaps.usable(align(label, quotes, found.dated, are_prices, log), are_prices, log)
    _check_length(label, len(panel.days) - are_prices if panel.assets else 0, log)
    if found.dated:
        per_year = chosen.periods_per_year or periods_a_year(panel.days)

    gaps.delist_after_total_loss(panel, are_prices, log)
    gaps.report_absences(panel, log)
    history, market_log = gaps.with_masks(panel, are_prices), Log()
    report_suspects(history, log)
    if are_prices:
        report_one_quote(panel, log)
    frozen = frozen_runs(history, log)
    whole = _market(name, history._replace(traded=history.traded & ~frozen), per_year)
    market = _market(name, history, per_year) if frozen.any() else whole
    if not history.traded.all():
        market = _market(name, gaps.complete(panel, are_prices, market_log), per_year)
        _check_length(label, market.periods, market_log)
    fields = ", ".join(dict.fromkeys(own.field for own in quotes if own.field))
    layout = f"{found.layout}; read {fields}" if fields else found.layout
    return Reading(market, whole, per_year, kind, layout, log.findings(), market_log.findings())


def _wanted(label: str, found: Found, chosen: ReadOptions) -> list[Quotes]:
    quotes = found.quotes
    if chosen.assets:
        names = dict.fromkeys(own.name for own in quotes)
        for name in (name for name in chosen.assets if name not in names):
            hint = suggest(name, names)
            fix = hint if len(hint) < 150 else "evofolio inspect lists those that it has."
            raise DataError(f"{label} has no asset '{name}'. {fix}")
        quotes = [own for own in quotes if own.name in chosen.assets]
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


def _by_stamp(quotes: list[Quotes]) -> list[Quotes]:
    """Each time of day as a period of its own. A Market's dates are days, so it gets none."""
    stamps = np.unique(np.concatenate([own.moments for own in quotes]))
    periods = (np.searchsorted(stamps, own.moments).astype("datetime64[D]") for own in quotes)
    return [replace(own, days=days) for own, days in zip(quotes, periods, strict=True)]


def _check_length(label: str, periods: int, log: Log) -> None:
    if periods < 2:
        causes = [one for one in log.findings() if not one.what.startswith("There")]
        why = f" {causes[0]}" if causes else ""
        raise DataError(
            f"{label} leaves {periods} period{'s' * (periods != 1)} of returns, and at least 2 are "
            f"needed.{why} Give a longer history."
        )


def _market(name: str, returns: gaps.Returns, periods_per_year: int | None) -> Market:
    panel = returns.panel
    return Market(
        name,
        tuple(map(panel.name, range(len(panel.assets)))),
        panel.values,
        periods_per_year or 1,
        simulated=name.startswith("sim-"),
        dates=panel.days if panel.dated else None,
        listed=None if returns.listed.all() else returns.listed,
        traded=None if returns.traded.all() else returns.traded,
    )
