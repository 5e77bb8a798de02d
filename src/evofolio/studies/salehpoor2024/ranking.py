"""Who leads whom: the rows of `metrics` as a table of problems by methods, and its tests."""

import math

import pandas as pd
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile

from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.settings import (
    HYBRIDS,
    METHODS,
    METRICS,
    MORE_LAMBDAS,
    PROBLEM,
    SalehpoorSettings,
)
from evofolio.words import listed

PROXY = "tehran-44"  # stands in for the paper's market
_PHRASES = {
    "whole-local-search": "with EM's whole local search",
    "gnp-on-keys": "with GNP as a genetic algorithm on keys",
    "fine-grid": "with fronts thinned to 10,000 cells a side",
    "coarse-grid": "with fronts thinned to 100 cells a side",
    "unbeaten-scale": "with metrics scaled by the unbeaten points",
    "scaled-spacing": "with spacing on scaled axes",
    MORE_LAMBDAS: "with more values of λ and one seed",
}


def among(metrics: pd.DataFrame, field: str) -> pd.DataFrame:
    """The rows that are scored against this field of rivals: "ten", "eight" or "all"."""
    return metrics[metrics["field"] == field]


def by_problem(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """A row per problem and a column per method: the mean over the seeds and these columns.

    Without `columns` it is the overall score, the mean of C1 to C4.
    """
    values = rows[list(columns or METRICS)].astype(float).mean(axis="columns")
    means = values.groupby([rows[it] for it in (*PROBLEM, "method")]).mean().unstack()
    return means[rows["method"].unique()]


def each_variation(variations: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each variation that changes one thing, by a phrase that names it."""
    found, markets = {}, variations["dataset"].nunique()
    for name, own in variations.groupby("variation", sort=False):
        if name and "+" not in name:
            ran_on = own["dataset"].unique()
            found[_phrase(name) + f" (on {listed(ran_on)} alone)" * (len(ran_on) < markets)] = own
    return found


def _phrase(variation: str) -> str:
    kind, _, size = variation.partition("-")
    if kind == "budget":
        return f"with {int(size):,} evaluations for each λ"
    return _PHRASES.get(variation) or f"with fronts thinned to {1 / float(size):,.0f} cells a side"


def stand_in(settings: SalehpoorSettings) -> str:
    """The market that is set against the paper's."""
    return PROXY if PROXY in settings.tabulated else settings.tabulated[0]


def printed_metrics(published: Published) -> pd.DataFrame | None:
    """The paper's Tables 4 to 19 in the form of `metrics`, if the run is set against them."""
    if not published:
        return None
    rows = published.table(*range(4, 20))
    rows = rows[rows["metric"].isin([*METRICS, *METRICS.values()])]
    wide = rows.pivot(index=[*PROBLEM, "method"], columns="metric", values="value").reset_index()
    return wide.sort_values("method", key=lambda it: it.map(METHODS.index), kind="stable")


def leads(scores: pd.DataFrame, method: str) -> dict[str, Effect]:
    """Its lead over each rival, paired by problem, the least first. Its twin is no rival."""
    family = next(pair for pair in HYBRIDS.items() if method in pair)
    rivals = scores.drop(columns=list(family)).mean().sort_values(ascending=False, kind="stable")
    return {rival: mean_effect(scores[method] - scores[rival]) for rival in rivals.index}


def least_significant_difference(scores: pd.DataFrame, level: float) -> float:
    """Fisher's: how far apart two methods' means must be, if all scores count as independent."""
    problems, methods = scores.shape
    error = math.sqrt(2 * scores.var().mean() / problems)
    return float(scipy.stats.t.isf(level / 2, methods * (problems - 1)) * error)


def hybrid_changes(values: pd.DataFrame) -> pd.DataFrame:
    """Each hybrid's column less that of its base."""
    pairs = [pair for pair in HYBRIDS.items() if pair[0] in values]
    return pd.DataFrame({hybrid: values[hybrid] - values[base] for base, hybrid in pairs})


def rank_of(means: pd.Series, method: str) -> int:
    """1 for the highest mean."""
    return int((means > means[method]).sum()) + 1
