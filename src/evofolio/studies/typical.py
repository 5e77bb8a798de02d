"""The run that stands for all seeds, where a table or a figure shows one."""

from typing import Any

import pandas as pd


def median_run(runs: pd.DataFrame, by: str = "hypervolume") -> Any:
    """A real run, so of two middle ones the lower."""
    return runs.sort_values(by, kind="stable").iloc[(len(runs) - 1) // 2]
