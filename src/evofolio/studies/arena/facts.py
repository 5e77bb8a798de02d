"""The numbers that page.md names."""

from typing import Any

import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.frontiers import OPTIMUM
from evofolio.studies.arena.comparisons import FEWEST_MARKETS, beats, by_rank, median_gaps, untuned
from evofolio.studies.arena.methods import AIMS, in_words
from evofolio.studies.arena.settings import BASELINE, LONG_RUN, OURS, PROBLEM
from evofolio.studies.selection import select


def facts(
    ranked: pd.DataFrame,
    unranked: pd.DataFrame,
    stopped: pd.DataFrame,
    problems: pd.DataFrame,
    orlib_gaps: pd.DataFrame,
    orlib_errors: pd.DataFrame,
) -> dict[str, Any]:
    """Gaps are medians over the problems, except on OR-Library's frontiers."""
    gaps, ours, plain = median_gaps(ranked), select(ranked, method=OURS), untuned(ranked)
    pairs = {method + TUNED: method for method in plain if method + TUNED in gaps}
    failures = ranked[ranked["cost"].isna()].groupby("method")["error"].agg(["size", "first"])
    return {
        "problems": len(problems),
        "proved": problems["proved"].sum(),
        "markets": (markets := ranked["dataset"].nunique()),
        "over_markets": markets >= FEWEST_MARKETS,
        "first": by_rank(ranked)[0],
        "best_algorithm": by_rank(ranked, OURS, BASELINE)[0],
        "words": {method: in_words(method) for method in gaps.index},
        "gaps": gaps.to_dict(),
        "untuned_gaps": gaps[plain].to_numpy(),
        "reached": (ours["gap"] == 0).mean(),
        "ms": (1000 * ranked.groupby("method")["seconds"].median()).to_dict(),
        "failures": failures.to_dict("index"),
        "tuning": {
            "pairs": len(pairs),
            "helped": sum(beats(ranked, *pair) for pair in pairs.items()),
            "before": gaps[list(pairs.values())].agg(["median", "min"]).to_dict(),
            "after": gaps[list(pairs)].agg(["median", "min"]).to_dict(),
        },
        "nearest": at_equal_time(ranked, unranked, stopped),
        "orlib": _on_orlib(orlib_gaps, orlib_errors) if len(orlib_gaps) else None,
    }


def at_equal_time(
    ranked: pd.DataFrame, unranked: pd.DataFrame, stopped: pd.DataFrame
) -> dict[str, Any]:
    """Of the rival that comes nearest in our solver's CPU time."""
    method = (gaps := median_gaps(stopped)).idxmin()
    own = select(stopped, method=method)
    return {
        "method": method,
        "words": in_words(method),
        "gap": gaps[method],
        "by_aim": median_gaps(own, "objective").rename(AIMS).to_dict(),
        "short": len(own[own["short"]].drop_duplicates(PROBLEM)),
        "at_budget": median_gaps(ranked)[method],
        "long_gap": median_gaps(select(unranked, part=LONG_RUN)).get(method),
    }


def _on_orlib(gaps: pd.DataFrame, errors: pd.DataFrame) -> dict[str, Any]:
    runs, fronts = select(gaps, part="point"), select(errors, part="front")
    by_market = errors[errors["part"] != "front"].pivot_table(
        "mean_percentage_error", "market", "algorithm"
    )
    lower = by_market.lt(by_market[OPTIMUM] - 5e-5, axis=0).sum()  # as the table rounds
    return {
        "markets": gaps["market"].nunique(),
        "gaps": runs.groupby("algorithm")["gap"].mean().sort_values().to_dict(),
        "reached": (runs["gap"] <= 0).groupby(runs["algorithm"]).mean().to_dict(),
        "below_optimum": lower[lower > 0].to_dict(),
        "hypervolumes": fronts.groupby("algorithm")["hypervolume"].mean().nlargest(2).to_dict(),
    }
