"""The real markets, and random instances on them."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.market import Market
from evofolio.data.sources import read_sources
from evofolio.model.constraints import Constraints, Target

_DATA = Path(__file__).resolve().parents[1] / "data"


@cache
def market(name: str) -> Market:
    """From the mirror, or from the raw files that the workflow's target `datasets` fetches."""
    return clean(DATASETS[name], _DATA, find_mirror() or _DATA / "raw")[0]


def published(file: str) -> np.ndarray:
    if not (path := _DATA / "raw" / file).exists():
        fetch(read_sources(_DATA)[file], path, find_mirror(), Patience())
    return np.loadtxt(path)


def window(name: str, rng: np.random.Generator) -> Market:
    """Of one to five years."""
    length = int(rng.integers(52, 261))
    start = int(rng.integers(market(name).periods - length))
    return market(name).window(start, start + length)


def random_limits(assets: Market, rng: np.random.Generator) -> Constraints:
    """K from 3 to 15, a floor up to 0.05, and no target, a least return or an exact one."""
    limits = Constraints(round(rng.uniform(0.005, 0.05), 3), 1.0, int(rng.integers(3, 16)))
    level = return_at(rng.uniform(0, 0.7), assets, limits)
    return replace(limits, target=[Target(), Target(level), Target(level, level)][rng.integers(3)])


def return_at(share: float, assets: Market, limits: Constraints) -> float:
    """This share of the way from the median mean to the highest return within the limits."""
    highest = limits.highest_return(assets.mean)
    return float(share * highest + (1 - share) * np.median(assets.mean))
