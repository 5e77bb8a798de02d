"""What one might hope of an optimiser, each hope with its test."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.evaluation.claims import Claim, Judgement, all_of, judge
from evofolio.studies.arena.comparisons import (
    FEWEST_MARKETS,
    Advantage,
    front_lead,
    later_gain,
    win_rate,
)
from evofolio.studies.arena.investing import Backtests, best_investor
from evofolio.studies.arena.methods import in_words
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import Scores, median_gap
from evofolio.studies.words import capitalised

Changes = Mapping[str, Mapping[str, Any]]

_WINS = "the log odds that a run has the smaller gap on the same problem, ties counting half"


def judge_claims(
    scores: Scores,
    fronts: pd.DataFrame,
    trials: Sequence[Backtests],
    changes: Changes | None = None,
) -> list[Claim]:
    """The rows of claims.csv. `changes` has the other parameters that some entrants ran with."""
    calmer = "Our minimum-variance portfolio is less volatile out of sample than"
    richer = "Our portfolio of best Sharpe ratio has a higher one out of sample than"
    hopes = {
        f"{calmer} equal weights": ("variance", EQUAL_WEIGHTS),
        f"{calmer} that of random search": ("variance", BASELINE),
        f"{calmer} that of the best algorithm": (
            "variance",
            best_investor(trials, scores.contenders),
        ),
        f"{richer} equal weights": ("sharpe", EQUAL_WEIGHTS),
        f"{richer} that of random search": ("sharpe", BASELINE),
    }
    return [
        nearer(scores),
        nearer_at_our_time(scores),
        _nearer_at_their_time(scores),
        better_than_random(scores, changes or {}),
        _wider_front(fronts),
        *(_pays(claim, trials, *test) for claim, test in hopes.items()),
    ]


def nearer(scores: Scores) -> Claim:
    """Our solver against each algorithm at the common budget."""
    ours = scores.of_method(OURS)
    rates = {rival: win_rate(ours, scores.of_method(rival)) for rival in scores.rivals}
    best = scores.contenders[0]
    longer = {
        f"when {method} has {runs['evaluations'].max():,.0f} evaluations": all_of(
            rate.judgement for rate in (rates | {method: win_rate(ours, runs)}).values()
        )
        for method, runs in scores.long_runs.groupby("method")
    }
    return _against_each(
        f"Our solver ends nearer the optimum than each algorithm with {scores.budget:,} "
        "evaluations",
        rates,
        f"Its median gap is {median_gap(ours):.2%}, against "
        f"{median_gap(scores.of_method(best)):.2%} for the best ranked of them, {in_words(best)}, "
        f"which it beats in {rates[best].effect:.0%} of runs.",
        _WINS,
        longer,
    )


def nearer_at_our_time(scores: Scores) -> Claim:
    """Our solver against each algorithm, stopped once it has had the same CPU time."""
    ours, stopped = scores.of_method(OURS), dict(list(scores.at_our_time.groupby("method")))
    rates = {method: win_rate(ours, runs) for method, runs in stopped.items()}
    closest, gap = next(iter(scores.gaps_at_our_time.items()))
    # A run that ended early might have won with the time that it lacked.
    conceded = (it.assign(gap=it["gap"].mask(it["short"], -np.inf)) for it in stopped.values())
    cautious = all_of(win_rate(ours, runs).judgement for runs in conceded)
    return _against_each(
        "Our solver also ends nearer when each algorithm gets as much CPU time on each problem",
        rates,
        f"The least median gap is then {gap:.2%}, that of {in_words(closest)}, which our solver "
        f"beats in {rates[closest].effect:.0%} of runs.",
        _WINS,
        {"if a run that ended before our solver's time counts as a win for it": cautious},
    )


def _nearer_at_their_time(scores: Scores) -> Claim:
    ours = {rival: scores.ours_within_time_of(rival) for rival in scores.rivals}
    rates = {rival: win_rate(runs, scores.of_method(rival)) for rival, runs in ours.items()}
    closest = _weakest(rates)
    return _against_each(
        f"Our solver also ends nearer in the time that each algorithm takes for {scores.budget:,} "
        "evaluations",
        rates,
        f"It does worst against {in_words(closest)}, which it beats in {rates[closest].effect:.0%} "
        f"of runs; in {np.isinf(ours[closest]['gap']).mean():.0%} it loses by needing longer even "
        "at low effort.",
        _WINS,
        borderline="it rests on CPU times, which vary with the machine and its load",
    )


def against_random(scores: Scores) -> dict[str, Advantage]:
    """Each of the papers' algorithms against random search."""
    baseline = scores.of_method(BASELINE)
    return {method: win_rate(scores.of_method(method), baseline) for method in scores.untuned}


def changed_against_random(scores: Scores, changes: Changes) -> dict[str, tuple[str, Advantage]]:
    """The same for the runs with other parameters, each with those parameters as text."""
    baseline = scores.of_method(BASELINE)
    return {
        method: (
            ", ".join(f"{key} = {value}" for key, value in changes.get(method, {}).items())
            or "other parameters",
            win_rate(runs, baseline),
        )
        for method, runs in scores.changed_runs.groupby("method")
    }


def better_than_random(scores: Scores, changes: Changes) -> Claim:
    """Each of the papers' algorithms against random search, at the common budget."""
    rates = against_random(scores)
    others = {
        f"when {in_words(method)} has {parameters}": all_of(
            it.judgement for it in (rates | {method: rate}).values()
        )
        for method, (parameters, rate) in changed_against_random(scores, changes).items()
    }
    if tuned := [it for it in scores.contenders if it.endswith(TUNED)]:
        others["with tuned settings"] = all_of(
            win_rate(scores.of_method(it), scores.of_method(BASELINE)).judgement for it in tuned
        )
    weakest, shown = _weakest(rates), sum(it.judgement.verdict == "holds" for it in rates.values())
    return _against_each(
        "With its authors' settings, each algorithm beats random search",
        rates,
        f"That is shown for {shown} of {len(rates)}; the weakest case is {in_words(weakest)}, "
        f"which wins {rates[weakest].effect:.0%} of runs.",
        _WINS,
        others,
    )


def _wider_front(fronts: pd.DataFrame) -> Claim:
    leads = {it: front_lead(fronts, it) for it in fronts["method"].unique() if it != OURS}
    closest = min(leads, key=lambda rival: leads[rival].effect.estimate)
    lead = leads[closest].effect.map(lambda share: 100 * share)
    times = 1000 * fronts.groupby("method")["seconds"].median()
    return _against_each(
        "Our frontier has more hypervolume than each algorithm's front at its own budget",
        leads,
        f"Against the best of them, {in_words(closest)}, its share of the best known hypervolume "
        f"is {lead.in_words('.1f', 'points lower', 'points higher')}, and it takes "
        f"{times[OURS]:.0f} ms against {times[closest]:.0f} ms.",
        "the difference in the share of the best known hypervolume",
    )


def _pays(claim: str, trials: Sequence[Backtests], objective: str, other: str) -> Claim:
    gain = later_gain(trials, objective, other)
    markets = len(gain.by_market)
    interval = "a block bootstrap of the mean over the markets"
    if markets >= FEWEST_MARKETS:
        interval = f"the wider of Student's over the markets, and {interval}"
    return judge(
        claim,
        gain.judgement,
        finding=f"{capitalised(gain_in_words(objective, gain, other))}.",
        evidence=f"Ours is ahead on {gain.markets_ahead} markets. The interval is {interval}.",
        alternatives=_by_signs([gain]),
    )


def gain_in_words(objective: str, gain: Advantage, other: str) -> str:
    """A clause on our solver's backtests, after costs, beside those of `other`."""
    if objective == "variance":
        change = gain.effect.map(lambda saved: -100 * saved)
        measured = f"volatility is {change.in_words('.1f', 'points lower', 'points higher')}"
    else:
        measured = f"Sharpe ratio is {gain.effect.in_words('.2f')}"
    return f"against {in_words(other)}, our solver's yearly {measured}"


def _against_each(
    claim: str,
    advantages: Mapping[str, Advantage],
    finding: str,
    quantity: str,
    alternatives: Mapping[str, Judgement] | None = None,
    borderline: str = "",
) -> Claim:
    first = next(iter(advantages.values()))
    units = (
        "markets" if len(first.by_market) >= FEWEST_MARKETS else "seeds, on these markets alone,"
    )
    each = "; ".join(f"{method}: {it.effect:.3f}" for method, it in advantages.items())
    return judge(
        claim,
        all_of(it.judgement for it in advantages.values()),
        finding=finding,
        evidence=f"Student's interval over {first.effect.units} {units} of {quantity}. {each}.",
        alternatives={**(alternatives or {}), **_by_signs(list(advantages.values()))},
        borderline=borderline,
    )


def _by_signs(advantages: Sequence[Advantage]) -> dict[str, Judgement]:
    markets = len(advantages[0].by_market)
    phrase = (
        f"by a sign test over {markets} market{'s' * (markets > 1)}, whose p-value cannot be "
        f"below {2.0 ** (1 - markets):.3g}"
    )
    return {phrase: all_of(it.sign_test for it in advantages)}


def _weakest(advantages: Mapping[str, Advantage]) -> str:
    return min(
        advantages, key=lambda name: (advantages[name].effect.low, advantages[name].effect.estimate)
    )
