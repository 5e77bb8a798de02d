"""A refusal quotes only what is proved, in the user's units, and its advice then works."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import evofolio
from evofolio.data.simulate import factor_market
from evofolio.exact import attainable
from evofolio.exact.limit import ProofLimit

NUMBER = r"(-?\d[\d.]*(?:e-?\d+)?)"


def returns_of(assets, seed=0):
    return (
        factor_market("sim-refusal", assets, 104, 52, seed=seed).to_frame().reset_index(drop=True)
    )


def optimize(returns, **options):
    return evofolio.optimize(returns, input="returns", periods_per_year=52, **options)


def refusal(returns, **options):
    with pytest.raises(evofolio.InfeasibleError) as refused:
        optimize(returns, **options)
    return str(refused.value)


def fund(seed):
    """40 holdings must become at most 25, in ten sectors."""
    rng, returns = np.random.default_rng(seed), returns_of(100)
    today = pd.Series(rng.dirichlet(np.full(40, 3)), rng.choice(returns.columns, 40, replace=False))
    sectors = pd.Series(rng.integers(10, size=100), returns.columns)
    options = {"max_k": 25, "floor": 0.015, "cap": 0.05, "holdings": today, "groups": sectors}
    return returns, options | {"group_limits": dict.fromkeys(range(10), (0.08, 0.12))}


def least_turnover(options):
    """By SciPy, over the weights, the flags and the amounts traded."""
    today = options["holdings"].reindex(options["groups"].index, fill_value=0).to_numpy()
    one, none = np.eye(100), np.zeros((100, 100))
    totals = np.kron(np.eye(3), np.ones(100))
    members = np.eye(10)[options["groups"]].T
    rows = [
        (totals[:2], [1, 0], [1, 25]),
        (np.hstack([members, np.zeros((10, 200))]), 0.08, 0.12),
        (np.block([[one, -0.015 * one, none], [-one, 0.05 * one, none]]), 0, np.inf),
        (np.block([[one, none, one], [-one, none, one]]), np.append(today, -today), np.inf),
    ]
    limits = [LinearConstraint(*row) for row in rows]
    settings = {"bounds": Bounds(0, 1), "options": {"mip_rel_gap": 1e-7}}
    return milp(totals[2], constraints=limits, integrality=totals[1], **settings).fun


def test_the_least_turnover_of_a_fund_is_that_of_scipy():
    returns, options = fund(1)
    said = float(re.search(f"at least {NUMBER}", refusal(returns, max_turnover=0.2, **options))[1])
    assert said == pytest.approx(least_turnover(options), abs=2e-5)
    assert optimize(returns, max_turnover=said, **options).summary["turnover"] <= said + 1e-8


def test_an_unfinished_search_is_not_quoted_as_the_least(monkeypatch):
    returns, options = fund(1)
    monkeypatch.setattr(attainable, "_LIMIT", ProofLimit(nodes=1))
    monkeypatch.setattr("evofolio.exact.refusal.is_proved", lambda found: False)
    said = refusal(returns, max_turnover=0.2, **options)
    bound, enough = map(float, re.search(f"at least {NUMBER}.* {NUMBER} is enough", said).groups())
    assert bound <= least_turnover(options) + 1e-9 <= enough + 2e-9


def test_the_conflict_that_no_turnover_mends_is_named_first():
    returns = returns_of(4)
    first, second, *_ = returns
    options = {"holdings": {first: 1.0}, "cap": 0.45, "groups": {second: "Energy"}}
    said = refusal(returns, max_turnover=0.1, group_limits={"Energy": (0.5, None)}, **options)
    assert re.search(r"'Energy' is out of reach.* 0\.45\..* turnover of at least 1\.1,", said)
    optimize(returns, max_turnover=1.1, group_limits={"Energy": (0.45, None)}, **options)


def test_the_risk_free_rate_does_not_shift_the_numbers():
    returns = returns_of(8)
    options = {"objective": "max-ratio", "cap": 0.2, "min_return": returns.mean().max() * 0.99}
    assert refusal(returns, **options) == refusal(returns, risk_free=0.05, **options)


def followed(said, options):
    """The options after each piece of advice, with the first value of any two."""
    options = options | {"group_limits": dict(options["group_limits"])}
    for advice in said.split("After that change"):
        if turnover := re.search(f"turnover of at least {NUMBER}", advice):
            options["max_turnover"] = float(turnover[1])
            continue
        value = float(re.search(f"allow is {NUMBER}", advice)[1].rstrip("."))
        if group := re.search(r"in group '(\w)' is out", advice):
            least, most = options["group_limits"][group[1]]
            options["group_limits"][group[1]] = min(least, value), max(most, value)
        else:
            options["min_return" if "min_return" in options else "target_return"] = value
    return options


def test_following_the_advice_always_gives_a_portfolio():
    refused = several = 0
    for seed in range(40):
        rng, returns = np.random.default_rng(seed), returns_of(7, seed)
        options = {"k": int(rng.integers(2, 5)), "floor": 0.2, "cap": 0.5}
        options |= {"groups": dict(zip(returns, "XYZXYZX", strict=True))}
        ends = np.sort(rng.uniform(0, 0.9, (3, 2))).round(2).tolist()
        options |= {"group_limits": dict(zip("XYZ", map(tuple, ends), strict=True))}
        options |= {"holdings": {returns.columns[0]: 1.0}, "max_turnover": rng.uniform(0.5, 2)}
        kind = ["min_return", "target_return"][seed % 2]
        options |= {kind: returns.mean().quantile(rng.random()), "risk_parity": seed % 4 == 0}
        try:
            optimize(returns, **options)
        except evofolio.InfeasibleError as error:
            refused, several = refused + 1, several + ("After that change" in str(error))
            optimize(returns, **followed(str(error), options))
    assert refused > 20
    assert several > 5
