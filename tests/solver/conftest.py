"""The optimum by brute force: every allowed set of assets, with SciPy's weights for each."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, minimize

from evofolio.exact.risk_parity import parity_weights
from evofolio.model.feasibility import violation
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal


def linear_weights(problem, held):
    """The textbook programme in x = s·w, s, η and a loss a period. A ratio fixes μᵀx, not s."""
    market, objective, limits = problem.market, problem.objective, problem.constraints
    unit, size, periods = market.returns.std(), len(held), market.periods
    returns, mean = market.returns[:, held] / unit, market.mean[held] / unit
    x, s, eta, excess = np.split(np.eye(size + 2 + periods), [size, size + 1, size + 2])
    if objective.measure is MEAN_ABSOLUTE_DEVIATION:
        losses, risk = (mean - returns) @ x, 2 * excess.mean(axis=0)
    else:
        losses, risk = -returns @ x - eta, eta[0] + excess.mean(axis=0) / (1 - objective.confidence)
    least, most = np.clip(np.array(limits.target) / unit, -100, 100)
    below = [losses - excess, limits.floor * s - x, x - limits.cap * s, -excess, -s]
    below = np.vstack([*below, least * s - mean @ x, mean @ x - most * s])
    fixed = mean @ x if objective.goal == Goal.BEST_RATIO else s[0]
    aversion = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1.0
    cost, equal = aversion * risk - (1 - aversion) * mean @ x, [x.sum(axis=0) - s[0], fixed]
    found = linprog(cost, below, np.zeros(len(below)), equal, [0, 1], bounds=(None, None))
    return found.x[:size] / found.x[size] if found.success else None


def smooth_weights(problem, held):
    market, objective, limits = problem.market, problem.objective, problem.constraints
    unit, mean = np.sqrt(market.covariance.diagonal().mean()), market.mean[held]
    deviations, covariance = market.returns[:, held] - mean, market.covariance[np.ix_(held, held)]
    aversion = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1.0

    def cost(weights):
        if objective.measure in (VARIANCE, VOLATILITY):
            risk = weights @ covariance @ weights
        else:
            risk = np.mean(np.minimum(deviations @ weights, 0) ** 2)
        if objective.goal == Goal.BEST_RATIO:
            return -(mean @ weights) / np.sqrt(risk)
        return (aversion * risk - (1 - aversion) * mean @ weights) / unit**2

    sums = [LinearConstraint(np.ones(len(held)), 1, 1)]
    if np.isfinite(limits.target).any():
        sums.append(LinearConstraint(mean / unit, *np.array(limits.target) / unit))
    bounds, start = [(limits.floor, limits.cap)] * len(held), np.full(len(held), 1 / len(held))
    options = {"ftol": 1e-14, "maxiter": 300}
    return minimize(cost, start, method="SLSQP", bounds=bounds, constraints=sums, options=options).x


def least_cost(problem):
    """Infinite where nothing is feasible."""
    market, limits, costs = problem.market, problem.constraints, [np.inf]
    is_linear = problem.objective.measure in (MEAN_ABSOLUTE_DEVIATION, CONDITIONAL_VALUE_AT_RISK)
    for size in limits.sizes(market.size):
        for held in map(list, combinations(range(market.size), size)):
            if any(set(pair) <= set(held) for pair in limits.excluded_pairs):
                continue
            if limits.risk_parity:
                shares = parity_weights(market.covariance[np.ix_(held, held)])
            else:
                shares = (linear_weights if is_linear else smooth_weights)(problem, held)
            weights = np.zeros(market.size)
            weights[held] = 0.0 if shares is None else shares
            if violation(problem, weights) is None:
                costs.append(problem.cost(weights))
    return min(costs)


@pytest.fixture(scope="session")
def brute_force():
    return least_cost
