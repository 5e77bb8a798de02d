"""Statistics and tests over the seeds, which the tables and the comparison share."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.significance import LEVEL, Outcome, rank_sum
from evofolio.output.tables import frame_of
from evofolio.studies.kaucic2019.scores import INSTANCE

_STATISTICS: dict[str, Callable[[Floats], float]] = {
    "mean": lambda values: float(values.mean()),
    "std": lambda values: float(values.std(ddof=1)) if values.size > 1 else np.nan,
}


def summarise(fronts: pd.DataFrame, column: str) -> pd.DataFrame:
    """The `value` and standard `error` of the mean and the std, by instance, method and statistic.

    Where a run has a value for each portfolio, all are pooled. Runs alone are independent, so the
    error is a jackknife's over the runs.
    """
    rows = {}
    for case, runs in fronts.groupby([*INSTANCE, "method"], sort=False)[column]:
        parts = [np.atleast_1d(values) for values in runs]
        rests = (parts[:run] + parts[run + 1 :] for run in range(len(parts)))
        others = [np.concatenate(rest or parts) for rest in rests]
        for name, statistic in _STATISTICS.items():
            error = np.std([statistic(values) for values in others]) * np.sqrt(len(parts) - 1)
            rows[*case, name] = {"value": statistic(np.concatenate(parts)), "error": error}
    return frame_of(rows, *INSTANCE, "method", "of")


def rank_tests(
    fronts: pd.DataFrame, column: str, method: str, rivals: Sequence[str], lower_wins: bool
) -> dict[tuple[str, int, str], Outcome]:
    """For each instance and rival. The effect is negative where `method` is the better."""
    sign, tests = 1 if lower_wins else -1, {}
    for (name, held), runs in fronts.groupby(INSTANCE, sort=False):
        values = {key: sign * np.hstack(it.tolist()) for key, it in runs.groupby("method")[column]}
        for rival in rivals:
            tests[name, held, rival] = rank_sum(values[method], values[rival])
    return tests


def arrow(test: Outcome) -> int:
    """The paper's verdict, with no correction: 1 for better, −1 for worse, 0 for undecided."""
    return int(-np.sign(test.effect)) if test.p_value < LEVEL else 0
