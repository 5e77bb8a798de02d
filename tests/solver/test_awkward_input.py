"""Singular data, other units, other column orders and impossible requests."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, InfeasibleError, SettingError
from evofolio.model.constraints import Constraints, Target
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.semivariance import SEMIVARIANCE
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.parity_distance import PARITY
from evofolio.model.problem import Problem
from evofolio.solver.solve import solve

LEAST = {
    "variance": Objective(VARIANCE),
    "semivariance": Objective(SEMIVARIANCE),
    "mad": Objective(MEAN_ABSOLUTE_DEVIATION),
    "cvar": Objective(CONDITIONAL_VALUE_AT_RISK),
}
SHARPE = Objective(VOLATILITY, Goal.BEST_RATIO)
FOUR = Constraints(0.05, 0.6, 4)


def with_column(market, asset, values):
    returns = market.returns.copy()
    returns[:, asset] = values
    return replace(market, returns=returns)


def four_means(*means):
    return Market.from_moments("sim", tuple("ABCD"), np.array(means), np.eye(4) / 100, 52)


@pytest.mark.parametrize("fault", ["duplicate", "constant", "short", "ties"])
@pytest.mark.parametrize("risk", LEAST)
def test_singular_data(brute_force, risk, fault):
    market = factor_market("sim", 6, 4 if fault == "short" else 25, 52, seed=5)
    market = {
        "duplicate": with_column(market, 1, market.returns[:, 4]),
        "constant": with_column(market, 2, 0.001),
        "short": market,
        "ties": replace(market, returns=np.sign(market.returns) / 100),
    }[fault]
    for limits in Constraints(), FOUR:
        problem = Problem(market, LEAST[risk], limits)
        assert solve(problem).cost == pytest.approx(brute_force(problem), rel=1e-6, abs=1e-11)


def test_a_gain_without_risk_is_taken_and_not_called_proved(market):
    found = solve(Problem(with_column(market, 3, 0.001), SHARPE))
    assert found.weights[3] == pytest.approx(1)
    assert found.bound is None


def test_a_constant_asset_is_left_out_of_parity(market):
    problem = Problem(with_column(market, 3, 0.001), SHARPE, replace(FOUR, risk_parity=True))
    assert solve(problem).weights[3] == 0
    with pytest.raises(DataError, match="S04 never moves"):
        solve(replace(problem, constraints=Constraints(risk_parity=True)))


@pytest.mark.parametrize("objective", [*LEAST.values(), SHARPE])
@pytest.mark.parametrize("limits", [FOUR, Constraints()])
def test_the_unit_of_returns_changes_nothing(market, objective, limits):
    weights = solve(Problem(market, objective, limits)).weights
    for factor in 100, 0.01:
        scaled = replace(market, returns=factor * market.returns)
        assert_allclose(solve(Problem(scaled, objective, limits)).weights, weights, atol=1e-7)


@pytest.mark.parametrize("objective", [SHARPE, LEAST["cvar"], Objective(VALUE_AT_RISK)])
def test_the_order_of_columns_changes_nothing_even_among_duplicates(market, objective):
    twins = replace(market, returns=np.tile(market.returns[:, :5], 2))
    order = np.random.default_rng(1).permutation(10)
    place = order.argsort()
    first = Problem(twins, objective, replace(FOUR, excluded_pairs=((0, 3),)))
    second = Problem(
        twins.select(order), objective, replace(FOUR, excluded_pairs=((place[3], place[0]),))
    )
    assert_array_equal(solve(first, 1, 0.05).weights[order], solve(second, 1, 0.05).weights)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Constraints(0.1, 1, 2, target=Target(0.04)), "at least 0.04 .* allow is 0.039"),
        (Constraints(cap=0.5, target=Target(0.01, 0.01)), "exactly 0.01 .* allow is 0.015"),
        (Constraints(0, 0.5, 2, ((2, 3),), target=Target(0.035)), "allow is 0.03\\."),
        (
            Constraints(cardinality=1, target=Target(0.025, 0.025)),
            "allow is 0.02 or 0.03",
        ),
        (Constraints(target=Target(0.03, 0.02)), "at least 0.03 and at most 0.02 .* impossible"),
        (
            Constraints(0, 1, 2, target=Target(0.036), risk_parity=True),
            "at least 0.036 .* allow is 0.035",
        ),
    ],
)
def test_an_impossible_target_is_refused_with_the_arithmetic(limits, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(Problem(four_means(0.01, 0.02, 0.03, 0.04), LEAST["variance"], limits))


def test_pairs_may_make_the_highest_mean_the_wrong_choice():
    limits = Constraints(0, 0.5, 2, ((0, 1), (0, 2)), target=Target(0.035))
    found = solve(Problem(four_means(0.04, 0.035, 0.035, 0.0), LEAST["variance"], limits))
    assert_allclose(found.weights, [0, 0.5, 0.5, 0])


@pytest.mark.parametrize(
    ("objective", "options", "message"),
    [
        (Objective(PARITY), {}, "This solver takes a risk that has"),
        (Objective(VARIANCE, Goal.TRADE_OFF, 1.5), {}, "from 0 to 1, not 1.5"),
        (Objective(VARIANCE), {"effort": 0}, "Effort must be above 0"),
        (Objective(VARIANCE), {"seed": -1}, "seed must be 0 or more"),
    ],
)
def test_a_bad_setting_is_named(market, objective, options, message):
    with pytest.raises(SettingError, match=message):
        solve(Problem(market, objective), **options)
