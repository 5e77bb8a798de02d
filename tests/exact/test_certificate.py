"""Certificates against brute force: every set of assets, on a fine grid of weights."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import minimize

from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, InfeasibleError, SettingError, SolverError
from evofolio.exact.certificate import certify
from evofolio.model.constraints import Constraints, Target
from evofolio.model.feasibility import violation
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.semivariance import SEMIDEVIATION, SEMIVARIANCE
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS, VOLATILITY_WITH_SKEWNESS
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem

# Each risk, with its form in a ratio.
RISKS = {
    "variance": (VARIANCE, VOLATILITY),
    "semivariance": (SEMIVARIANCE, SEMIDEVIATION),
    "mad": (MEAN_ABSOLUTE_DEVIATION,) * 2,
    "cvar": (CONDITIONAL_VALUE_AT_RISK,) * 2,
    "var": (VALUE_AT_RISK,) * 2,
    "skewness": (VARIANCE_WITH_SKEWNESS, VOLATILITY_WITH_SKEWNESS),
}
BOUNDED = [risk for risk in RISKS if risk != "skewness"]
SMALL = factor_market("sim-small", assets=6, periods=44, periods_per_year=52, seed=3)
MIDDLE = float(np.sort(SMALL.mean)[-3])
LIMITS = {
    "exactly": Constraints(0.1, 0.6, 3),
    "at most": Constraints(0.2, 0.8, 3, ((0, 1), (2, 4)), or_fewer=True, target=Target(MIDDLE)),
    "no floor": Constraints(0.0, 1.0, 2),
}


def posed(risk, goal, limits, market=SMALL):
    measure = RISKS[risk][goal == Goal.BEST_RATIO]
    return Problem(market, Objective(measure, goal, 0.8, 0.9, skew_weight=1e-4), limits)


def risks_of(series, measure):
    """Of 44 periods at a confidence of 0.9, the tail has 4.4."""
    deviations, losses = series - series.mean(axis=1, keepdims=True), -np.sort(series)
    variance, downside = series.var(axis=1, ddof=1), np.mean(np.minimum(deviations, 0) ** 2, axis=1)
    return {
        VARIANCE: variance,
        VOLATILITY: variance**0.5,
        SEMIVARIANCE: downside,
        SEMIDEVIATION: downside**0.5,
        MEAN_ABSOLUTE_DEVIATION: np.abs(deviations).mean(axis=1),
        VALUE_AT_RISK: losses[:, 4],
        CONDITIONAL_VALUE_AT_RISK: losses[:, :5] @ [1, 1, 1, 1, 0.4] / 4.4,
    }[measure]


def on_grid(problem, steps=40):
    """The feasible portfolios of at most three assets whose weights are multiples of 1/steps."""
    shares = [(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)]
    grid = np.zeros((20, len(shares), 6))
    for row, assets in enumerate(combinations(range(6), 3)):
        grid[row][:, assets] = np.array(shares) / steps
    grid = grid.reshape(-1, 6)
    objective, series = problem.objective, grid @ problem.market.returns.T
    risk, reward = risks_of(series, objective.measure), grid @ problem.market.mean
    costs = [risk, 0.8 * risk - 0.2 * reward, -reward / risk][objective.goal]
    ranked = grid[np.argsort(costs)]
    keeps = lambda weights: violation(problem, weights) is None  # noqa: E731
    return next(filter(keeps, ranked)), next(filter(keeps, ranked[::-1]))


@pytest.mark.parametrize(("risk", "goal", "limits"), list(product(BOUNDED, Goal, LIMITS)))
def test_the_proved_optimum_is_no_worse_than_any_grid_point(risk, goal, limits, capfd):
    problem = posed(risk, goal, LIMITS[limits])
    best, worst = on_grid(problem)
    proof = certify(problem, worst if limits == "at most" else None, 60)
    assert proof.optimal
    assert violation(problem, proof.weights) is None
    assert proof.bound <= proof.cost == pytest.approx(problem.cost(proof.weights), rel=1e-12)
    assert proof.cost <= problem.cost(best) + 1e-6 * abs(proof.cost)
    for hurried in (certify(problem, worst, 1e-9), certify(problem, worst, math.inf, nodes=1)):
        assert hurried.cost <= problem.cost(worst) + 1e-12
        assert hurried.bound is None or hurried.bound <= proof.cost + 1e-7 * abs(proof.cost)
        assert not hurried.optimal or hurried.cost == pytest.approx(proof.cost, rel=2e-6)
    out, err = capfd.readouterr()
    assert not out
    assert [line for line in err.splitlines() if not line.startswith("Compiling")] == []


def at_parity(market, assets):
    covariance = market.covariance[np.ix_(assets, assets)] / market.covariance.max()
    logs = minimize(
        lambda u: np.exp(u) @ covariance @ np.exp(u) / 2 - u.sum(),
        np.zeros(len(assets)),
        jac=lambda u: np.exp(u) * (covariance @ np.exp(u)) - 1,
        tol=1e-12,
    ).x
    weights = np.zeros(market.size)
    weights[list(assets)] = np.exp(logs) / np.exp(logs).sum()
    return weights


@pytest.mark.parametrize(("risk", "goal"), list(product(RISKS, Goal)))
def test_parity_is_proved_by_trying_every_set(risk, goal):
    problem = posed(risk, goal, replace(LIMITS["at most"], risk_parity=True))
    every = [at_parity(SMALL, a) for held in (1, 2, 3) for a in combinations(range(6), held)]
    feasible = [weights for weights in every if violation(problem, weights) is None]
    proof = certify(problem, None, 60)
    assert (proof.optimal, proof.method) == (True, "enumeration")
    assert proof.cost == pytest.approx(min(map(problem.cost, feasible)), rel=1e-5)
    loose = certify(problem, max(feasible, key=problem.cost), math.inf, nodes=5)
    assert not loose.optimal
    assert "every set" in loose.note
    assert loose.bound is None or loose.bound <= proof.cost


@pytest.mark.parametrize("goal", [Goal.LEAST_RISK, Goal.BEST_RATIO])
@pytest.mark.parametrize("risk", BOUNDED)
def test_the_scale_of_the_returns_changes_nothing(risk, goal):
    markets = [replace(SMALL, returns=scale * SMALL.returns) for scale in (1e-3, 100)]
    small, large = (certify(posed(risk, goal, LIMITS["exactly"], m), None, 60) for m in markets)
    assert small.optimal
    assert large.optimal
    assert small.weights == pytest.approx(large.weights, abs=1e-4)


@pytest.mark.parametrize("risk", BOUNDED)
def test_an_exact_return_is_met_or_refused(risk):
    limits = replace(LIMITS["exactly"], target=Target(MIDDLE, MIDDLE))
    proof = certify(posed(risk, Goal.LEAST_RISK, limits), None, 60)
    assert proof.optimal
    assert proof.weights @ SMALL.mean == pytest.approx(MIDDLE)
    beyond = replace(limits, target=Target(SMALL.mean.max()))
    with pytest.raises(InfeasibleError, match="out of reach"):
        certify(posed(risk, Goal.LEAST_RISK, beyond), None, 60)


@pytest.mark.parametrize("risk", BOUNDED)
def test_twins_and_cash(risk):
    returns = np.column_stack([SMALL.returns[:, [0, 0, 1, 2, 3]], np.full(44, 1e-3)])
    market, limits = replace(SMALL, returns=returns), Constraints(0.1, 1, 3, or_fewer=True)
    safest = certify(posed(risk, Goal.LEAST_RISK, limits, market), None, 60)
    assert safest.optimal
    assert safest.weights[-1] > 0.5
    endless = certify(posed(risk, Goal.BEST_RATIO, limits, market), np.eye(6)[0], 60)
    assert (endless.bound, endless.optimal) == (None, False)
    assert "no risk" in endless.note


def test_where_every_asset_loses_the_best_ratio_is_one_asset():
    market = replace(SMALL, returns=SMALL.returns - 0.05)
    problem = posed("variance", Goal.BEST_RATIO, Constraints(), market)
    best, *_, worst = sorted(np.eye(6), key=problem.cost)
    assert certify(problem, best, 60).optimal
    assert certify(problem, worst, 60).bound == pytest.approx(problem.cost(best))


def test_a_proof_that_is_cut_short_still_gets_a_bound():
    market = factor_market("sim-large", assets=1000, periods=300, periods_per_year=52, seed=1)
    weights = np.where(np.arange(1000) < 10, 0.1, 0.0)
    problem = Problem(market, Objective(VARIANCE), Constraints(0.01, 1.0, 10))
    root, proof = (certify(problem, weights, math.inf, nodes) for nodes in (0, 300))
    assert (root.method, proof.method, proof.optimal) == ("relaxation", "branch and bound", False)
    assert "300 nodes did not suffice" in proof.note
    assert 0 < root.bound < proof.bound < proof.cost
    assert proof.gap == pytest.approx(1 - proof.bound / proof.cost)


def test_what_cannot_be_certified_says_why():
    skewed = posed("skewness", Goal.LEAST_RISK, Constraints())
    proof = certify(skewed, np.full(6, 1 / 6), 60)
    assert (proof.bound, proof.gap, proof.optimal, proof.method) == (None, None, False, "none")
    assert "skewness" in proof.note
    with pytest.raises(SolverError, match="no portfolio was found"):
        certify(skewed, None, 60)
    with pytest.raises(SettingError, match="the budget"):
        certify(skewed, np.ones(6), 60)
    with pytest.raises(SettingError, match="time limit"):
        certify(skewed, None, 0)
    crooked = Market.from_moments("m", ("a", "b"), np.ones(2), np.array([[1, 2], [2, 1]]), 1)
    with pytest.raises(DataError, match="semi-definite"):
        certify(Problem(crooked, Objective(VARIANCE)), None, 60)


def test_a_given_covariance_is_checked_once_for_each_market(monkeypatch):
    factored, cholesky = [], np.linalg.cholesky
    monkeypatch.setattr(np.linalg, "cholesky", lambda it: factored.append(it) or cholesky(it))
    sound = Market.from_moments("m", ("a", "b"), np.ones(2), np.array([[2, 1], [1, 2]]), 1)
    for _ in range(3):
        assert certify(Problem(sound, Objective(VARIANCE)), None, 60).optimal
    assert len(factored) == 1
    crooked = replace(sound, given_covariance=np.array([[1, 2], [2, 1]]))
    for _ in range(2):
        with pytest.raises(DataError, match="semi-definite"):
            certify(Problem(crooked, Objective(VARIANCE)), None, 60)
