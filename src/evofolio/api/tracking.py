"""The option `benchmark`: an index's returns, on the very periods of the data."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.api import mappings
from evofolio.api.markets import MarketInput, read
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError


def with_benchmark(source: MarketInput, benchmark: Any, data: Any) -> MarketInput:
    """`source` with the benchmark as its market's `index_returns`.

    A column of the data that is the benchmark is no longer an asset.
    """
    market = source.market
    if not market.periods:
        raise SettingError("benchmark: tracking needs a history. Give prices or returns as data.")
    is_file = isinstance(benchmark, str | os.PathLike) and Path(benchmark).expanduser().is_file()
    if np.ndim(benchmark) or (is_file and str(benchmark) not in market.assets):
        returns = _returns_of(benchmark, source, data)
        return replace(source, market=replace(market, index_returns=returns))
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


def _returns_of(benchmark: Any, source: MarketInput, data: Any) -> Floats:
    assert source.reading is not None
    market, kind = source.market, source.reading.input
    if not isinstance(benchmark, str | os.PathLike):
        benchmark = _beside(benchmark, data, market)
        if kind == "returns" and (benchmark.select_dtypes("number") > 1).all(axis=None):
            raise DataError(
                "benchmark: it looks like prices, and the data holds returns. Give both alike."
            )
    try:
        index = read(benchmark, input=kind).market
    except DataError as error:
        raise DataError(f"benchmark: it must hold {kind}, as the data does. {error}") from None
    if index.size != 1:
        raise DataError(f"benchmark: it has {index.size} columns. Give that of one index.")
    returns: Floats = index.returns[:, 0]
    if market.dates is None and index.periods == market.periods:
        return returns
    if market.dates is None or index.dates is None:
        raise DataError(
            f"benchmark: its {index.periods} returns cannot be matched with the data's "
            f"{market.periods} without dates. Give dates to both, or add it to the data as a "
            "column and give its name."
        )
    if (missing := ~np.isin(market.dates, index.dates)).any():
        _refuse_dates(market, missing)
    if index.periods_per_year > 2 * market.periods_per_year > 2:
        raise DataError(
            f"benchmark: it has {index.periods_per_year} periods a year, and the data "
            f"{market.periods_per_year}. Give it on the data's dates."
        )
    rows = np.searchsorted(index.dates, market.dates)
    if kind == "returns" or rows[-1] - rows[0] < len(rows):
        return returns[rows]
    # The data's return over a date that it lacks spans two of the benchmark's.
    levels = np.cumprod(1 + returns)[rows]
    return np.append(returns[rows[0]], levels[1:] / levels[:-1] - 1)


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
