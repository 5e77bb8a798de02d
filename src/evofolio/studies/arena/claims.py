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
    by_pairs = f"A signed-rank test for each algorithm, over {scores.blocks_in_words}, Holm"
    nearer = _tally(scores, [(OURS, rival) for rival in scores.rivals])
    sampling = _tally(scores, [(method, BASELINE) for method in scores.papers])
    no_better = [method for method in scores.papers if not beats(scores, method, BASELINE)]
    ours, theirs = scores.ours_in_time.to_numpy(), scores.by_block[scores.rivals].to_numpy()
    sooner = tally_lower(list(map(signed_rank, np.minimum(ours, _LOST).T, theirs.T)))
    wider = _on_fronts(fronts)
    hopes = {
        "Closing a wide gap in variance lowers the later volatility.": ("variance", BASELINE),
        "So does closing the gap that the best algorithm leaves.": ("variance", scores.papers[0]),
        "Closing a wide gap in the Sharpe ratio raises the later one.": ("sharpe", BASELINE),
        "Least variance is calmer than equal weights later.": ("variance", EQUAL_WEIGHTS),
        "The best Sharpe ratio beats equal weights later.": ("sharpe", EQUAL_WEIGHTS),
    }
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
        *(_pays(claim, trials, *test) for claim, test in hopes.items()),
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


def in_units(objective: str, differences: Sequence[float]) -> str:
    if objective == "variance":
        return f"{span([100 * extra for extra in differences])} points of volatility"
    return f"{span(differences)} in the Sharpe ratio"


def span(values: Sequence[float]) -> str:
    ends = [f"{end(values):+z.2f}".replace("-", "−") for end in (min, max)]
    return " to ".join(dict.fromkeys(ends))


def _pays(claim: str, trials: Sequence[Trial], objective: str, other: str) -> Claim:
    tally, differences = later(trials, objective, other)
    name = "equal weights" if other == EQUAL_WEIGHTS else other
    evidence = (
        f"Our solver minus {name}, after costs: {in_units(objective, differences)}. "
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
