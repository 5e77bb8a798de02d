"""OR-Library's tracking files: n; T; then T + 1 weekly prices of the index, and of each stock."""

from pathlib import Path

import numpy as np

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import WEEKS_A_YEAR, Cleaned, Members, numbered_assets


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """The stocks' linear returns, with those of the index as `Market.index_returns`."""
    numbers = np.array((raw_folder / dataset.files[0]).read_text().split(), dtype=float)
    size, periods = numbers[:2].astype(int)
    prices = numbers[2:].reshape(size + 1, periods + 1).T
    returns = prices[1:] / prices[:-1] - 1
    index, assets = returns[:, 0], numbered_assets(size)
    return Market(dataset.name, assets, returns[:, 1:], WEEKS_A_YEAR, index_returns=index), []
