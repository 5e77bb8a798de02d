"""More periods for the comparison of the risk models: one run of DE in each, on further markets."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.ghadimi2022 import grid
from evofolio.studies.ghadimi2022.experiment import RISKS


def run(
    markets: Mapping[str, Market],
    seed: int,
    periods: Mapping[str, int],
    experiment: Mapping[str, Any],
    searches: Mapping[str, Mapping[str, Any]],
) -> pd.DataFrame:
    """A row for each market, risk model and period. `periods` gives their number by market."""
    parts = []
    for name, market in markets.items():
        own = {**experiment, "periods": periods[name]}
        parts += [grid.run({name: market}, seed, it, "stored", own, searches, 1) for it in RISKS]
    return pd.concat(parts, ignore_index=True)
