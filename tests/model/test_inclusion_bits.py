import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.inclusion_bits import REPAIRED_WEIGHTS_AND_BITS, WEIGHTS_AND_BITS


def decode(encoding, genes, size, rng, floor=0.0):
    held, weights = np.zeros(size, dtype=np.int64), np.zeros(size)
    encoding.decode(genes, WeightRange(floor, 1.0), rng, held, weights)
    return held, weights


@pytest.mark.parametrize("floor", [0.0, 0.1])
def test_the_repair_follows_figure_3(floor):
    rng = np.random.default_rng(0)
    for _ in range(300):
        claims, bits = rng.random(12), rng.random(12) ** rng.uniform(0.2, 6)
        genes = np.concatenate([claims, bits])
        held, weights = decode(WEIGHTS_AND_BITS, genes, 5, rng, floor)
        chosen = np.flatnonzero(bits >= 0.5)
        assert set(chosen[np.argsort(-claims[chosen])][:5]) <= set(held) <= set(range(12))
        assert (np.diff(held) > 0).all()
        assert_allclose(weights, floor + claims[held] * (1 - 5 * floor) / claims[held].sum())
        assert_array_equal(genes, np.concatenate([claims, bits]))


def test_missing_assets_are_drawn_evenly():
    rng, genes = np.random.default_rng(1), np.append(np.ones(7), [0, 0, 1, 0, 0, 0, 1])
    held = [decode(WEIGHTS_AND_BITS, genes, 4, rng)[0] for _ in range(1000)]
    counts = np.bincount(np.concatenate(held))
    assert counts[[2, 6]].tolist() == [1000, 1000]
    assert stats.chisquare(counts[[0, 1, 3, 4, 5]]).pvalue > 0.01


def test_a_stored_repair_leaves_the_portfolio_in_the_genes():
    genes = np.array([0.1, 0.6, 0.9, 0.2, 0.7, 0.5, 0.4, 1.0])
    decode(REPAIRED_WEIGHTS_AND_BITS, genes, 2, np.random.default_rng(0))
    assert_allclose(genes, [0, 0.75, 0, 0.25, 0, 1, 0, 1])


def test_genes_that_are_all_zero_give_equal_weights():
    _, weights = decode(WEIGHTS_AND_BITS, np.zeros(12), 4, np.random.default_rng(0))
    assert_allclose(weights, 0.25)
