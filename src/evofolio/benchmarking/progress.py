"""How the quality of runs grows with their effort, as a tidy table."""

import numpy as np
import pandas as pd

from evofolio.benchmarking.standings import gaps_at, targets_reached

_POINTS = 80  # of a curve


def effort_curves(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    """For each `algorithm` after an `effort`: its median `gap`, and its share of the `targets`.

    The effort is in evaluations for the axis "counts", and in seconds for "times". The gap is the
    median over the problems of the median over the seeds. An algorithm that counts no evaluations
    has one point on that axis, at 0.
    """
    first = min(1000, max(runs["evaluations"].max(), 10) / 100)
    curves: list[tuple[str, float, float, float]] = []
    for name, own in runs.groupby("algorithm", sort=False):
        if (done := own[own["cost"].notna()]).empty:
            continue
        ends = done[axis].map(max)
        if axis == "times":
            start = done["seconds"] * (first / done["evaluations"]).clip(upper=1)
            last = ends.quantile(0.9 if done["evaluations"].any() else 1)  # less the stragglers
            points = np.geomspace(max(start.min(), 1e-6), max(last, 1e-6), _POINTS)
        else:
            last = ends.max()
            points = np.geomspace(min(first, last), last, _POINTS) if last else np.zeros(1)
        gaps = gaps_at(own, axis, points)
        medians = gaps.groupby(own["problem"]).median().median()
        curves += zip(
            [name] * len(points), points, medians, targets_reached(gaps).mean(axis=0), strict=True
        )
    return pd.DataFrame(curves, columns=["algorithm", "effort", "gap", "targets"])
