"""Every asset's quotes on one calendar, with one value a day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake.findings import Log
from evofolio.data.intake.limits import MAX_VALUES, check_size
from evofolio.data.intake.options import option
from evofolio.data.intake.periods import steps_between
from evofolio.data.intake.quotes import Days, Quotes, stacked
from evofolio.errors import DataError

Place: TypeAlias = int | np.integer

_FOR_INTRADAY = f"To keep every time of day, give {option('periods_per_year')} above 366"
_MOST_CLASHES = 0.2  # of an asset's rows; beyond it they are not slips, but other assets


@dataclass(frozen=True, eq=False)
class Panel:
    """Prices or returns of n assets on T days, which can still name each value's cell."""

    values: Floats  # (T, n), NaN where missing
    days: Days
    dated: bool
    assets: list[list[Quotes]]  # each asset's quotes, from one file or from several

    def name(self, asset: Place) -> str:
        """The asset's name."""
        return self.assets[asset][0].name

    def when(self, period: Place) -> str:
        """The period's date, or else its number."""
        day = self.days[period]
        return str(day) if self.dated else f"period {day.astype(int) + 1}"

    def cell(self, period: Place, asset: Place) -> str:
        """Where the value stands in the source."""
        day = self.days.view(np.int64)[period]
        for quotes in reversed(self.assets[asset]):
            if (rows := (quotes.days.view(np.int64) == day).nonzero()[0]).size:
                return quotes.cell(rows[-1])
        return "no row"

    def place(self, period: Place, asset: Place) -> str:
        """The asset, the date and the cell, for a note."""
        return f"{self.name(asset)} at {self.when(period)} ({self.cell(period, asset)})"

    def places(self, cells: Mask) -> Iterator[str]:
        """The place of each cell under the (T, n) mask."""
        return (self.place(period, asset) for period, asset in zip(*np.nonzero(cells), strict=True))

    def keep_periods(self, kept: Mask | slice) -> Self:
        """These periods alone."""
        return replace(self, values=self.values[kept], days=self.days[kept])

    def keep_assets(self, kept: Mask) -> Self:
        """These assets alone."""
        if kept.all():
            return self
        assets = [self.assets[j] for j in np.flatnonzero(kept)]
        return replace(self, values=self.values[:, kept], assets=assets)


def align(name: str, all_quotes: list[Quotes], dated: bool, are_prices: bool, log: Log) -> Panel:
    """The quotes as one table, on all the days that any of them has."""
    days, count = all_quotes[0].days, len({own.name for own in all_quotes})
    steps = steps_between(days)
    if count == len(all_quotes) and steps.size and not steps.min() <= 0 <= steps.max():
        check_size(name, len(days) * count, MAX_VALUES, "dates × assets")
        if (table := stacked(all_quotes)) is not None:
            order = slice(None, None, 1 if steps[0] > 0 else -1)
            return Panel(table.T[order], days[order], dated, [[own] for own in all_quotes])
    by_name: dict[str, list[Quotes]] = {}
    for quotes in all_quotes:
        steps = np.diff(quotes.moments)
        newest_first = (steps < 0).sum() > (steps > 0).sum()
        own = quotes.keep_rows(slice(None, None, -1)) if newest_first else quotes
        by_name.setdefault(quotes.name, []).append(own)
    calendars = {id(quotes.days): quotes.days for quotes in all_quotes}
    days = np.unique(np.concatenate(list(calendars.values())).view(np.int64)).view("datetime64[D]")
    check_size(name, len(days) * len(by_name), MAX_VALUES, "dates × assets")
    values = np.full((len(days), len(by_name)), np.nan)
    for j, parts in enumerate(by_name.values()):
        own_days, own_values = _one_a_day(parts, are_prices, log)
        is_whole = len(own_days) == len(days)
        values[slice(None) if is_whole else np.searchsorted(days, own_days), j] = own_values
    return Panel(values, days, dated, list(by_name.values()))


def _one_a_day(parts: list[Quotes], are_prices: bool, log: Log) -> tuple[Days, Floats]:
    days, moments, values = (
        np.concatenate([getattr(quotes, part) for quotes in parts])
        for part in ("days", "moments", "values")
    )
    if (days[1:] > days[:-1]).all():
        return days, values
    filled = np.flatnonzero(~np.isnan(values))
    order = filled[np.lexsort((moments[filled], days[filled]))]
    repeated = np.append(np.diff(moments[order]) == 0, False)[: len(order)]
    clashing = repeated & (values[order] != np.roll(values[order], -1))
    ends = np.cumsum([len(quotes.days) for quotes in parts])

    def place(index: int) -> str:
        part = int(np.searchsorted(ends, index, "right"))
        cell = parts[part].cell(index - ends[part] + len(parts[part].days))
        return f"{parts[0].name} at {days[index]} ({cell})"

    if clashing.sum() > max(_MOST_CLASHES * len(order), 2):
        fix = (
            f"If it holds several assets, name the column of tickers with {option('asset_column')}"
        )
        if len({quotes.origin for quotes in parts}) > 1 and not parts[0].field:
            fix = (
                f"If each file is one asset, name the column of its prices with {option('column')}"
            )
        raise DataError(
            f"{clashing.sum():,} dates come again with another value, as for "
            f"{place(order[clashing][0])}. {fix}. Else give each asset one row a date."
        )
    for what, dropped in (
        ("Dropped exact repeats of a date", repeated & ~clashing),
        ("Dropped values whose date comes again with another, and kept the later", clashing),
    ):
        log.add_all(what, int(dropped.sum()), map(place, order[dropped]))
    days, values = days[order[~repeated]], values[order[~repeated]]
    starts = np.flatnonzero(np.append(True, days[1:] != days[:-1]))
    if len(starts) >= len(days):
        return days, values
    if are_prices:
        log.say(f"Kept the last price of each day or period. {_FOR_INTRADAY}")
        return days[starts], values[np.append(starts[1:], len(days)) - 1]
    log.say(f"Compounded the returns of each day or period. {_FOR_INTRADAY}")
    return days[starts], compound(values, starts)


def compound(returns: Floats, starts: Indices) -> Floats:
    """The return from each start to the next. A lone return keeps its every bit."""
    known = ~np.isnan(returns)
    counts, filled = np.add.reduceat(known, starts, dtype=np.int64), np.where(known, returns, 0.0)
    several = np.multiply.reduceat(1 + filled, starts) - 1
    return np.where(
        counts == 0, np.nan, np.where(counts == 1, np.add.reduceat(filled, starts), several)
    )
