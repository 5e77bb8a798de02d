import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from evofolio.model.moments import fill_contributions
from evofolio.numerics.simd import WIDTH, combine_rows, symmetric_form


@pytest.fixture(scope="module", params=["python", "compiled"])
def calling(request):
    def make(helper):
        compiled = numba.njit(lambda a, b, c, d: helper(a, b, c, d))
        return compiled if request.param == "compiled" else helper

    return make


def test_rows_of_any_length_are_summed_and_nothing_else_is_touched(calling):
    rng, combine = np.random.default_rng(0), calling(combine_rows)
    for columns in range(1, 75):
        matrix, rows = rng.normal(size=(9, columns + 1)), rng.integers(9, size=columns % 7)
        matrix[:, -1] = np.nan  # beyond what is asked for
        weights, out = rng.integers(-2, 3, len(rows)) / 3, np.full(columns + 2, 7.0)
        combine(matrix, rows, weights, out[1:-1])
        assert_allclose(out, [7, *weights @ matrix[rows, :-1], 7], atol=1e-14)


def test_half_of_a_symmetric_matrix_gives_the_whole_form(calling):
    rng, form = np.random.default_rng(0), calling(symmetric_form)
    for size in range(WIDTH, 101):
        matrix, weights = np.cov(rng.normal(size=(size, 20))), rng.integers(0, 3, size) / 3
        scratch = np.full(size + 2, 7.0)
        found = form(matrix, np.arange(size), weights, scratch[1:-1])
        assert found == pytest.approx(np.einsum("i,ij,j", weights, matrix, weights), rel=1e-12)
        assert scratch[0] == scratch[-1] == 7


def test_contributions_of_few_or_many_assets_in_any_order(calling):
    rng, fill = np.random.default_rng(0), calling(fill_contributions)
    covariance, out = np.cov(rng.normal(size=(40, 60))), np.empty(40)
    for count in range(1, 41):
        drawn, weights = rng.permutation(40)[:count], rng.random(count)
        for held in drawn, np.sort(drawn):
            expected = weights * (covariance[np.ix_(held, held)] @ weights)
            assert fill(held, weights, covariance, out) == pytest.approx(expected.sum())
            assert_allclose(out[:count], expected)
