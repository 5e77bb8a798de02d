import numba
import numpy as np
import pytest

from evofolio.numerics.order_statistics import order_statistic, shortfall


@numba.njit
def compiled(values, rank):
    level = order_statistic(values, rank, np.empty(len(values)))
    return level, shortfall(values, level)


SERIES = {
    "heavy tails": lambda rng, size: rng.standard_t(2, size),
    "skewed": lambda rng, size: rng.lognormal(0, 2, size),
    "ties": lambda rng, size: rng.integers(-2, 2, size) / 100,
    "constant": lambda rng, size: np.full(size, 0.01),
    "far from zero": lambda rng, size: 1e6 + 1e-6 * rng.standard_normal(size),
}


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize("size", [1, 2, 30, 251])
def test_counting_finds_what_a_sort_finds(kind, size):
    values = SERIES[kind](np.random.default_rng(size), size)
    ordered = np.sort(values)
    for rank, level in enumerate(ordered, start=1):
        found, excess = compiled(values, rank)
        assert found == level == order_statistic(values, rank, np.empty(size))
        assert excess == pytest.approx((level - ordered[:rank]).sum())
