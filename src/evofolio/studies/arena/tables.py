"""The arena's tables."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.bootstrap import Difference
from evofolio.model.constraints import held_of
from evofolio.model.solution import TOLERANCE
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.arena.comparisons import unit_of, win_rate
from evofolio.studies.arena.investing import Trial
from evofolio.studies.arena.methods import METHODS, capitalised
from evofolio.studies.arena.plan import ArenaSettings
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, PROBLEM, Scores, median_gap


def ranking_table(scores: Scores) -> Table:
    """Each method's rank, gaps and time, and how it fares against random search."""
    gaps, runs, baseline = (
        scores.by_problem,
        scores.runs.groupby("method"),
        scores.of_method(BASELINE),
    )
    rates = {it: win_rate(scores.of_method(it), baseline) for it in scores.order if it != BASELINE}
    columns = {
        "Mean rank": scores.ranks.mean(),
        "Median gap (%)": 100 * gaps.median(),
        "Worst gap (%)": 100 * gaps.max(),
        "Runs at the best known (%)": 100 * runs["gap"].agg(lambda gap: (gap == 0).mean()),
        "CPU time a run (ms)": 1000 * runs["seconds"].median(),
        "Runs won against random search": {it: f"{rate.effect:.0%}" for it, rate in rates.items()},
        "Markets won against it": {it: rate.markets_ahead for it, rate in rates.items()},
    }
    frame = pd.DataFrame(columns).loc[scores.order].rename_axis("Method")
    units = "markets" if unit_of(len(scores.ranks)) == "dataset" else "seeds"
    note = (
        "A gap is (cost − best) / |best|, averaged over the seeds; the median and the worst are "
        f"over the problems. The best cost is proved on {scores.problems['proved'].sum()} of "
        f"{len(gaps)} problems, and is the best known on the rest. Intervals are over the {units}."
    )
    return Table(frame, ".1f", {"Median gap (%)": ".2f"}, note)


def gap_table(scores: Scores) -> Table:
    """Problems × methods, with what is known of each problem's reference."""
    frame = 100 * scores.by_problem[scores.order]
    frame.insert(0, "Reference", _status(scores))
    return Table(_by_problem(frame), ".2f")


def budget_table(scores: Scores) -> Table:
    """Our solver beside the best algorithm and the long runs, at several budgets."""
    budgets = {(OURS, "default effort"): scores.of_method(OURS), (OURS, "low effort"): scores.hasty}
    for method in dict.fromkeys([scores.papers[0], *scores.long_runs["method"]]):
        budgets[method, "the common budget"] = scores.of_method(method)
        for name, runs in (
            ("our solver's time on each problem", scores.at_our_time),
            ("our solver's median time", scores.at_our_median_time),
            ("long run", scores.long_runs),
        ):
            if len(own := runs[runs["method"] == method]):
                budgets[method, name] = own
    rows = {
        (method, budget): {
            "Evaluations": np.nan if method == OURS else round(runs["evaluations"].median(), -2),
            "CPU time (ms)": 1000 * runs["seconds"].median(),
            "Median gap (%)": 100 * median_gap(runs),
            "Worst gap (%)": 100 * runs.groupby(PROBLEM)["gap"].mean().max(),
        }
        for (method, budget), runs in budgets.items()
    }
    note = (
        "Evaluations and times are medians over the runs. A gap is the mean over the seeds, and "
        "its median and worst are over the problems. A long run is stopped at its first checkpoint "
        "after the stated time."
    )
    formats = {"Evaluations": ",.0f", "Median gap (%)": ".2f"}
    return Table(frame_of(rows, "Method", "Budget"), ".1f", formats, note)


def method_table(settings: ArenaSettings) -> Table:
    """What each method's short name stands for."""
    rows = {}
    for method in OURS, *settings.algorithms, *settings.fronts.algorithms:
        name, paper = METHODS.get(method, ("", ""))
        rows[method] = {"What it is": capitalised(name.removeprefix("the ")), "Taken from": paper}
    return Table(frame_of(rows, "Method"), datasets=[])


def problem_table(scores: Scores) -> Table:
    """Each problem's best cost, and whether a bound proves it."""
    problems = scores.problems
    columns = {
        "Assets": problems["assets"],
        "Best cost": problems["best"],
        "Status": _status(scores),
        "Bound from": problems["method"],
        "Bound below best (%)": 100 * problems["open"].where(~problems["proved"]),
    }
    note = (
        f"A cost is a risk per period, or minus the Sharpe ratio. Proved means within "
        f"{TOLERANCE:g} of a bound. Elsewhere the optimum lies between the bound and the best "
        "cost, so the true gaps may be larger. A relaxation's bound is loose, most of all for VaR."
    )
    return Table(_by_problem(pd.DataFrame(columns)), ".2f", {"Best cost": ".4g"}, note)


def equal_time_table(scores: Scores) -> Table:
    """On how many problems our solver wins when it is held to each rival's time."""
    gaps, rows = scores.by_problem, {}
    for rival in scores.rivals:
        ours = (
            scores.ours_within_time_of(rival)
            .groupby(PROBLEM)["gap"]
            .mean()[gaps.index]
            .fillna(np.inf)
        )
        in_time = np.isfinite(ours)
        rows[rival] = {
            "Ours is nearer": (ours < gaps[rival]).sum(),
            "Tie": (ours == gaps[rival]).sum(),
            "Ours is further": (in_time & (ours > gaps[rival])).sum(),
            "Ours needs longer": (~in_time).sum(),
        }
    note = (
        f"Counts of the {len(gaps)} problems. Ours runs at default effort if that takes no longer "
        "than the algorithm's budget, and else at low effort. Timings vary from run to run."
    )
    return Table(frame_of(rows, "Against"), note=note)


def front_table(fronts: pd.DataFrame) -> Table:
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


def backtest_table(trials: Sequence[Trial], scores: Scores) -> Table:
    """The backtests of our solver, the best algorithm, random search and equal weights."""
    best_of_papers = scores.papers[0]
    rows = {}
    for trial in sorted(trials, key=lambda trial: trial.objective, reverse=True):
        for method in (OURS, best_of_papers, BASELINE, EQUAL_WEIGHTS):
            facts, is_equal = trial.facts.loc[method], method == EQUAL_WEIGHTS
            sample = {name: draws[method][0] for name, draws in trial.statistics.items()}
            risk, ratio = (
                trial.compare(s, method, EQUAL_WEIGHTS) for s in ("volatility", "sharpe")
            )
            market = f"{trial.dataset}, {trial.years:.1f} years"
            rows[NAMES[trial.objective], market, "equal weights" if is_equal else method] = {
                "Gap (%)": 100 * facts["gap"],
                "Return (%)": 100 * sample["mean"],
                "Volatility (%)": 100 * sample["volatility"],
                "Extra volatility": "" if is_equal else interval(risk, 100),
                "Sharpe": sample["sharpe"],
                "Extra Sharpe": "" if is_equal else interval(ratio),
                "Turnover": facts["turnover"],
            }
    frame = frame_of(rows, "Aim", "Market", "Method")
    failures = sum(trial.facts["failures"].sum() for trial in trials)
    note = (
        f"{best_of_papers} ranks best of the papers' algorithms. The gap is in sample, to the "
        "best known portfolio of each decision. The rest is yearly and out of sample. "
        "Extra is over equal weights, with a 95% block-bootstrap "
        "interval. Turnover is half of all that is bought and sold, as a multiple of the wealth."
    )
    failed = f" {failures} decisions failed, and kept the earlier holdings." if failures else ""
    formats = dict.fromkeys(["Return (%)", "Volatility (%)", "Turnover"], ".1f")
    return Table(frame, ".2f", formats, note + failed, sorted({it.dataset for it in trials}))


def market_table(markets: Iterable[Market], settings: ArenaSettings) -> Table:
    """The sizes to which the problems were fitted on each market."""
    rows = {}
    for market in markets:
        recent, walk = settings.recent(market), settings.backtest
        row = rows[market.name] = {
            "Assets": recent.size,
            "Periods": recent.periods,
            "K of fronts": held_of(settings.fronts.k, recent.size),
        }
        if market.periods:
            schedule = walk.schedule(market)
            trades = schedule.trade_periods(market.periods)
            row["K of backtests"] = held_of(walk.k, recent.size)
            row["Lookback"] = schedule.lookback
            row["Periods tested"] = market.periods - trades.start
            row["Decisions"] = len(trades)
    frame = frame_of(rows, "Market")
    return Table(frame, ".0f")


def settings_table(settings: ArenaSettings) -> Table:
    """The settings that all markets share."""

    def in_a_line(changes: Mapping[str, Mapping[str, object]]) -> str:
        texts = [f"{name}: {key} {it[key]}" for name, it in changes.items() for key in it]
        return "; ".join(texts) or "none"

    long_run = "none"
    if longer := settings.long_run:
        names = ", ".join(longer.algorithms)
        long_run = f"{names}: {longer.evaluations:,} evaluations, {longer.seeds} seeds"
    return parameter_table(
        {
            "Seeds": settings.seeds,
            "Evaluations for a portfolio": settings.evaluations,
            "Evaluations for a front": settings.fronts.evaluations,
            "Parameters other than defaults": in_a_line(settings.parameters),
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


def interval(difference: Difference, scale: float = 1) -> str:
    """Such as '1.20 (0.80 to 1.70)', after multiplying by `scale`."""
    ends = (difference.estimate, difference.low, difference.high)
    estimate, low, high = (f"{scale * end:z.2f}".replace("-", "−") for end in ends)
    return f"{estimate} ({low} to {high})"


def _status(scores: Scores) -> pd.Series:
    return scores.problems["proved"].map({True: "proved", False: "best known"})


def _by_problem(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=NAMES, level="objective").rename_axis(["Market", "Aim", "K"])
