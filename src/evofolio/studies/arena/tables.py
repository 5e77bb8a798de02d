"""The arena's tables."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.standings import FORMATS, NOTE, gaps_at, standings
from evofolio.data.market import Market
from evofolio.evaluation.effects import Effect
from evofolio.model.constraints import held_of
from evofolio.model.solution import TOLERANCE
from evofolio.output.common_tables import parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.arena.comparisons import win_rate
from evofolio.studies.arena.investing import Backtests, best_investor
from evofolio.studies.arena.methods import METHODS
from evofolio.studies.arena.plan import ArenaSettings
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, PROBLEM, Scores, as_benchmark, median_gap
from evofolio.studies.words import capitalised, counted


def ranking_table(scores: Scores) -> Table:
    """The benchmark's standings, and how each method fares against random search."""
    frame, baseline = standings(as_benchmark(scores.runs)), scores.of_method(BASELINE)
    rates = {it: win_rate(scores.of_method(it), baseline) for it in scores.order if it != BASELINE}
    frame["Markets won against random search"] = pd.Series(
        {method: rate.markets_ahead for method, rate in rates.items()}
    )
    least = min(len(scores.rivals) * 2.0 ** (1 - len(scores.ranks)), 1)
    note = (
        f"{NOTE} With so many markets and rivals it cannot be below {least:.2g}. The best cost "
        f"is proved on {scores.problems['proved'].sum()} of "
        f"{len(scores.problems)} problems, and is the best known on the rest."
    )
    return Table(frame.rename_axis("Method"), ".1f", FORMATS, note)


def gap_table(scores: Scores) -> Table:
    """Problems × methods, with what is known of each problem's reference."""
    frame = 100 * scores.by_problem[scores.order]
    frame.insert(0, "Reference", _status(scores))
    return Table(_by_problem(frame), ".2f")


def budget_table(scores: Scores) -> Table:
    """Each rival's median gap after so many evaluations, and in our solver's CPU time."""
    usual, longer, columns = as_benchmark(scores.runs), as_benchmark(scores.long_runs), {}
    budgets = {scores.budget // 10: usual, scores.budget: usual}
    for count, runs in (budgets | dict.fromkeys(longer["evaluations"].nlargest(1), longer)).items():
        gaps = gaps_at(runs, "counts", np.array([count]))[0]
        by_problem = gaps.groupby([runs["algorithm"], runs["problem"]]).median()
        columns[f"{count:,.0f} evaluations"] = 100 * by_problem.groupby("algorithm").median()
    columns["Equal time"] = 100 * scores.gaps_at_our_time
    short = scores.at_our_time.drop_duplicates(["method", *PROBLEM]).groupby("method")["short"]
    frame = pd.DataFrame(columns | {"Problems short of time": short.sum()}).loc[scores.rivals]
    note = (
        "Medians over the problems. At equal time, an algorithm is stopped on each problem once it "
        "has used our solver's CPU time there. It is short of time where its longest run ended "
        f"sooner. Our solver's median gap is {median_gap(scores.of_method(OURS)):.2%}."
    )
    return Table(frame.rename_axis("Method"), ".2f", {"Problems short of time": ".0f"}, note)


def method_table(settings: ArenaSettings) -> Table:
    """What each method's short name stands for."""
    rows = {}
    plain = (name.removesuffix(TUNED) for name in settings.algorithms)
    for method in OURS, *plain, *settings.fronts.algorithms:
        name, paper = METHODS.get(method, ("a function of your own", ""))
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
            .median()[gaps.index]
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


def backtest_table(trials: Sequence[Backtests], scores: Scores) -> Table:
    """The backtests of our solver, the best algorithm, random search and equal weights."""
    best = best_investor(trials, scores.contenders)
    rows = {}
    for trial in sorted(trials, key=lambda trial: trial.objective, reverse=True):
        for method in (OURS, best, BASELINE, EQUAL_WEIGHTS):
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
        f"{best} ranks best of the algorithms that invest. The gap is in sample, to the "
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
        long_run = f"{names}: {longer.evaluations:,} evaluations, {counted(longer.seeds, 'seed')}"
    return parameter_table(
        {
            "Seeds": settings.seeds,
            "Fewer seeds": ", ".join(f"{it}: {n}" for it, n in settings.fewer_seeds.items()),
            "Evaluations for a portfolio": settings.evaluations,
            "Evaluations for a front": settings.fronts.evaluations,
            "Parameters other than defaults": in_a_line(
                settings.parameters | settings.entrants(settings.algorithms)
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


def interval(difference: Effect, scale: float = 1) -> str:
    """Such as '1.20 (0.80 to 1.70)', after multiplying by `scale`."""
    ends = (difference.estimate, difference.low, difference.high)
    estimate, low, high = (f"{scale * end:z.2f}".replace("-", "−") for end in ends)
    return f"{estimate} ({low} to {high})"


def _status(scores: Scores) -> pd.Series:
    return scores.problems["proved"].map({True: "proved", False: "best known"})


def _by_problem(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=NAMES, level="objective").rename_axis(["Market", "Aim", "K"])
