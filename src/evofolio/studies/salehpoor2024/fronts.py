"""From stored searches to fronts, and from rival fronts to the paper's metrics."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation import front_shape as shape
from evofolio.evaluation.fronts import best_of, points_of, scaled
from evofolio.studies.salehpoor2024.settings import METHODS, PROBLEM

CONTEST = [*PROBLEM, "repeat"]

Contests = dict[tuple[Any, ...], dict[str, Floats]]
"""For each dataset, risk measure, K and seed, each method's front: risk and minus reward."""


def pool_fronts(runs: pd.DataFrame) -> Contests:
    """Pool each method's searches into one front, by rising risk."""
    contests: Contests = {}
    for (*contest, method), searches in runs.groupby([*CONTEST, "method"], sort=False):
        risk, reward = (np.concatenate(list(searches[it])) for it in ("front_risk", "front_reward"))
        front = best_of([points_of(risk, reward)])
        contests.setdefault(tuple(contest), {})[method] = front[np.argsort(front[:, 0])]
    return contests


def thin_fronts(contests: Contests, grid: float) -> Contests:
    """Keep each front's first point in each cell of a grid. A `grid` of 0 keeps all.

    A cell's sides are that share of the range of risk and of return over the paper's methods.
    """
    if not grid:
        return contests
    thinned: Contests = {}
    for contest, fronts in contests.items():
        pooled, thinned[contest] = np.vstack([fronts[it] for it in METHODS if it in fronts]), {}
        for method, front in fronts.items():
            cells = np.floor(scaled(front, pooled) / grid)
            thinned[contest][method] = front[np.diff(cells, axis=0, prepend=np.inf).any(axis=1)]
    return thinned


def measure(fronts: list[Floats], departures: Collection[str] = ()) -> dict[str, Floats]:
    """Eqs. 37 to 43 for each front, as written or with these departures from the text."""
    metrics = shape.compare_fronts(fronts)
    if "unbeaten-scale" in departures:
        reference = best_of(fronts)
        units = [scaled(front, reference) for front in fronts]
        measures = {"mid": shape.mean_ideal_distance, "sm": shape.spacing, "dm": shape.extent}
        metrics |= {name: np.array([*map(of, units)]) for name, of in measures.items()}
    if "scaled-spacing" not in departures:
        metrics["sm"] = np.array([*map(shape.spacing, fronts)])
    return metrics | normalise(metrics)


def normalise(metrics: Mapping[str, Floats]) -> dict[str, Floats]:
    """Eqs. 40 to 43: each metric as shares that sum to one, of which more is better."""
    return {
        "c1": metrics["qm"],
        "c2": shape.inverse_shares(metrics["mid"]),
        "c3": shape.inverse_shares(metrics["sm"]),
        "c4": shape.shares(metrics["dm"]),
    }


def best_return(front: Floats, levels: Floats) -> Floats:
    """The front's highest return at each level of risk or less; NaN where it has none."""
    last = np.searchsorted(front[:, 0], levels, side="right") - 1
    return np.where(last >= 0, -front[last, 1], np.nan)
