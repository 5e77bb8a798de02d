"""OR-Library's five markets, which are given by their weekly moments."""

from pathlib import Path

from evofolio.data.catalogue import Dataset
from evofolio.data.intake.findings import Log
from evofolio.data.intake.orlib import moments_of
from evofolio.data.market import Market
from evofolio.data.readers.common import WEEKS_A_YEAR, Cleaned, Members, numbered_assets


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """Means and a covariance, from the file's deviations and correlations."""
    text = (raw_folder / dataset.files[0]).read_bytes()
    mean, covariance = moments_of(text, dataset.name, Log())
    assets = numbered_assets(len(mean))
    return Market.from_moments(dataset.name, assets, mean, covariance, WEEKS_A_YEAR), []
