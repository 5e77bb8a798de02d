"""From stored searches to fronts, the paper's metrics, and gaps in cost."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.front_shape import compare_fronts, inverse_shares, shares
from evofolio.evaluation.fronts import best_of, points_of, scaled
from evofolio.studies.salehpoor2024.cases import HYBRIDS, METHODS, METRICS, PROBLEM

CONTEST = [*PROBLEM, "repeat"]
SEARCH = [*CONTEST, "risk_aversion"]

Contests = dict[tuple[Any, ...], dict[str, Floats]]
"""For each dataset, risk measure, K and seed, each method's front: risk and minus reward."""


def collect_fronts(runs: pd.DataFrame) -> Contests:
    """Pool each method's searches into one front, by rising risk."""
    contests: Contests = {}
    for (*contest, method), searches in runs.groupby([*CONTEST, "method"], sort=False):
        risk, reward = (np.concatenate(list(searches[it])) for it in ("front_risk", "front_reward"))
        front = best_of([points_of(risk, reward)])
        contests.setdefault(tuple(contest), {})[method] = front[np.argsort(front[:, 0])]
    return contests


def thin_fronts(contests: Contests, grid: float) -> Contests:
    """Keep each front's first point in each cell of a grid. A `grid` of 0 keeps all.

    A cell's sides are that share of the range of risk and of return over the ten fronts.
    """
    if not grid:
        return contests
    thinned: Contests = {}
    for contest, fronts in contests.items():
        pooled, thinned[contest] = np.vstack([fronts[method] for method in METHODS]), {}
        for method, front in fronts.items():
            cells = np.floor(scaled(front, pooled) / grid)
            thinned[contest][method] = front[np.diff(cells, axis=0, prepend=np.inf).any(axis=1)]
    return thinned


def normalise(metrics: Mapping[str, Floats]) -> dict[str, Floats]:
    """Eqs. 40 to 43: each metric as shares that sum to one, of which more is better."""
    return {
        "c1": metrics["qm"],
        "c2": inverse_shares(metrics["mid"]),
        "c3": inverse_shares(metrics["sm"]),
        "c4": shares(metrics["dm"]),
    }


def score_fronts(contests: Contests, methods: Sequence[str] = METHODS) -> pd.DataFrame:
    """A row per contest and metric, and a column for each of the methods that compete."""
    rows: dict[tuple[Any, ...], Floats] = {}
    for contest, fronts in contests.items():
        metrics = compare_fronts([fronts[method] for method in methods])
        rows |= {(*contest, name): row for name, row in (metrics | normalise(metrics)).items()}
    index = pd.MultiIndex.from_tuples(rows, names=[*CONTEST, "metric"])
    return pd.DataFrame(rows.values(), index, methods)


def by_problem(scores: pd.DataFrame, *metrics: str) -> pd.DataFrame:
    """A row per problem: the mean over these metrics and the seeds."""
    chosen = scores[scores.index.isin(metrics, level="metric")]
    return chosen.groupby(level=PROBLEM, sort=False).mean()


def overall(scores: pd.DataFrame) -> pd.Series:
    """Each method's mean normalised score, as in Table 27."""
    return by_problem(scores, *METRICS).mean()


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Add `gap` and `gap_trace`: costs on the scale from the best to the worst final one of a λ."""
    costs = runs.groupby([*PROBLEM, "risk_aversion"])["cost"]
    best = costs.transform("min")
    span = (costs.transform("max") - best).replace(0.0, 1.0)
    return runs.assign(gap=(runs["cost"] - best) / span, gap_trace=(runs["trace"] - best) / span)


def paired(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per problem, seed and λ, and a column per method."""
    return runs.pivot(index=SEARCH, columns="method", values=column)


def gaps_closed(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per problem and a column per hybrid: its base's mean gap in cost, less its own."""
    return -hybrid_gains(paired(runs, "gap").groupby(level=PROBLEM).mean())


def hybrid_gains(values: pd.DataFrame) -> pd.DataFrame:
    """Each hybrid's column less that of its base."""
    return pd.DataFrame({hybrid: values[hybrid] - values[base] for base, hybrid in HYBRIDS.items()})
