from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import root

from evofolio.data.simulate import factor_market
from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact import enumeration
from evofolio.exact.parity_front import parity_front
from evofolio.model.constraints import Constraints


def solved_by_scipy(market, assets):
    covariance = market.covariance[np.ix_(assets, assets)] / market.covariance.mean()
    logs = root(lambda y: np.exp(y) * (covariance @ np.exp(y)) - 1, np.zeros(len(assets))).x
    weights = np.zeros(market.size)
    weights[list(assets)] = np.exp(logs) / np.exp(logs).sum()
    return weights


@pytest.mark.parametrize("cap", [1.0, 0.38])
def test_the_front_agrees_with_brute_force(market, cap, monkeypatch):
    monkeypatch.setattr(enumeration, "_OPERATIONS_A_BATCH", 2e4)
    every = np.array([solved_by_scipy(market, assets) for assets in combinations(range(10), 3)])
    every = every[every.max(axis=1) <= cap]
    risk, reward = np.diag(every @ market.covariance @ every.T), every @ market.mean
    unbeaten = [i for i in risk.argsort() if not ((risk < risk[i]) & (reward > reward[i])).any()]
    front = parity_front(market, Constraints(0.01, cap, 3))
    assert front.evaluations == 120
    assert_allclose(front.weights, every[unbeaten], atol=1e-7)
    assert_allclose([front.risk, front.reward], [risk[unbeaten], reward[unbeaten]], rtol=1e-5)


def test_what_cannot_be_enumerated_is_refused(market):
    with pytest.raises(InfeasibleError, match="Widen the bounds"):
        parity_front(market, Constraints(0.25, 0.25, 4))
    with pytest.raises(SettingError, match="847,660,528 sets of 10 assets"):
        parity_front(factor_market("sim-wide", 40, 60, 52, seed=1), Constraints(0, 1, 10))
