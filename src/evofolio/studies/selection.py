"""Picking runs from a frame that has a row for each."""

from typing import Any

import numpy as np
import pandas as pd


def select(runs: pd.DataFrame, case: Any = None, **values: object) -> pd.DataFrame:
    """The rows that have these `values` in their columns, and those of the named tuple `case`."""
    wanted = values | (case._asdict() if case else {})
    return runs[np.logical_and.reduce([runs[key] == value for key, value in wanted.items()])]


def median_run(runs: pd.DataFrame, by: str = "hypervolume") -> Any:
    """The run that stands for all seeds. It is a real one, so of two middle ones the lower."""
    return runs.sort_values(by, kind="stable").iloc[(len(runs) - 1) // 2]
