"""What may be said of a market in a file that is committed: no asset's returns."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from evofolio.data.market import Market


def market_facts(markets: Iterable[Market]) -> pd.DataFrame:
    """A row for each market, by its name. Return and volatility are means over its assets."""
    rows = {
        market.name: {
            "Assets": market.size,
            "Returns": market.periods,
            "First": "" if market.dates is None else str(market.dates[0]),
            "Last": "" if market.dates is None else str(market.dates[-1]),
            "Mean return (%)": 100 * market.mean.mean(),
            "Mean volatility (%)": 100 * np.sqrt(np.diag(market.covariance)).mean(),
            "Periods a year": market.periods_per_year,
            "Simulated": market.simulated,
        }
        for market in markets
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Dataset")
