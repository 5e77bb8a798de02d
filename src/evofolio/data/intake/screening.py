"""Columns that are no assets, told by their numbers whatever their titles."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake.findings import quoted
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.quotes import FoundQuotes, QuoteBlock, Quotes, stacked
from evofolio.errors import DataError

NO_DATA = (-99.99, -99.0, -999.0, -9999.0)  # vendors' codes
# From so many periods a year: a median size of return that no market has.
_TOO_LARGE = {300: 0.08, 100: 0.06, 24: 0.15, 12: 0.25, 1: 0.45}
_SAMPLE = np.linspace(0, 1, 63, endpoint=False) + 1 / 126
_KEEPS_THEM = f"unless {option('assets')} names them"


class ColumnProfiles(NamedTuple):
    """(n,) statistics of n columns, from evenly spaced pairs of successive values other than 0."""

    size: Floats  # the median absolute value
    step: Floats  # the median change; beside the size, it is small for prices alone
    negative: Floats  # share
    memory: Floats  # the correlation of each value with the last
    length: Indices  # the others mean nothing where it is below 2

    def select(self, kept: Mask) -> "ColumnProfiles":
        """Those of the columns under this mask."""
        if kept.all():
            return self
        parts: list[Any] = [part[kept] for part in self]
        return ColumnProfiles(*parts)


def profiles_of(quotes: list[Quotes]) -> ColumnProfiles:
    """The statistics that tell prices, returns and volumes apart."""
    if isinstance(quotes, QuoteBlock):
        flat, bounds = quotes.values.ravel(), np.arange(len(quotes) + 1) * len(quotes[0].days)
    else:
        parts = [own.values[own.moments.argsort(kind="stable")] for own in quotes]
        flat, bounds = np.concatenate(parts), np.cumsum([0, *map(len, parts)])
    telling = flat != 0
    if not flat.min() > -1:
        telling &= ~np.isnan(flat) & ~np.isin(flat, (-1, *NO_DATA))
    if not telling.all():
        bounds = bounds - np.flatnonzero(~telling).searchsorted(bounds)
        flat = flat[telling] if bounds[-1] else np.ones(1)
    length = bounds[1:] - bounds[:-1]
    picks = bounds[:-1, None] + (np.maximum(length - 1, 0)[:, None] * _SAMPLE).astype(np.int64)
    earlier, later = flat.take(picks, mode="clip"), flat.take(picks + 1, mode="clip")
    with np.errstate(all="ignore"):
        changes = abs(later - earlier)
        centred = later - later.sum(axis=1, keepdims=True) / len(_SAMPLE)
        memory = np.fmin(1 - np.vecdot(changes, changes) / (2 * np.vecdot(centred, centred)), 1)
    size, step = (np.sort(part)[:, len(_SAMPLE) // 2] for part in (abs(later), changes))
    negative = np.add(later < 0, earlier < 0, dtype=float).sum(axis=1) / (2 * len(_SAMPLE))
    return ColumnProfiles(size, step, negative, memory, length)


def too_large_a_return(periods_per_year: int) -> float:
    """A median absolute return that no market has at this frequency, as a fraction."""
    return next(limit for rate, limit in _TOO_LARGE.items() if periods_per_year >= rate)


def assets_among(
    found: FoundQuotes, looks: ColumnProfiles, options: ReadOptions, per_year: int | None
) -> Mask:
    """(n,) False for the columns that count like dates or jump like volumes."""
    quotes, kept = found.quotes, np.ones(len(found.quotes), dtype=bool)
    if options.assets or options.column:
        return kept
    rate = per_year or 12
    jumpy = (looks.step > too_large_a_return(rate) * looks.size) & (looks.negative == 0)
    volumes = jumpy & (looks.size >= 100) & (looks.length >= 20) & (rate >= 12)
    if volumes.all() and not options.input:
        raise DataError(
            f"{quotes[0].origin.name}: the numbers jump about like volumes, not prices, as those "
            f"of {quotes[0].name} do. Name the prices with {option('column')}, or give --input."
        )
    if found.named:
        return kept
    counts = np.zeros(len(quotes))
    years = (abs(looks.size - 2000) < 200) & (not found.dated)  # such as 2020.25
    for j in np.flatnonzero(((looks.size % 1 == 0) | years) & (looks.length >= 10)):
        counts[j] = _direction_of_count(quotes[j], whole=not years[j])
    if not found.dated and counts.min() < 0:
        own = quotes[counts.argmin()]
        raise DataError(
            f"{own.origin.name}, {own.cell(0)}: {quoted(own.name)} counts down like dates with the "
            f"newest first. Give {option('date_column', quoted(own.name))} to order the rows by it."
        )
    for what, dropped in (
        ("count up or down like dates", counts != 0),
        ("jump like volumes", volumes & ~jumpy.all()),
    ):
        if dropped.any() and (kept & ~dropped).any():
            kept &= ~dropped
            places = (
                f"{quotes[j].name} (from {quotes[j].cell(0)})" for j in np.flatnonzero(dropped)
            )
            found.log.add_all(
                f"Dropped columns that {what}, {_KEEPS_THEM}", int(dropped.sum()), places
            )
    return kept


def _direction_of_count(quotes: Quotes, whole: bool) -> int:
    """1 for numbers that only rise, -1 for those that only fall, and else 0."""
    values = quotes.values[~np.isnan(quotes.values)]
    if quotes.field or values.min() < 0 or (whole and (values % 1).any()):
        return 0
    steps = np.diff(values)
    return int(steps.min() >= 0) - int(steps.max() <= 0)


def close_of_bars(found: FoundQuotes, options: ReadOptions) -> FoundQuotes:
    """The close alone, where four columns are one asset's open, high, low and close."""
    quotes = found.quotes
    is_asked = not {own.name for own in quotes}.isdisjoint(options.assets or ())
    if not 4 <= len(quotes) <= 12 or is_asked or found.layout != "wide":
        return found
    if (table := stacked(quotes)) is None or np.count_nonzero((table > 0).mean(axis=1) > 0.7) < 4:
        return found
    table = table[:, quotes[0].moments.argsort()]
    # They stand side by side, or else they are neighbours in size.
    orders = np.arange(len(quotes)), np.nansum(table, axis=1).argsort()
    fours = (np.sort(order[j : j + 4]) for order in orders for j in range(len(quotes) - 3))
    closes = (four[j] for four in fours if (j := _close_among(table[four])) is not None)
    if (column := next(closes, None)) is None:
        return found
    close = quotes[column]
    found.log.say(
        "Four columns look like one asset's open, high, low and close, so only "
        f"{quoted(close.name)} was read. Give {option('column')} for another, or --assets"
    )
    found.quotes = [replace(close, name=close.origin.stem, field=close.name)]
    found.layout = "by field"
    return found


def _close_among(bars: Floats) -> int | None:
    """Which of these (4, T) series is the close, if they are one asset's bars."""
    bars = bars[:, (bars > 0).all(axis=0)]
    low, one, other, high = np.argsort(bars.sum(axis=1))
    if bars.shape[1] < 10 or not ((bars[low] <= bars) & (bars <= bars[high])).all():
        return None
    turns = np.mean(np.diff(bars[one] > bars[other]))  # unlike four assets at different levels
    if turns < 0.2 or np.median(bars[high] / bars[low]) > 1.3:
        return None
    # An open lies near the close before it.
    gaps = {a: abs(bars[a, :-1] - bars[b, 1:]).sum() for a, b in ((one, other), (other, one))}
    return int(min(gaps, key=lambda j: (gaps[j], -j)))
