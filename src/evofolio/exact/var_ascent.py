"""A local search, by exact steps, for the best ratio of mean return to VaR. It proves nothing.

VaR is the worst loss once the tail's periods are excused. With those periods fixed, the best
portfolio of at most K assets can be proved. That portfolio may have another tail, so repeat.
"""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.exact.certificate import certify
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.model.statistics import tail_count

_LEAST_GAIN = 1e-9  # relative


def var_ascent(problem: Problem, start: Floats) -> Solution:
    """A local maximum of μᵀw / VaR(w), whose cost is minus that ratio.

    Args:
        problem: of the best ratio to VaR. Any other raises a SettingError.
        start: (n,) feasible weights. The result is at least as good.
    """
    if (problem.objective.measure, problem.objective.goal) != (VALUE_AT_RISK, Goal.BEST_RATIO):
        raise SettingError("This search serves the best ratio to VaR alone. Use a heuristic.")
    weights, cost = start, problem.cost(start)
    while True:
        step = certify(_with_tail_excused(problem, weights), weights, math.inf).weights
        if (step_cost := problem.cost(step)) >= cost - _LEAST_GAIN * abs(cost):
            return Solution(weights, cost)
        weights, cost = step, step_cost


def _with_tail_excused(problem: Problem, weights: Floats) -> Problem:
    market = problem.market
    excused = tail_count(market.periods, problem.objective.confidence)
    kept = np.argsort(market.returns @ weights, kind="stable")[excused:]
    # A period without change keeps the worst loss at 0 or above, and so the programme bounded.
    returns = np.vstack([market.returns[kept], np.zeros(market.size)])
    rest = Market(
        market.name, market.assets, returns, market.periods_per_year, given_mean=market.mean
    )
    worst_loss = Objective(
        CONDITIONAL_VALUE_AT_RISK, Goal.BEST_RATIO, confidence=1 - 1 / rest.periods
    )
    return replace(problem, market=rest, objective=worst_loss)
