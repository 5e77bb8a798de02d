"""OR-Library: n; n lines of mean and deviation; then `i j correlation`, 1-based, for i ≤ j."""

from pathlib import Path

import numpy as np

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import WEEKS_A_YEAR, Cleaned, Members, numbered_assets


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """Means and a covariance, from the file's deviations and correlations."""
    numbers = np.array((raw_folder / dataset.files[0]).read_text().split(), dtype=float)
    size = int(numbers[0])
    mean, deviation = numbers[1 : 1 + 2 * size].reshape(size, 2).T
    pairs = numbers[1 + 2 * size :].reshape(-1, 3)
    rows, columns = pairs[:, :2].astype(int).T - 1
    correlation = np.eye(size)
    correlation[rows, columns] = correlation[columns, rows] = pairs[:, 2]
    covariance = correlation * np.outer(deviation, deviation)
    assets = numbered_assets(size)
    return Market.from_moments(dataset.name, assets, mean, covariance, WEEKS_A_YEAR), []
