"""Bruni et al. (2016): MATLAB files of weekly linear returns, with neither dates nor tickers."""

from pathlib import Path

from scipy.io import loadmat

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import WEEKS_A_YEAR, Cleaned, Members, numbered_assets


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """The weekly returns of the assets and of their index."""
    content = loadmat(raw_folder / dataset.files[0])
    returns, index = content["Assets_Returns"], content["Index_Returns"].ravel()
    assets = numbered_assets(returns.shape[1])
    return Market(dataset.name, assets, returns, WEEKS_A_YEAR, index_returns=index), []
