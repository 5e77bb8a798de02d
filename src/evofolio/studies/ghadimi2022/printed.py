"""The paper's Tables 5 to 7, in the shape of our own scores."""

import pandas as pd

from evofolio.studies.reproduced import Published

PERIOD_TABLES = {"mv": 5, "var": 6, "cvar": 7}

# Slipped decimal points, by risk model and period. A period's other two numbers give each away.
_MENDED = {("mv", 4, "return"): -0.077, ("var", 21, "sharpe"): -3.8, ("cvar", 5, "return"): -0.01}


def printed_periods(published: Published) -> pd.DataFrame:
    """A row for each risk model and printed period, with its `return` and `sharpe`."""
    rows = published.table(*PERIOD_TABLES.values()).query("metric != 'risk'")
    values = rows.set_index(["risk", "period", "metric"])["value"]
    values.update(pd.Series(_MENDED))
    return values.unstack().reset_index().assign(dataset="tehran", method="de")


def is_held_out(period: int) -> bool:
    """The odd periods of the print choose a reading, and the even ones grade it."""
    return period % 2 == 0
