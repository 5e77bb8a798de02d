"""What one might hope of an optimiser, each hope with its test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evofolio.evaluation.claims import Claim, Tally, tally_lower
from evofolio.evaluation.significance import rank_sum, signed_rank
from evofolio.studies.arena.investing import HOPES, Trial
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import Scores

_LOST = 1e9  # the gap of a run that was too slow: worse than any, and still a number


def judge_claims(scores: Scores, fronts: pd.DataFrame, trials: Sequence[Trial]) -> list[Claim]:
    by_pairs = f"Signed-rank tests over {scores.blocks_in_words}, Holm"
    papers = [method for method in scores.rivals if method != BASELINE]
    nearer = _tally(scores, [(OURS, rival) for rival in scores.rivals])
    sampling = _tally(scores, [(method, BASELINE) for method in papers])
    no_better = [method for method in papers if not beats(scores, method, BASELINE)]
    ours, theirs = scores.ours_in_time.to_numpy(), scores.by_block[scores.rivals].to_numpy()
    sooner = tally_lower(list(map(signed_rank, np.minimum(ours, _LOST).T, theirs.T)))
    wider = _on_fronts(fronts)
    return [
        Claim(
            "Our solver ends nearer the optimum than each algorithm.",
            nearer.verdict,
            f"{by_pairs}: {nearer}.",
        ),
        Claim(
            "It does so with no more CPU time than each.",
            sooner.verdict,
            f"In {ours.size} meetings ours was nearer in {(ours < theirs).sum()}, further in "
            f"{((theirs < ours) & (ours < np.inf)).sum()}, and needed longer in "
            f"{np.isinf(ours).sum()}, which counts as the worst loss. {by_pairs}: {sooner}.",
        ),
        Claim(
            "Each of the papers' algorithms beats random search.",
            sampling.verdict,
            f"{by_pairs}: {sampling}."
            + f" Not shown for {', '.join(no_better)}." * bool(no_better),
        ),
        Claim(
            "Our frontier has more hypervolume than each algorithm's front.",
            wider.verdict,
            f"Rank-sum tests over the seeds, for each market and algorithm, Holm: {wider}.",
        ),
        _pays(
            "A smaller gap in variance lowers the later volatility.", trials, "variance", BASELINE
        ),
        _pays(
            "A smaller gap in the Sharpe ratio raises the later one.", trials, "sharpe", BASELINE
        ),
        _pays("Least variance is calmer than equal weights.", trials, "variance", EQUAL_WEIGHTS),
        _pays("The best Sharpe ratio beats equal weights later.", trials, "sharpe", EQUAL_WEIGHTS),
    ]


def beats(scores: Scores, first: str, second: str) -> bool:
    gaps = scores.by_block
    return (
        scores.ranking.differ(first, second) and signed_rank(gaps[first], gaps[second]).effect < 0
    )


def later(trials: Sequence[Trial], objective: str, other: str) -> tuple[Tally, list[float]]:
    """Does our solver do better than `other` out of sample? And ours minus theirs, by market."""
    statistic, less_is_better = HOPES[objective]
    chosen = [trial for trial in trials if trial.objective == objective]
    pair = (OURS, other) if less_is_better else (other, OURS)
    tally = tally_lower([trial.compare(statistic, *pair).outcome for trial in chosen])
    return tally, [trial.compare(statistic, OURS, other).estimate for trial in chosen]


def span(objective: str, differences: Sequence[float]) -> str:
    scale, unit = (100, " points of volatility") if objective == "variance" else (1, " in Sharpe")
    ends = [f"{scale * end(differences):+z.2f}".replace("-", "−") for end in (min, max)]
    return " to ".join(dict.fromkeys(ends)) + unit


def _pays(claim: str, trials: Sequence[Trial], objective: str, other: str) -> Claim:
    tally, differences = later(trials, objective, other)
    name = "equal weights" if other == EQUAL_WEIGHTS else "random search"
    evidence = (
        f"Our solver minus {name}, after costs: {span(objective, differences)}. "
        f"Block bootstrap on each market, Holm: {tally}."
    )
    return Claim(claim, tally.verdict, evidence)


def _tally(scores: Scores, pairs: Sequence[tuple[str, str]]) -> Tally:
    """By the ranking's own tests, whose correction spans all pairs."""
    against = sum(beats(scores, second, first) for first, second in pairs)
    return Tally(len(pairs), sum(beats(scores, *pair) for pair in pairs), against)


def _on_fronts(fronts: pd.DataFrame) -> Tally:
    volumes = fronts.groupby(["dataset", "method"])["hypervolume"].agg(list)
    rivals = volumes.drop(OURS, level="method").items()
    return tally_lower([rank_sum(theirs, volumes[market, OURS]) for (market, _), theirs in rivals])
