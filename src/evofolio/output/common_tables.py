"""The tables that every study has: its data, and its parameters."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.output.tables import Table, frame_of


def market_table(markets: Iterable[Market]) -> Table:
    """Each market's size, dates, and mean return and volatility in percent a period."""
    rows = {}
    for market in markets:
        dates = market.dates
        rows[market.name] = {
            "Assets": market.size,
            "Returns": market.periods,
            "First": "" if dates is None else str(dates[0]),
            "Last": "" if dates is None else str(dates[-1]),
            "Mean return (%)": 100 * market.mean.mean(),
            "Mean volatility (%)": 100 * np.sqrt(np.diag(market.covariance)).mean(),
        }
    frame = frame_of(rows, "Dataset")
    return Table(frame, ".3f", note="Return and volatility are per period, averaged over assets.")


def parameter_table(values: Mapping[str, object]) -> Table:
    """A row for each parameter, with its value as text."""
    text = {
        name: f"{value:g}" if isinstance(value, float) else str(value)
        for name, value in values.items()
    }
    return Table(pd.Series(text, name="Value").rename_axis("Parameter").to_frame(), datasets=[])
