"""The arena's tables. scores.py and investing.py describe the DataFrames that they take."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.standings import FORMATS, NOTE, standings
from evofolio.model.solution import TOLERANCE
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.arena.comparisons import best_investor, by_rank, median_gaps, win_rate
from evofolio.studies.arena.methods import AIMS, METHODS
from evofolio.studies.arena.scores import as_benchmark
from evofolio.studies.arena.settings import (
    BASELINE,
    EQUAL_WEIGHTS,
    LONG_RUN,
    OURS,
    PROBLEM,
    ArenaSettings,
)
from evofolio.studies.outputs import table
from evofolio.studies.selection import select
from evofolio.words import capitalised, counted

STATUS = {True: "proved", False: "best known"}


@table("ranking", "The methods, ranked over all problems")
def ranking(ranked: pd.DataFrame, problems: pd.DataFrame) -> Table:
    """The benchmark's standings, and how each method fares against random search."""
    frame, baseline = standings(as_benchmark(ranked)), select(ranked, method=BASELINE)
    frame["Markets won against random search"] = {
        method: win_rate(select(ranked, method=method), baseline).markets_ahead
        for method in frame.index.drop(BASELINE)
    }
    least = min((len(frame) - 1) * 2.0 ** (1 - ranked["dataset"].nunique()), 1)
    note = (
        f"{NOTE} With so many markets and rivals it cannot be below {least:.2g}. The best cost is "
        f"proved on {problems['proved'].sum()} of {len(problems)} problems, and is the best known "
        "on the rest."
    )
    return Table(frame.rename_axis("Method"), ".1f", FORMATS, note)


@table("gaps", "Median gap to the proved or best known portfolio (%), problem by problem")
def gaps_by_problem(ranked: pd.DataFrame, problems: pd.DataFrame) -> Table:
    """Problems × methods, with what is known of each problem's reference."""
    status = problems.set_index(PROBLEM)["proved"].map(STATUS).to_frame("Reference")
    gaps = 100 * ranked.groupby([*PROBLEM, "method"])["gap"].median().unstack()
    return Table(named_by_problem(status.join(gaps[by_rank(ranked)])), ".2f")


@table("problems", "The problems, and what is proved of their optima")
def optima(problems: pd.DataFrame) -> Table:
    """Each problem's best cost, and whether a bound proves it."""
    problems = problems.set_index(PROBLEM)
    columns = {
        "Assets": problems["assets"],
        "Best cost": problems["best"],
        "Status": problems["proved"].map(STATUS),
        "Bound from": problems["method"],
        "Bound below best (%)": 100 * problems["open"].where(~problems["proved"]),
    }
    note = (
        f"A cost is a risk per period, or minus the Sharpe ratio. Proved means within "
        f"{TOLERANCE:g} of a bound. Elsewhere the optimum lies between the bound and the best "
        "cost, so the true gaps may be larger. A relaxation's bound is loose, most of all for VaR."
    )
    return Table(named_by_problem(pd.DataFrame(columns)), ".2f", {"Best cost": ".4g"}, note)


@table(
    "gap-by-budget", "The median gap (%) after so many evaluations, and in our solver's CPU time"
)
def gaps_by_budget(
    ranked: pd.DataFrame, unranked: pd.DataFrame, stopped: pd.DataFrame, settings: ArenaSettings
) -> Table:
    """After a tenth of the budget, after all of it, after a long run, and at equal time."""
    budget, gaps = settings.evaluations, median_gaps(ranked)
    columns = {
        f"{budget // 10:,} evaluations": median_gaps(ranked, gap="early_gap"),
        f"{budget:,} evaluations": gaps,
    }
    if len(longer := select(unranked, part=LONG_RUN)):
        columns[f"{longer['evaluations'].max():,} evaluations"] = median_gaps(longer)
    frame = 100 * pd.DataFrame(columns | {"Equal time": median_gaps(stopped)})
    short = stopped.drop_duplicates(["method", *PROBLEM]).groupby("method")["short"].sum()
    frame = frame.assign(**{"Problems short of time": short}).loc[by_rank(ranked, OURS)]
    note = (
        "Medians over the problems. At equal time, an algorithm is stopped on each problem once it "
        "has used our solver's CPU time there. It is short of time where its longest run ended "
        f"sooner. Our solver's median gap is {gaps[OURS]:.2%}."
    )
    return Table(frame.rename_axis("Method"), ".2f", {"Problems short of time": ".0f"}, note)


@table("equal-time", "Our solver against each algorithm, with no more CPU time than it")
def in_their_time(ranked: pd.DataFrame, hurried: pd.DataFrame) -> Table:
    """On how many problems our solver wins when it is held to each rival's time."""
    ours = hurried.groupby([*PROBLEM, "rival"])["gap"].median().unstack()[by_rank(ranked, OURS)]
    theirs = ranked.groupby([*PROBLEM, "method"])["gap"].median().unstack()[ours.columns]
    in_time = np.isfinite(ours)
    counts = {
        "Ours is nearer": (ours < theirs).sum(),
        "Tie": (in_time & (ours == theirs)).sum(),
        "Ours is further": (in_time & (ours > theirs)).sum(),
        "Ours needs longer": (~in_time).sum(),
    }
    note = (
        f"Counts of the {len(ours)} problems. Ours runs at default effort if that takes no longer "
        "than the algorithm's budget, and else at low effort. Timings vary from run to run."
    )
    return Table(pd.DataFrame(counts).rename_axis("Against"), note=note)


@table("fronts", "Fronts of mean and variance")
def front_quality(fronts: pd.DataFrame) -> Table:
    """The quality, size and time of each method's fronts on each market."""
    medians = fronts.groupby(["dataset", "method"], sort=False)
    frame = medians[["hypervolume", "distance", "size", "seconds"]].median() * [100, 100, 1, 1000]
    frame.columns = ["Hypervolume (%)", "Distance, IGD+ (%)", "Points", "CPU time (ms)"]
    frame = frame.sort_values("Hypervolume (%)", ascending=False, kind="stable")
    note = (
        "Medians over the seeds. The reference is the best known frontier: the best points of all "
        "runs together, which no front of few points can fill. Hypervolume is the area that a "
        "front dominates, as a share of the reference's. IGD+ is its mean distance from it."
    )
    frame = frame.loc[fronts["dataset"].unique()].rename_axis(["Market", "Method"])
    return Table(frame, ".1f", {"Points": ".0f", "CPU time (ms)": ".0f"}, note)


@table("out-of-sample", "Out of sample, after costs")
def out_of_sample(backtests: pd.DataFrame, ranked: pd.DataFrame) -> Table:
    """The backtests of our solver, the best algorithm, random search and equal weights."""

    def extra(row: pd.Series, statistic: str, scale: float = 1) -> str:
        ends = (scale * row[f"extra_{statistic}{end}"] for end in ("", "_low", "_high"))
        text = "{:z.2f} ({:z.2f} to {:z.2f})".format(*ends).replace("-", "−")
        return "" if row.name == EQUAL_WEIGHTS else text

    best, rows = best_investor(ranked, backtests), {}
    by_aim = backtests.sort_values("objective", ascending=False, kind="stable")
    for (objective, dataset), own in by_aim.groupby(["objective", "dataset"], sort=False):
        shown = own.set_index("method").loc[[OURS, best, BASELINE, EQUAL_WEIGHTS]]
        for method, row in shown.iterrows():
            market = f"{dataset}, {row['years']:.1f} years"
            name = "equal weights" if method == EQUAL_WEIGHTS else method
            rows[AIMS[objective], market, name] = {
                "Gap (%)": 100 * row["gap"],
                "Return (%)": 100 * row["mean"],
                "Volatility (%)": 100 * row["volatility"],
                "Extra volatility": extra(row, "volatility", 100),
                "Sharpe": row["sharpe"],
                "Extra Sharpe": extra(row, "sharpe"),
                "Turnover": row["turnover"],
            }
    note = (
        f"{best} ranks best of the algorithms that invest. The gap is in sample, to the best known "
        "portfolio of each decision. The rest is yearly and out of sample. Extra is over equal "
        "weights, with a 95% block-bootstrap interval. Turnover is half of all that is bought and "
        "sold, as a multiple of the wealth."
    )
    if failures := backtests["failures"].sum():
        note += f" {failures} decisions failed, and kept the earlier holdings."
    formats = dict.fromkeys(["Return (%)", "Volatility (%)", "Turnover"], ".1f")
    frame = frame_of(rows, "Aim", "Market", "Method")
    return Table(frame, ".2f", formats, note, sorted(set(backtests["dataset"])))


@table("methods", "The methods, and the papers that they come from")
def method_names(settings: ArenaSettings) -> Table:
    """What each method's short name stands for."""
    rows = {}
    plain = (name.removesuffix(TUNED) for name in settings.field)
    for method in OURS, *plain, *settings.fronts.algorithms:
        name, paper = METHODS.get(method, ("a function of your own", ""))
        rows[method] = {"What it is": capitalised(name.removeprefix("the ")), "Taken from": paper}
    return Table(frame_of(rows, "Method"), datasets=[])


@table("markets", "The markets, and the sizes used on each")
def market_sizes(sizes: pd.DataFrame) -> Table:
    """The sizes to which the problems were fitted."""
    titles = {"front_k": "K of fronts", "backtest_k": "K of backtests", "tested": "Periods tested"}
    frame = sizes.set_index("dataset").rename(columns=lambda it: titles.get(it, capitalised(it)))
    return Table(frame.rename_axis("Market"), ".0f")


@table("parameters", "Settings")
def shared_settings(settings: ArenaSettings) -> Table:
    """The settings that all markets share."""

    def in_a_line(changes: Mapping[str, Mapping[str, object]]) -> str:
        texts = [f"{name}: {key} {it[key]}" for name, it in changes.items() for key in it]
        return "; ".join(texts) or "none"

    long_run = "none"
    if longer := settings.long_run:
        names = ", ".join(longer.algorithms)
        long_run = f"{names}: {longer.evaluations:,} evaluations, {counted(longer.seeds, 'seed')}"
    return parameter_table(
        {
            "Seeds": settings.seeds,
            "Fewer seeds": ", ".join(f"{it}: {n}" for it, n in settings.fewer_seeds.items()),
            "Evaluations for a portfolio": settings.evaluations,
            "Evaluations for a front": settings.fronts.evaluations,
            "Parameters other than defaults": in_a_line(
                settings.parameters | settings.entrants(settings.field)
            ),
            "Parameters of the unranked runs": in_a_line(settings.other_parameters),
            "Long runs": long_run,
            "Our solver's low effort": settings.low_effort,
            "Floor": settings.floor,
            "Nodes in a proof": settings.proofs.nodes,
            "Periods between trades": settings.backtest.hold,
            "Cost of trading": f"{settings.backtest.cost:.2%} of each amount",
            "Bootstrap draws": settings.bootstrap.draws,
            "Periods in a block, at most": settings.bootstrap.block,
        }
    )


def named_by_problem(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with a row for each problem, under the labels that a reader sees."""
    return frame.rename(index=AIMS, level="objective").rename_axis(["Market", "Aim", "K"])
