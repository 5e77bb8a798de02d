"""The paper's Tables 5 to 7, in the shape of our own scores."""

import pandas as pd

from evofolio.studies.reproduced import Published

PAPER_ASSETS = {"real-jii": 27, "sim-jii": 27, "real-idx": 75, "sim-idx": 75}
PAPER_TABLES = {60: 6, 120: 7}  # by the days between two trades


def printed_searches(published: Published) -> pd.DataFrame:
    """Table 5: a row for each dataset, bound and algorithm, with `hhi`, `mse` and `n_hhi`."""
    rows = _by_metric(published.table(5), "bounds")
    return rows.assign(n_hhi=rows["hhi"] * rows["dataset"].map(PAPER_ASSETS))


def printed_backtests(published: Published) -> pd.DataFrame:
    """Tables 6 and 7: a row for each dataset, holding length and strategy."""
    return _by_metric(published.table(*PAPER_TABLES.values()), "rebalance")


def _by_metric(rows: pd.DataFrame, case: str) -> pd.DataFrame:
    wide = rows.pivot(index=["dataset", case, "method"], columns="metric", values="value")
    return wide.reset_index().rename_axis(columns=None)
