from itertools import product

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from evofolio.evaluation.significance import (
    Outcome,
    friedman,
    holm,
    rank_sum,
    signed_rank,
)


def test_rank_sum_by_hand():
    first, second = np.array([1, 2, 4, 6]), np.array([3, 5, 7, 8, 9])
    outcome = rank_sum(first, second)
    assert outcome.statistic == 13
    assert outcome.effect == pytest.approx(np.sign(first[:, None] - second).mean())
    assert outcome.p_value == pytest.approx(0.1113, abs=1e-4)  # z = (13 − 20 + ½) / √(50/3)


def test_signed_rank_against_all_sign_patterns():
    differences = np.array([-1.0, 2, -3, -4, -5, -6, -7, 0])
    outcome = signed_rank(differences + 10, 10)
    sums = np.array(list(product([0, 1], repeat=7))) @ np.arange(1, 8)
    assert outcome == Outcome(2, pytest.approx(2 * np.mean(sums <= 2)), pytest.approx(-24 / 28))


@pytest.mark.parametrize("size", [2, 5, 8, 20])
def test_signed_rank_with_ties_agrees_with_scipy(size):
    differences = np.random.default_rng(size).choice([-2, -1, 1, 2, 3], size)
    assert signed_rank(differences, 0).p_value == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_friedman_at_its_extremes():
    outcome = friedman(np.tile([1, 2, 3], (6, 1)))
    assert outcome == Outcome(12, pytest.approx(np.exp(-6)), 1)


def test_identical_samples_do_not_differ():
    outcomes = [rank_sum([1, 1], [1, 1]), signed_rank([1, 2], [1, 2]), friedman(np.ones((4, 3)))]
    assert [(outcome.p_value, outcome.effect) for outcome in outcomes] == [(1, 0)] * 3


def test_holm_by_hand():
    adjusted = holm([Outcome(0, p, 0) for p in (0.04, 0.01, 0.03)])
    assert adjusted == pytest.approx([0.06, 0.03, 0.06])


def test_holm_agrees_with_statsmodels():
    p_values = np.random.default_rng(1).uniform(size=20) ** 4
    expected = multipletests(p_values, method="holm")[1]
    assert holm([Outcome(0, p, 0) for p in p_values]) == pytest.approx(expected)
