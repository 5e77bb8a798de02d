"""From stored runs to small tables of gaps, fronts and backtests."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from evofolio.benchmarking import frontiers
from evofolio.benchmarking.progress import effort_curves
from evofolio.benchmarking.standings import gaps_at, with_gaps, with_status
from evofolio.data.market import Market
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, igd_plus, points_of
from evofolio.model.constraints import held_of
from evofolio.studies.arena.investing import backtest_scores
from evofolio.studies.arena.settings import (
    BENCHMARK_NAMES,
    LONG_RUN,
    LOW_EFFORT,
    OTHER_PARAMETERS,
    OURS,
    PROBLEM,
    ArenaSettings,
)
from evofolio.studies.selection import median_run, select

Tables = dict[str, pd.DataFrame]

_RUN = [*PROBLEM, "method", "repeat"]


def score(
    runs: Callable[[str], pd.DataFrame], markets: Mapping[str, Market], settings: ArenaSettings
) -> Tables:
    """The tables of the functions below, and `shapes`: each method's median front, in % a year."""
    stored = pd.concat(map(runs, ["solver", "run", "fronts"]), ignore_index=True)
    fronts = score_fronts(stored)
    middle = pd.DataFrame(median_run(it) for _, it in fronts.groupby(["dataset", "method"]))
    points = middle.sort_index().explode(["risk", "reward"], ignore_index=True)
    yearly = points["dataset"].map(lambda name: markets[name].periods_per_year)
    shapes = points[["dataset", "method"]].assign(
        volatility=100 * np.sqrt((yearly * points["risk"]).astype("float32").clip(lower=0)),
        mean=100 * (yearly * points["reward"]).astype("float32"),
    )
    measures = ["hypervolume", "distance", "size", "seconds"]
    return {
        **contest_scores(stored, settings.evaluations),
        **backtest_scores(stored, markets, settings.bootstrap),
        **orlib_scores(runs("orlib")),
        "fronts": fronts[["dataset", "method", "repeat", *measures]],
        "shapes": shapes,
        "sizes": pd.DataFrame(_sizes(markets[name], settings) for name in settings.datasets),
    }


def contest_scores(stored: pd.DataFrame, budget: int) -> Tables:
    """Gaps to the best cost that any run or proof found.

    Returns:
        problems: the `best` cost of each, its `bound`, and whether it is `proved`.
        ranked: each run's final `gap`, and its `early_gap` after a tenth of the budget.
        unranked: the same for the `part`s "low effort", "long run" and "other parameters".
        stopped, hurried: the rivals' runs in our solver's time, and ours in each rival's.
        curves: the `effort_curves` of the ranked and of the long runs.
    """
    proofs = select(stored, part="proof").astype({"k": int, "assets": int})
    runs = stored[stored["part"].isin(["contest", LOW_EFFORT, LONG_RUN, OTHER_PARAMETERS])]
    runs = runs.astype({"k": int, "repeat": int})
    runs["error"] = runs.get("error", "")  # the earliest stored runs lack it
    problems = proofs.set_index(PROBLEM)[["assets", "method", "bound"]]
    problems["best"] = pd.concat([proofs, runs]).groupby(PROBLEM)["cost"].min()
    usual = select(runs, part="contest").groupby(PROBLEM)["cost"].median()
    runs = with_gaps(runs, problems := with_status(problems, usual))
    runs["evaluations"] = runs["evaluations"].mask(runs["method"] == OURS, 0).astype(int)
    runs["counts"] = [np.round(it.evaluations * it.times / it.seconds) for it in runs.itertuples()]
    runs["early_gap"] = gaps_at(runs, "counts", np.array([budget // 10]))[0]
    curves = [
        effort_curves(as_benchmark(own), axis).assign(part=part, axis=axis)
        for part, own in runs[runs["part"].isin(["contest", LONG_RUN])].groupby("part")
        for axis in ("counts", "times")
    ]
    kept = [*_RUN, "evaluations", "seconds", "cost", "gap", "early_gap", "proved", "error"]
    return {
        "problems": problems.reset_index(),
        "ranked": select(runs, part="contest")[kept],
        "unranked": runs.loc[runs["part"] != "contest", ["part", *kept]],
        "stopped": stopped_runs(runs),
        "hurried": hurried_runs(runs),
        "curves": pd.concat(curves).astype(dict.fromkeys(["effort", "gap", "targets"], "float32")),
    }


def stopped_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Each rival's runs at their first checkpoint after our solver's median time there.

    On each problem the better of its usual and its long runs count. It is `short` of time where
    none of them lasted so long.
    """
    ours = select(runs, method=OURS, part="contest").groupby(PROBLEM)["seconds"].median()
    runs = runs[(runs["method"] != OURS) & (runs["part"] != OTHER_PARAMETERS)]
    runs = runs.join(ours.rename("ours"), on=PROBLEM)
    runs["gap"] = [
        np.append(run.gaps, run.gap)[np.searchsorted(run.times, run.ours)]
        for run in runs.itertuples()
    ]
    each = ["method", *PROBLEM]
    runs["short"] = runs.groupby(each)["seconds"].transform("max") < runs["ours"]
    medians = runs.groupby([*each, "part"], as_index=False)["gap"].median()
    better = medians.sort_values("gap", kind="stable").drop_duplicates(each)
    return runs.merge(better.drop(columns="gap"))[[*_RUN, "gap", "short"]]


def hurried_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """For each `rival`, our runs on each problem at the most effort that took no longer than it.

    Their gap is infinite where even the low effort took longer.
    """
    ours, contest = select(runs, method=OURS), select(runs, part="contest")
    ours = ours.assign(needed=ours.groupby([*PROBLEM, "part"])["seconds"].transform("median"))
    allowed = contest[contest["method"] != OURS].groupby([*PROBLEM, "method"])["seconds"].median()
    pairs = ours[[*PROBLEM, "part", "repeat", "gap", "needed"]].merge(allowed.reset_index())
    fits, usual = pairs["needed"] <= pairs["seconds"], pairs["part"] == "contest"
    usual_fits = (fits & usual).groupby([pairs[it] for it in [*PROBLEM, "method"]]).transform("any")
    chosen = pairs.assign(gap=pairs["gap"].where(fits, np.inf))[usual == usual_fits]
    return chosen[[*_RUN, "gap"]].rename(columns={"method": "rival"})


def as_benchmark(runs: pd.DataFrame) -> pd.DataFrame:
    """With the columns that the benchmark's standings read."""
    problem = runs["dataset"] + "/" + runs["objective"] + "/" + runs["k"].astype(str)
    return runs.rename(columns=BENCHMARK_NAMES).assign(problem=problem)


def score_fronts(stored: pd.DataFrame) -> pd.DataFrame:
    """Against the best points that any run found on the same market."""
    fronts = select(stored, part="front").reset_index(drop=True)
    points = [points_of(row.risk, row.reward) for row in fronts.itertuples()]
    by_market = fronts.groupby("dataset").indices.items()
    references = {name: best_of(points[row] for row in rows) for name, rows in by_market}
    pairs = list(zip(points, (references[name] for name in fronts["dataset"]), strict=True))
    return fronts.assign(
        hypervolume=[hypervolume_ratio(*pair) for pair in pairs],
        distance=[igd_plus(*pair) for pair in pairs],
        size=list(map(len, points)),
    )


def orlib_scores(stored: pd.DataFrame) -> Tables:
    """OR-Library's frontiers, under the benchmark's own column names. All are empty if it is off.

    Returns:
        orlib_gaps: each run's gap. Its `part` is "point" for one λ, or "front".
        orlib_errors: the `frontier_errors` of those parts, and of the part "optimum".
        orlib_points: for the figure, the first seed's points and the true curves, thinned.
    """
    names = ["orlib_gaps", "orlib_errors", "orlib_points"]
    if stored.empty:
        return {name: pd.DataFrame({"part": pd.Series(dtype=str)}) for name in names}
    by_part = stored.rename(columns={"dataset": "market"}).groupby("part")
    parts = {part: own.dropna(axis="columns", how="all") for part, own in by_part}
    numbers = {"variance": float, "mean": float}
    true = parts.pop("reference").explode(list(numbers)).astype(numbers | {"proved": bool})
    gaps, errors = [], [frontiers.optimum_errors(true).assign(part=frontiers.OPTIMUM)]
    is_drawn = (true["curve"] != frontiers.UNCONSTRAINED) | (np.arange(len(true)) % 20 == 0)
    drawn = [true.loc[is_drawn, ["part", "market", "curve", "proved", *numbers]]]
    for part, own in parts.items():
        own = own.assign(cost=own.get("cost", np.nan)).astype({"seed": int})
        runs, points = frontiers.with_frontier_gaps(own, true)[0], frontiers.frontier_points(own)
        gaps.append(runs[["part", "algorithm", "market", "problem", "seed", "gap", "error"]])
        errors.append(frontiers.frontier_errors(points, true).assign(part=part))
        drawn.append(select(points, seed=0)[["algorithm", "market", *numbers]].assign(part=part))
    tables = pd.concat(gaps), pd.concat(errors), pd.concat(drawn)
    return dict(zip(names, tables, strict=True))


def _sizes(market: Market, settings: ArenaSettings) -> dict[str, object]:
    recent, walk = settings.recent(market), settings.backtest
    row = {"dataset": market.name, "assets": recent.size, "periods": recent.periods}
    row["front_k"] = held_of(settings.fronts.k, recent.size)
    if market.periods:
        schedule = walk.schedule(market)
        trades = schedule.trade_periods(market.periods)
        row |= {"backtest_k": held_of(walk.k, recent.size), "lookback": schedule.lookback}
        row |= {"tested": market.periods - trades.start, "decisions": len(trades)}
    return row
