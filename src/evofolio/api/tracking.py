"""The option `benchmark`: an index's returns, on the very periods of the data."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evofolio.api import mappings
from evofolio.api.markets import MarketInput, read
from evofolio.arrays import Floats, Indices
from evofolio.data.intake.findings import AmbiguousError
from evofolio.data.intake.gaps import MOST_GAPS
from evofolio.data.intake.panel import compound
from evofolio.data.intake.periods import period_of, spacing_of
from evofolio.data.intake.quotes import Days
from evofolio.data.intake.read import Reading
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError

_NO_MATCH = -1
_LONG_WEEKEND = 4  # days
_OTHER_UNIT = 20  # times the volatility of the assets' mean


def with_benchmark(source: MarketInput, benchmark: Any, data: Any) -> MarketInput:
    """`source` with the benchmark as its market's `index_returns`.

    A column of the data that is the benchmark is no longer an asset.
    """
    market = source.market
    if not market.periods:
        raise SettingError("benchmark: tracking needs a history. Give prices or returns as data.")
    path = mappings.path_of(benchmark)
    is_file = path and path.is_file() and str(benchmark) not in market.assets
    if is_file or isinstance(benchmark, Reading) or np.ndim(benchmark):
        return _with_index(source, benchmark, data)
    name = str(benchmark)
    if name not in market.assets and (why := source.why_dropped(name)):
        raise DataError(f"benchmark: the reader dropped '{name}'. {why} Give its whole history.")
    mappings.check_known("benchmark", [name], market.assets, "there is no file or column")
    others = np.array(market.assets) != name
    if not others.any():
        raise DataError(f"benchmark: '{name}' is the data's only column. Add the assets.")
    index = market.select(~others)
    if index.listed is not None and not index.listed.all():
        _refuse_dates(market, ~index.listed[:, 0])
    market = replace(market.select(others), index_returns=index.returns[:, 0])
    return replace(source, market=market, labels=source.labels[others])


def _with_index(source: MarketInput, benchmark: Any, data: Any) -> MarketInput:
    """The benchmark is read in the data's unit, unless it moves with the assets in another."""
    assert source.reading is not None
    if not isinstance(benchmark, str | os.PathLike | Reading):
        benchmark = _beside(benchmark, data, source.market)
        if source.reading.input == "returns" and (benchmark.select_dtypes("number") > 1).all(
            axis=None
        ):
            raise DataError(
                "benchmark: it looks like prices, and the data holds returns. Give both alike."
            )
    unit = source.reading.conventions.get("unit")
    market, notes = _aligned(source, _reading(benchmark, source.reading, unit))
    scale = _relative_size(market)
    if unit == "percent" and scale < 1 / _OTHER_UNIT and not isinstance(benchmark, Reading):
        market, notes = _aligned(source, _reading(benchmark, source.reading, "fraction"))
        notes.append("Read its returns as fractions, unlike the data's, as their size shows.")
    elif not 1 / _OTHER_UNIT < scale < _OTHER_UNIT:
        notes.append(f"It moves {scale:.2g} times as much as the assets. Is one in percent?")
    told = (f"benchmark: {note}" for note in notes)
    return replace(source, market=market, notes=(*source.notes, *told))


def _reading(benchmark: Any, data: Reading, unit: str | None) -> Reading:
    options: dict[str, Any] = {"input": data.input, "unit": unit}
    if data.market.dates is None:  # as for times of day
        options["periods_per_year"] = data.periods_per_year
    try:
        try:
            index = benchmark if isinstance(benchmark, Reading) else read(benchmark, **options)
        except AmbiguousError:  # the data may settle what 01/02/03 or 1,234 means
            index = read(benchmark, **data.conventions | options)
    except DataError as error:
        raise DataError(
            f"benchmark: it must hold {data.input}, as the data does. {error}"
        ) from None
    if index.market.size != 1:
        raise DataError(f"benchmark: it has {index.market.size} columns. Give that of one index.")
    return index


def _relative_size(market: Market) -> float:
    """The benchmark's volatility over that of equal weights; 1 unless the two move together."""
    index, equal = np.asarray(market.index_returns), market.returns.mean(axis=1)
    (own, shared), (_, theirs) = np.cov(index, equal)
    return float(np.sqrt(own / theirs)) if shared > 0.5 * np.sqrt(own * theirs) > 0 else 1.0


def _aligned(source: MarketInput, reading: Reading) -> tuple[Market, list[str]]:
    """The market with its `index_returns`. A date that either lacks is compounded in the other."""
    assert source.reading is not None
    market, index, notes = source.market, reading.market, list(reading.notes)
    returns: Floats = index.returns[:, 0]
    if market.dates is None and index.periods == market.periods:
        return replace(market, index_returns=returns), notes
    if market.dates is None or index.dates is None:
        raise DataError(
            f"benchmark: its {index.periods} returns cannot be matched with the data's "
            f"{market.periods} without dates. Give dates to both, or add it to the data as a "
            "column and give its name."
        )
    dates, all_dates = index.dates, np.asarray(source.reading.history.dates)
    if source.reading.input == "returns":  # the reader drops a return with a gap, and spans nothing
        kept = ~np.isin(dates, np.setdiff1d(all_dates, market.dates))
        dates, returns = dates[kept], returns[kept]
    ours = np.append(source.opening, market.dates)
    is_finer = index.periods_per_year > 2 * market.periods_per_year
    edges = _matches(ours, np.append(reading.openings[0], dates), is_finer, notes)
    edges = np.where(edges == _NO_MATCH, edges, edges + 1 - len(reading.openings[0]))
    if not len(source.opening):  # the first return is one of the benchmark's, or of unknown span
        edges = np.append(_NO_MATCH if is_finer else max(edges[0] - 1, _NO_MATCH), edges)
    matched = np.flatnonzero(edges != _NO_MATCH)
    lost = market.periods + 1 - len(matched)
    if lost > max(MOST_GAPS * market.periods, 2) or len(matched) < 3:
        _refuse_dates(market, np.append(edges[:2].min(), edges[2:]) == _NO_MATCH)
    if lost:
        first = ours[max(int((edges == _NO_MATCH).argmax()) - (not len(source.opening)), 0)]
        notes.append(
            f"It has nothing for {lost} of the data's dates, first for {first}. The assets' next "
            "return spans each, and at either end they were dropped."
        )
        market = _merged(market, matched)
    edges = edges[matched]
    if extra := int(edges[-1] - edges[0]) - market.periods:
        notes.append(f"Compounded its returns over {extra:,} dates that the data lacks.")
    return replace(market, index_returns=compound(returns[: edges[-1]], edges[:-1])), notes


def _matches(ours: Days, theirs: Days, is_finer: bool, notes: list[str]) -> Indices:
    """For each of the data's dates, the place of the benchmark's that ends the same period."""
    keys, wanted, slack = theirs.view(np.int64), ours.view(np.int64), 0
    if (unit := spacing_of(ours)) and not np.isin(ours, theirs).all():
        if unit == spacing_of(theirs):
            keys, wanted = period_of(theirs, unit), period_of(ours, unit)
            notes.append(f"Matched its dates with the data's by {unit}.")
        elif is_finer:
            slack = _LONG_WEEKEND
    if is_finer and unit and np.mean(period_of(ours - 1, unit) < period_of(ours, unit)) > 0.5:
        raise DataError(
            f"benchmark: the data is dated at the start of each {unit}, and may hold the close of "
            f"its end. Give the benchmark by {unit} too."
        )
    places = keys.searchsorted(wanted, "right") - 1
    is_new = np.append(True, places[1:] > places[:-1])
    return np.where((places >= 0) & (wanted - keys[places] <= slack) & is_new, places, _NO_MATCH)


def _merged(market: Market, edges: Indices) -> Market:
    """The market with a period from each edge to the next. Edge t follows t of its periods."""
    assert market.dates is not None
    last = edges[1:] - 1
    masks: dict[str, Any] = {
        name: mask[last]
        for name in ("listed", "traded")
        if (mask := getattr(market, name)) is not None
    }
    returns = compound(market.returns[: edges[-1]], edges[:-1])
    return replace(market, returns=returns, dates=market.dates[last], **masks)


def _beside(benchmark: Any, data: Any, market: Market) -> pd.DataFrame:
    """The benchmark as a table. One without labels takes the data's, and labels align."""
    table = pd.DataFrame(benchmark)
    if not isinstance(data, pd.DataFrame):
        return table
    if not isinstance(benchmark, pd.Series | pd.DataFrame):
        return table.set_index(data.index) if len(table) == len(data) else table
    if market.dates is not None:
        return table
    if not table.index.is_unique or not data.index.isin(table.index).all():
        raise DataError("benchmark: its index lacks rows of the data's. Give both the same index.")
    return table.loc[data.index]


def _refuse_dates(market: Market, missing: Any) -> None:
    first = f"period {missing.argmax() + 1}" if market.dates is None else market.dates[missing][0]
    raise DataError(
        f"benchmark: it has no return for {missing.sum()} of the data's {market.periods} periods, "
        f"first for {first}. Give it on the data's dates, or cut the data to the dates that both "
        "have."
    )
