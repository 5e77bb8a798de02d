"""Rank tests with effect sizes, and Holm's correction. All tests are two-sided."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile
from numpy.typing import ArrayLike

from evofolio.arrays import Floats

LEVEL = 0.05
_MOST_ENUMERATED = 13  # SciPy tries all signs up to here too, but takes seconds where ranks tie


@dataclass(frozen=True)
class Outcome:
    """For two samples `effect` lies in [−1, 1], and is negative where the first is lower."""

    statistic: float
    p_value: float
    effect: float


def rank_sum(first: ArrayLike, second: ArrayLike) -> Outcome:
    """Wilcoxon's test of independent samples: normal approximation, continuity correction.

    The statistic is the first sample's rank sum, and the effect is Cliff's δ.
    """
    first, second = np.asarray(first), np.asarray(second)
    pairs = first.size * second.size
    if np.ptp(np.concatenate([first, second])) == 0:
        wins, p_value = pairs / 2, 1.0
    else:
        wins, p_value = scipy.stats.mannwhitneyu(first, second, method="asymptotic")
    ranks = wins + first.size * (first.size + 1) / 2
    return Outcome(float(ranks), float(p_value), float(2 * wins / pairs - 1))


def signed_rank(first: ArrayLike, second: ArrayLike) -> Outcome:
    """Wilcoxon's test of paired samples, ties dropped. `second` may be one number.

    The statistic is the positive differences' rank sum, and the effect their rank-biserial r.
    """
    differences = np.asarray(first, dtype=float) - np.asarray(second)
    differences = differences[differences != 0]
    if not differences.size:
        return Outcome(0.0, 1.0, 0.0)
    ranks = scipy.stats.rankdata(np.abs(differences))
    positive = ranks[differences > 0].sum()
    if len(ranks) <= _MOST_ENUMERATED:
        p_value = _over_all_signs(ranks, positive)
    else:
        p_value = scipy.stats.wilcoxon(differences).pvalue
    return Outcome(float(positive), float(p_value), float(2 * positive / ranks.sum() - 1))


def _over_all_signs(ranks: Floats, positive: float) -> float:
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.append(sums, sums + rank)
    return min(1.0, 2 * float(np.mean(sums <= min(positive, ranks.sum() - positive))))


def friedman(scores: ArrayLike) -> Outcome:
    """Do three or more methods (columns) rank alike across blocks (rows)? Effect: Kendall's W."""
    scores = np.asarray(scores, dtype=float)
    blocks, methods = scores.shape
    if not np.ptp(scores, axis=1).any():
        return Outcome(0.0, 1.0, 0.0)
    statistic, p_value = scipy.stats.friedmanchisquare(*scores.T)
    return Outcome(float(statistic), float(p_value), float(statistic / (blocks * (methods - 1))))


def normal_score(test: Outcome) -> float:
    """The z that has this test's two-sided p-value, and its effect's sign."""
    return float(np.sign(test.effect) * scipy.stats.norm.isf(test.p_value / 2))


def holm(tests: Sequence[Outcome]) -> Floats:
    """The `holm_adjusted` p-values of these tests."""
    return holm_adjusted([test.p_value for test in tests])


def holm_adjusted(p_values: ArrayLike) -> Floats:
    """The p-values of one family of tests, adjusted by Holm's step-down rule."""
    p_values = np.asarray(p_values, dtype=float)
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)[np.argsort(order)]
