"""What one might hope of an optimiser, each hope with its test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.evaluation.claims import Evidence, Ruling, all_of
from evofolio.studies.arena.comparisons import (
    FEWEST_MARKETS,
    Advantage,
    backtest_gain,
    best_investor,
    by_rank,
    front_lead,
    median_gaps,
    untuned,
    win_rate,
)
from evofolio.studies.arena.methods import in_words
from evofolio.studies.arena.settings import (
    BASELINE,
    EQUAL_WEIGHTS,
    LONG_RUN,
    OTHER_PARAMETERS,
    OURS,
    ArenaSettings,
)
from evofolio.studies.outputs import claim
from evofolio.studies.selection import select
from evofolio.words import counted

Advantages = Mapping[str, Advantage]

CALMER = "Our minimum-variance portfolio is less volatile out of sample than"
RICHER = "Our portfolio of best Sharpe ratio has a higher one out of sample than"


@claim(
    "Our solver ends nearer the optimum than each algorithm with {settings.evaluations:,} "
    "evaluations",
    main=True,
)
def nearer(ranked: pd.DataFrame, unranked: pd.DataFrame) -> Ruling:
    """Our solver against each algorithm at the common budget."""
    ours, gaps = select(ranked, method=OURS), median_gaps(ranked)
    rates = {it: win_rate(ours, select(ranked, method=it)) for it in by_rank(ranked, OURS)}
    longer = {
        f"when {method} has {runs['evaluations'].max():,} evaluations": rates
        | {method: win_rate(ours, runs)}
        for method, runs in select(unranked, part=LONG_RUN).groupby("method")
    }
    best = next(it for it in rates if it != BASELINE)
    return in_each(rates, best, longer, our_gap=gaps[OURS], gap=gaps[best])


@claim("Our solver also ends nearer when each algorithm gets as much CPU time on each problem")
def nearer_in_our_time(ranked: pd.DataFrame, stopped: pd.DataFrame) -> Ruling:
    """A run that ended early might have won with the time that it lacked."""
    ours, gaps = select(ranked, method=OURS), median_gaps(stopped)
    conceded = stopped.assign(gap=stopped["gap"].mask(stopped["short"], -np.inf))
    rates, cautious = (
        {method: win_rate(ours, runs) for method, runs in it.groupby("method")}
        for it in (stopped, conceded)
    )
    others = {"if a run that ended before our solver's time counts as a win for it": cautious}
    return in_each(rates, gaps.idxmin(), others, gap=gaps.min())


@claim(
    "Our solver also ends nearer in the time that each algorithm takes for "
    "{settings.evaluations:,} evaluations"
)
def nearer_in_their_time(ranked: pd.DataFrame, hurried: pd.DataFrame) -> Ruling:
    """Our solver, held to each algorithm's CPU time."""
    rates = {
        it: win_rate(select(hurried, rival=it), select(ranked, method=it))
        for it in by_rank(ranked, OURS)
    }
    late = np.isinf(select(hurried, rival=weakest(rates))["gap"]).mean()
    timings = "it rests on CPU times, which vary with the machine and its load"
    return in_each(rates, weakest(rates), late=late, borderline=timings)


@claim("With its authors' settings, each algorithm beats random search")
def better_than_random(
    ranked: pd.DataFrame, unranked: pd.DataFrame, settings: ArenaSettings
) -> Ruling | None:
    """At the common budget. There is no test where all algorithms are tuned."""
    baseline = select(ranked, method=BASELINE)
    every = {
        it: win_rate(select(ranked, method=it), baseline) for it in by_rank(ranked, OURS, BASELINE)
    }
    if not (rates := {method: every[method] for method in untuned(ranked)}):
        return None
    others, changed = {}, []
    for method, runs in select(unranked, part=OTHER_PARAMETERS).groupby("method"):
        values = ", ".join(f"{key} = {it}" for key, it in settings.other_parameters[method].items())
        rate = win_rate(runs, baseline)
        others[f"when {in_words(method)} has {values}"] = rates | {method: rate}
        changed += [{"method": method, "values": values, "wins": rate.effect}] * (method in rates)
    if tuned := {method: rate for method, rate in every.items() if method.endswith(TUNED)}:
        others["with tuned settings"] = tuned
    by_verdict = {
        verdict: [method for method, it in rates.items() if it.judgement.verdict == verdict]
        for verdict in ("holds", "fails", "inconclusive")
    }
    everywhere = sum((it.by_market > it.level).all() for it in rates.values())
    return in_each(
        rates, weakest(rates), others, changed=changed, everywhere=everywhere, **by_verdict
    )


@claim("Our frontier has more hypervolume than each algorithm's front at its own budget")
def wider_front(fronts: pd.DataFrame) -> Ruling:
    """The difference in the share of the best known hypervolume."""
    leads = {it: front_lead(fronts, it) for it in fronts["method"].unique() if it != OURS}
    closest, times = weakest(leads), 1000 * fronts.groupby("method")["seconds"].median()
    points = leads[closest].effect.map(lambda share: 100 * share)
    return in_each(leads, closest, points=points, our_ms=times[OURS], ms=times[closest])


@claim(f"{CALMER} equal weights")
def calmer_than_equal_weights(backtests: pd.DataFrame, draws: pd.DataFrame) -> Ruling:
    """By the yearly volatility after costs."""
    return pays(backtests, draws, "variance", EQUAL_WEIGHTS)


@claim(f"{CALMER} that of random search")
def calmer_than_random(backtests: pd.DataFrame, draws: pd.DataFrame) -> Ruling:
    """By the yearly volatility after costs."""
    return pays(backtests, draws, "variance", BASELINE)


@claim(f"{CALMER} that of the best algorithm")
def calmer_than_the_best(
    backtests: pd.DataFrame, draws: pd.DataFrame, ranked: pd.DataFrame
) -> Ruling:
    """The best is chosen in sample, by its rank."""
    return pays(backtests, draws, "variance", best_investor(ranked, backtests))


@claim(f"{RICHER} equal weights")
def richer_than_equal_weights(backtests: pd.DataFrame, draws: pd.DataFrame) -> Ruling:
    """By the yearly Sharpe ratio after costs."""
    return pays(backtests, draws, "sharpe", EQUAL_WEIGHTS)


@claim(f"{RICHER} that of random search")
def richer_than_random(backtests: pd.DataFrame, draws: pd.DataFrame) -> Ruling:
    """By the yearly Sharpe ratio after costs."""
    return pays(backtests, draws, "sharpe", BASELINE)


def pays(backtests: pd.DataFrame, draws: pd.DataFrame, objective: str, other: str) -> Ruling:
    """Our solver's backtests against another method's. `points` is the change in volatility."""
    gain = backtest_gain(backtests, draws, objective, other)
    points = {"points": gain.effect.map(lambda it: -100 * it)} if objective == "variance" else {}
    return in_each({other: gain}, other, {}, gain=gain.effect, ahead=gain.markets_ahead, **points)


def in_each(
    advantages: Advantages,
    named: str,
    alternatives: Mapping[str, Advantages] | None = None,
    **facts: Any,
) -> Ruling:
    """Judge "it is better in each comparison". The finding speaks of the one that is `named`."""
    markets = len(advantages[named].by_market)
    signs = (
        f"by a sign test over {counted(markets, 'market')}, whose p-value cannot be "
        f"below {2.0 ** (1 - markets):.3g}"
    )
    return Evidence(advantages, alternatives=alternatives or {}).judge(
        lambda each: all_of(it.judgement for it in each.values()),
        other_rules={signs: lambda each: all_of(it.sign_test for it in each.values())},
        effects={method: it.effect for method, it in advantages.items()},
        effect=advantages[named].effect,
        rival=in_words(named),
        over_markets=markets >= FEWEST_MARKETS,
        **facts,
    )


def weakest(advantages: Advantages) -> str:
    """The comparison with the least advantage."""
    return min(advantages, key=lambda method: advantages[method].effect.estimate)
