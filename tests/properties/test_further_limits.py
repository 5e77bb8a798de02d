"""The further limits and the ceiling on risk, against a trial of every set of assets."""

import numpy as np
import pandas as pd
import pytest

from evofolio import InfeasibleError, optimize

from .further_limits import FurtherOracle, further_limits


def case(seed):
    rng, names = np.random.default_rng([28, seed]), [*"ABCDEF"]
    values = rng.normal(0.003, 0.02, (30, 6)) + rng.normal(0, 0.015, (30, 1))
    returns = pd.DataFrame(values, pd.date_range("2020", periods=30, freq="W-FRI"), names)
    risk = str(rng.choice(["variance"] * 3 + ["semivariance", "mad", "cvar", "cdar"]))
    options = {
        "risk": risk,
        str(rng.choice(["k", "max_k"])): int(rng.integers(3, 5)),
        "floor": 0.05,
    }
    if rng.random() < 0.5:
        held = rng.permutation(names)[:3].tolist()
        options["holdings"] = dict(zip(held, rng.dirichlet([4] * 3).tolist(), strict=True))
        options |= [{}, {"max_turnover": 1.0}, {"cost": 0.01, "horizon": 10}][rng.integers(3)]
    if rng.random() < 0.15:
        options["benchmark"] = returns.mean(axis=1)
    if rng.random() < 0.15:
        options |= {"max_short": 0.2}
    return returns, options | further_limits(names, rng, options.get("holdings")), rng


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_and_the_most_return_under_a_ceiling(seed):
    returns, options, rng = case(seed)
    oracle = FurtherOracle(returns, options)
    if (best := oracle.best()) is None:
        with pytest.raises(InfeasibleError):
            optimize(returns, **options)
        return
    safest = optimize(returns, **options)
    assert not oracle.broken(safest.weights.to_numpy())
    assert safest.objective <= oracle.cost(best) + 1e-6 * abs(oracle.cost(best))

    ceiling = {"objective": "max-return", "max_risk": safest.objective * rng.uniform(1.01, 1.6)}
    found = optimize(returns, certify=True, **options | ceiling)
    weights = found.weights.to_numpy()
    assert not FurtherOracle(returns, options | ceiling).broken(weights)
    assert found.optimal
    assert found.bound >= found.objective == pytest.approx(oracle.reward(weights))
    richer = FurtherOracle(returns, options | {"min_return": found.bound + 1e-7}).best()
    assert richer is None or oracle.risk(richer) > ceiling["max_risk"]
