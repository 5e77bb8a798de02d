"""Cesarone, Scozzari and Tardella: R data frames of weekly prices.

The literature estimates on the first 212 returns, and on their logarithms. Returns are stored
linear, as everywhere; `Market.with_log_moments` gives the literature's means and covariances.
"""

from pathlib import Path

import numpy as np
import rdata

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import WEEKS_A_YEAR, Cleaned, Members, outside_span


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """Weekly returns, from the prices of the dataset's first periods."""
    (frame,) = rdata.read_rda(raw_folder / dataset.files[0], default_encoding="utf-8").values()
    sample = frame.iloc[: dataset.periods + 1]
    prices = sample.to_numpy(dtype=float)
    dates = np.array([str(day) for day in sample.index], dtype="datetime64[D]")
    assets = tuple(str(column) for column in sample.columns)
    returns = prices[1:] / prices[:-1] - 1
    market = Market(dataset.name, assets, returns, WEEKS_A_YEAR, dates=dates[1:])
    return market, [outside_span((str(dates[0]), str(dates[-1])))]
