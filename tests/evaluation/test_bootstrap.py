import numpy as np
import pytest

from evofolio.evaluation.bootstrap import difference, resampled_moments


def test_the_first_row_is_the_sample_and_one_whole_block_only_rotates_it():
    returns = np.random.default_rng(1).normal(1, 2, (50, 3))
    for block, rows in (7, slice(1)), (50, slice(None)):
        mean, spread = resampled_moments(returns, block, draws=20, seed=1)
        assert np.allclose(mean[rows], returns.mean(axis=0))
        assert np.allclose(spread[rows], returns.std(axis=0, ddof=1))


def test_blocks_keep_the_coverage_that_single_draws_lose_on_dependent_returns():
    shocks = np.random.default_rng(2).standard_normal((603, 300))
    returns = shocks[3:] + shocks[2:-1] + shocks[1:-2] + shocks[:-3]

    def coverage(block):
        means, _ = resampled_moments(returns, block, draws=400, seed=1)
        intervals = [difference(mean, np.zeros(401)) for mean in means.T]
        return np.mean([it.low < 0 < it.high for it in intervals])

    assert 0.89 < coverage(20) < 0.99
    assert coverage(1) < 0.8


def test_a_difference_is_significant_only_if_the_draws_agree():
    draws = np.random.default_rng(1).normal(1, 0.1, 1000)
    assert difference(draws, 0 * draws).p_value == pytest.approx(2 / 1000)
    assert difference(0 * draws, draws).estimate < 0
    assert difference(draws, draws * (1 + 1e-13)).p_value == 1
