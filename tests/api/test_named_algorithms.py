"""Every algorithm of the papers meets every kind of constraint."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import evofolio

NAMES = list(evofolio.list_algorithms()["name"])
SMALL = {"evaluations": 2000}


@pytest.fixture(scope="module")
def favourites(returns):
    return tuple(evofolio.optimize(returns).weights.nlargest(2).index)


@pytest.mark.parametrize("name", NAMES)
def test_pairs_bounds_and_an_exact_return(returns, favourites, name):
    target = returns.mean().quantile(0.6)
    limits = {"k": 4, "floor": 0.05, "cap": 0.5, "exclude": [favourites], "target_return": target}
    found = evofolio.optimize(returns, algorithm=name, **SMALL, **limits)
    held = found.weights[found.weights > 0]
    assert len(held) == 4
    assert 0.05 - 1e-9 <= held.min() <= held.max() <= 0.5 + 1e-9
    assert not set(favourites) <= set(held.index)
    assert_allclose([held.sum(), (returns @ found.weights).mean()], [1, target])
    best = evofolio.optimize(returns, **limits).objective
    assert best * (1 - 1e-9) <= found.objective < 1.5 * best


@pytest.mark.parametrize("name", NAMES)
def test_parity_among_at_most_k(returns, name):
    found = evofolio.optimize(returns, algorithm=name, max_k=5, risk_parity=True, **SMALL)
    contributions = (found.weights * (returns.cov() @ found.weights))[found.weights > 0]
    assert 2 <= len(contributions) <= 5
    assert_allclose(contributions, contributions.mean(), rtol=1e-6)


@pytest.mark.parametrize("name", ["evofolio", "de", "nsga2", "p-aco"])
def test_a_frontier_rises_and_none_passes_the_optimum(returns, name):
    found = evofolio.frontier(returns, k=3, points=6, algorithm=name, **SMALL)
    table = found.table
    assert 3 <= len(table) <= 6
    assert (np.diff(table["risk"]) > 0).all()
    assert (np.diff(table["return"]) > 0).all()
    assert_allclose((returns @ found.weights.T).var(), table["risk"])
    for reward, risk in zip(table["return"], table["risk"], strict=True):
        best = evofolio.optimize(returns, k=3, min_return=reward).objective
        assert best == pytest.approx(risk) if name == "evofolio" else best <= risk * (1 + 1e-9)


def test_a_search_that_finds_nothing_says_so(returns):
    with pytest.raises(evofolio.SolverError, match="meets the required return in 3 evaluations"):
        evofolio.optimize(
            returns, k=5, min_return=returns.mean().max(), algorithm="de", evaluations=3
        )


def test_a_certified_frontier_proves_each_point(returns):
    table = evofolio.frontier(returns, k=3, points=4, certify=True).table
    assert set(table["status"]) == {"optimal"}
    assert_allclose(table["bound"], table["risk"], rtol=1e-5)
