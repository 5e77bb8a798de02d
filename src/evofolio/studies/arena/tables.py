"""The arena's tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.bootstrap import Difference
from evofolio.exact.task import TOLERANCE
from evofolio.model.constraints import held_of
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.arena.investing import Trial
from evofolio.studies.arena.plan import Settings
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, Scores


def ranking_table(scores: Scores) -> Table:
    ranking, gaps, runs = scores.ranking, scores.by_problem, scores.runs.groupby("method")
    first = scores.order[0]
    columns = {
        "Mean rank": ranking.mean_ranks,
        "Median gap (%)": 100 * gaps.median(),
        "Worst gap (%)": 100 * gaps.max(),
        "Runs at the best (%)": 100 * runs["gap"].agg(lambda gap: (gap == 0).mean()),
        "CPU a run (ms)": 1000 * runs["seconds"].median(),
        f"p against {first}": ranking.p_values[first].drop(first),
        f"p against {BASELINE}": ranking.p_values[BASELINE].drop(BASELINE),
    }
    frame = pd.DataFrame(columns).loc[scores.order].rename_axis("Method")
    formats = {name: ".2g" for name in frame if name.startswith("p ")}
    test = ranking.overall
    note = (
        "A gap is (cost − best) / |best|, averaged over the seeds; the median and the worst are "
        f"over the problems. Friedman's test on {scores.blocks_in_words}: "
        f"χ² = {test.statistic:.1f}, p = {test.p_value:.2g}, Kendall's W = {test.effect:.2f}. The "
        "other p-values are from signed-rank tests, with Holm's correction over all pairs."
    )
    return Table(frame, ".2f", formats | dict.fromkeys(list(frame)[3:5], ".1f"), note)


def gap_table(scores: Scores) -> Table:
    return Table(_by_problem(100 * scores.by_problem[scores.order]), ".2f")


def problem_table(scores: Scores) -> Table:
    problems = scores.problems
    columns = {
        "Assets": problems["assets"],
        "Best cost": problems["best"],
        "Status": np.where(problems["proved"], "proved", "best known"),
        "Bound from": problems["method"],
        "Bound below best (%)": 100 * problems["open"].where(~problems["proved"]),
    }
    note = (
        f"A cost is a risk per period, or minus the Sharpe ratio. Proved means within "
        f"{TOLERANCE:g} of a bound. Elsewhere the optimum lies between the bound and the best "
        "cost, so the true gaps may be larger. A relaxation's bound is loose, most of all for VaR."
    )
    return Table(_by_problem(pd.DataFrame(columns)), ".2f", {"Best cost": ".6g"}, note)


def equal_time_table(scores: Scores) -> Table:
    gaps, rows = scores.by_block, {}
    for rival in scores.rivals:
        ours = scores.ours_in_time[rival]
        in_time = np.isfinite(ours)
        rows[rival] = {
            "Ours is nearer": (ours < gaps[rival]).sum(),
            "Tie": (ours == gaps[rival]).sum(),
            "Ours is further": (in_time & (ours > gaps[rival])).sum(),
            "Ours needs longer": (~in_time).sum(),
        }
    note = (
        f"Of {scores.blocks_in_words}. Ours runs at default effort if that takes no longer than "
        "the algorithm's whole budget, and else at low effort. Timings vary from run to run."
    )
    return Table(frame_of(rows, "Against"), note=note)


def front_table(fronts: pd.DataFrame) -> Table:
    medians = fronts.groupby(["dataset", "method"], sort=False)
    frame = medians[["hypervolume", "distance", "size", "seconds"]].median() * [100, 100, 1, 1000]
    frame.columns = ["Hypervolume (%)", "IGD+ (%)", "Points", "CPU (ms)"]
    frame = frame.sort_values("Hypervolume (%)", ascending=False, kind="stable")
    note = (
        "Medians over the seeds. The reference is the best points of all runs together, which no "
        "front of few points can fill. A higher hypervolume and a lower IGD+ are better."
    )
    frame = frame.loc[fronts["dataset"].unique()].rename_axis(["Market", "Method"])
    return Table(frame, ".2f", {"Points": ".0f", "CPU (ms)": ".0f"}, note)


def backtest_table(trials: Sequence[Trial], scores: Scores) -> Table:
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
        f"{best_of_papers} ranks best of the papers' algorithms. The gap is in sample; the "
        "rest is yearly and out of sample. Extra is over equal weights, with a 95% block-bootstrap "
        "interval. Turnover is half of all that is bought and sold, as a multiple of the wealth."
    )
    failed = f" {failures} decisions failed, and kept the earlier holdings." if failures else ""
    return Table(frame, ".2f", note=note + failed, datasets=sorted({t.dataset for t in trials}))


def market_table(markets: Iterable[Market], settings: Settings) -> Table:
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


def settings_table(settings: Settings) -> Table:
    changed = [
        f"{name}: {key} {value}"
        for name, parameters in settings.parameters.items()
        for key, value in parameters.items()
    ]
    return parameter_table(
        {
            "Seeds": settings.seeds,
            "Evaluations for a portfolio": settings.evaluations,
            "Evaluations for a front": settings.fronts.evaluations,
            "Parameters other than defaults": "; ".join(changed) or "none",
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
    ends = (difference.estimate, difference.low, difference.high)
    estimate, low, high = (f"{scale * end:z.2f}".replace("-", "−") for end in ends)
    return f"{estimate} ({low} to {high})"


def _by_problem(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=NAMES, level="objective").rename_axis(["Market", "Aim", "K"])
