from functools import cache
from pathlib import Path

import pytest

from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.download import find_mirror
from evofolio.data.simulate import factor_market

ROOT = Path(__file__).resolve().parents[1]


def pytest_collection_modifyitems(items):
    """The files that run Snakemake or notebooks go first, so that no worker ends on a long one."""
    items.sort(key=lambda item: item.path.parent.name not in ("promises", "pipeline"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def market():
    return factor_market("sim-test", assets=10, periods=300, periods_per_year=252, seed=7)


@pytest.fixture(scope="session")
def mirror():
    folder = find_mirror()
    if folder is None or not folder.is_dir():
        pytest.skip("needs the raw market data: set EVOFOLIO_MIRROR to a folder that holds it")
    return folder


@pytest.fixture(scope="session")
def cleaned(mirror):
    """A function from a real dataset's name to its Market and Origin."""

    @cache
    def load(name):
        if not all((mirror / file).exists() for file in DATASETS[name].raw_files(ROOT / "data")):
            pytest.skip(f"the mirror lacks the files of {name}")
        return clean(DATASETS[name], ROOT / "data", mirror)

    return load
