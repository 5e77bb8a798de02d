"""The paper's Tables 4 to 7, in the shape of our own scores."""

import pandas as pd

from evofolio.studies.ghadimi2022.plan import PERIOD_TABLES
from evofolio.studies.reproduced import Published


def printed_periods(published: Published) -> pd.DataFrame:
    """Tables 5 to 7: a row for each risk model and period, with its `return` and `sharpe`."""
    rows = published.table(*PERIOD_TABLES.values()).query("metric != 'risk'")
    keys = ["dataset", "method", "risk", "period"]
    return rows.pivot(index=keys, columns="metric", values="value").reset_index()


def printed_time_ratios(published: Published) -> pd.Series:
    """Table 4: DE's time over the GA's, for each risk model."""
    times = published.table(4).pivot(index="case", columns="method", values="value")
    return times["de"] / times["ga"]
