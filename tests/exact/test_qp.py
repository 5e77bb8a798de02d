import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog, minimize, nnls

from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import InfeasibleError
from evofolio.exact.frontier import relaxed_frontier
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Target


def by_least_squares(market):
    """With Σ = RᵀR, the x ≥ 0 that minimises |Rx|² + (Σxᵢ − 1)² is a multiple of the safest w."""
    eigenvalues, eigenvectors = np.linalg.eigh(market.covariance / np.trace(market.covariance))
    root = np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * eigenvectors.T
    target = np.append(np.zeros(market.size), 1.0)
    scaled, _ = nnls(np.vstack([root, np.ones(market.size)]), target, maxiter=100 * market.size)
    return scaled @ market.covariance @ scaled / scaled.sum() ** 2


def awkward_market(rng):
    """Often singular, at any scale, and with duplicates, cash, a hedge or equal means."""
    assets, periods = rng.integers(1, 25), rng.integers(3, 40)
    returns = rng.normal(0.1, 1, (periods, assets)) + rng.normal(size=(periods, 1))
    extras = [returns[:, 0], np.full(periods, 0.05), -returns[:, 0]]
    returns = np.column_stack([returns, *(it for it in extras if rng.random() < 0.3)])
    if rng.random() < 0.3:
        returns += returns.mean(axis=0).round(1) - returns.mean(axis=0)
    names = tuple(map(str, range(returns.shape[1])))
    return Market("sim", names, returns * 10.0 ** rng.integers(-4, 3), 52)


def lowest_on_the_polytope(costs, market, target, lower, upper):
    """By HiGHS, on scaled means. None if there is no feasible portfolio."""
    scale = np.abs(market.mean).max() or 1.0
    sides = [(-market.mean, -target.least), (market.mean, target.most)]
    sides = [(row / scale, limit / scale) for row, limit in sides if np.isfinite(limit)]
    rows, limits = zip(*sides, strict=True) if sides else (None, None)
    bounds = np.column_stack([lower, upper])
    return linprog(costs, rows, limits, np.ones((1, market.size)), [1], bounds).fun


@pytest.mark.parametrize("batch", range(4))
def test_no_feasible_direction_lowers_the_variance(batch):
    rng, solved = np.random.default_rng(batch), 0
    for _ in range(100):
        market = awkward_market(rng)
        size, level = market.size, rng.choice([*market.mean, market.mean.mean()])
        lower = rng.choice([0, 0, 0.5 / size, -0.2]) * rng.integers(0, 2, size)
        upper = lower + rng.choice([1, 1, 2 / size]) * (rng.random(size) < 0.9)
        target = [Target(), Target(level), Target(level, level), Target(most=level)][
            rng.integers(4)
        ]
        try:
            found = least_variance(market, target, lower, upper)
        except InfeasibleError:
            assert lowest_on_the_polytope(np.zeros(size), market, target, lower, upper) is None
            continue
        weights, scale = found.weights, market.covariance.max() or 1.0
        slack = 1e-9 * np.sqrt(scale)
        assert ((lower <= weights) & (weights <= upper)).all()
        assert weights.sum() == pytest.approx(1, abs=1e-9)
        assert target.least - slack <= weights @ market.mean <= target.most + slack
        gradient = market.covariance @ weights / scale
        assert found.cost / scale == pytest.approx(gradient @ weights, abs=1e-10)
        best = lowest_on_the_polytope(gradient, market, target, lower, upper)
        assert best >= gradient @ weights - 1e-6
        assert found.cost * (1 - 2e-7) <= found.bound + 1e-12 * scale
        solved += 1
    assert solved > 50


def test_weights_against_scipy(market):
    level = np.quantile(market.mean, 0.6)
    theirs = minimize(
        lambda w: 1e4 * w @ market.covariance @ w,
        np.full(market.size, 0.1),
        bounds=[(0.02, 0.25)] * market.size,
        constraints={"type": "eq", "fun": lambda w: [w.sum() - 1, 1e3 * (w @ market.mean - level)]},
        tol=1e-14,
    )
    ours = least_variance(market, Target(level, level), 0.02, 0.25)
    assert_allclose(ours.weights, theirs.x, atol=1e-6)


def test_more_assets_than_periods_against_least_squares():
    market = factor_market("sim", 150, 40, 52, seed=2)
    assert least_variance(market).cost == pytest.approx(by_least_squares(market), rel=1e-9)


def test_an_unreachable_target_is_refused(market):
    with pytest.raises(InfeasibleError, match="means run from"):
        least_variance(market, Target(market.mean.max() * 1.001))


@pytest.mark.parametrize(
    ("number", "name"), list(enumerate(["hangseng", "dax", "ftse", "sp100", "nikkei"], 1))
)
def test_or_library_s_frontiers(cleaned, mirror, number, name):
    market, rounding = cleaned(name)[0], 0.5e-10
    returns, variances = np.loadtxt(mirror / f"orlib/portef{number}.txt").T
    below, above = (
        np.array([it.cost for it in relaxed_frontier(market, map(Target, levels))])
        for levels in (returns - rounding, np.minimum(returns + rounding, market.mean.max()))
    )
    assert (variances >= below * (1 - 1e-6) - rounding).all()
    assert (variances <= above * (1 + 1e-6) + rounding).all()


@pytest.mark.parametrize("name", ["sp500", "nasdaq"])
def test_the_singular_markets(cleaned, name):
    market = cleaned(name)[0].with_log_moments()
    assert market.size > market.periods
    targets = [Target(level) for level in np.linspace(0, market.mean.max(), 8)[:-1]]
    for target, found in zip(targets, relaxed_frontier(market, targets), strict=True):
        gradient = market.covariance @ found.weights / found.cost
        lower, upper = np.zeros(market.size), np.ones(market.size)
        assert lowest_on_the_polytope(gradient, market, target, lower, upper) == pytest.approx(1)
        assert found.weights @ market.mean >= target.least - 1e-12
