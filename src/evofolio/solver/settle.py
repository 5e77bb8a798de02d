"""The best weights of one set of assets, for any goal.

Every goal's optimum is that of some trade-off R(w) − τ·μᵀw: the one whose tilt τ is the rate at
which the goal, at that optimum, exchanges risk for return. So a ratio is a short run of trade-offs.
"""

from typing import Any

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.exact.feasible_start import make_feasible
from evofolio.model.objective import LEAST_RATIO_RISK, Goal, Inputs, cost_of
from evofolio.solver.task import INFEASIBLE, Holding, Rules

_MOST_TILTS = 60
_STEEPEST = 1e7  # times the tilt at which risk and return weigh alike


@kernel
def priced(
    weigh: Any, measure: Any, inputs: Inputs, rules: Rules, start: Holding, slope: Floats
) -> tuple[Holding, float, float]:
    return settle(weigh, measure, inputs, rules, start, np.inf, slope)


@helper
def settle(
    weigh: Any,
    measure: Any,
    inputs: Inputs,
    rules: Rules,
    start: Holding,
    ceiling: float,
    slope: Floats,
) -> tuple[Holding, float, float]:
    """The optimum, written over the start's weights, with the inner solver's price and bend.

    `ceiling` is the cost to beat, whose tilt the start has. A set that cannot beat it may be left
    unfinished, with that as its cost.
    """
    held, weights, tilt, goal = start.held, start.weights, start.tilt, rules.goal
    if not rules.parity:
        miss = mend(held, weights, inputs.mean, rules)
        if miss > 0:
            return Holding(held, weights, INFEASIBLE * (1 + miss), tilt), 0.0, 0.0
    cost = price = bend = last_tilt = last_excess = below = 0.0
    above = np.inf
    for attempt in range(_MOST_TILTS):
        price, bend = weigh(held, weights, tilt, inputs, rules.limits, slope)
        score = measure(held, weights, inputs)
        cost = cost_of(score, goal, rules.risk_aversion)
        if rules.parity:
            miss = 1.0 if bend < 0 else _breach(weights, score[1], rules)
            cost = INFEASIBLE * (1 + miss) if miss > 1e-12 else cost
            break
        wanted = _exchange_rate(score[0], score[1], rules)
        if abs(wanted - tilt) <= 1e-8 * tilt or attempt == _MOST_TILTS - 1:
            break
        if goal == Goal.BEST_RATIO:
            if score[1] <= 0 and (attempt > 0 and wanted <= 10 * tilt):
                break  # nothing in this set gains
            if score[1] > 0 and score[0] <= LEAST_RATIO_RISK:
                break
            if rules.power == 1 and cost >= ceiling and ceiling < 0:
                cost = ceiling  # Dinkelbach's test: a better ratio would have shown at once
                break
        below, above = (tilt, above) if wanted > tilt else (below, tilt)
        excess = (wanted - tilt) * (score[1] if goal == Goal.BEST_RATIO else 1.0)
        if rules.power == 2 and attempt > 0 and score[1] > 0:
            # The excess is linear in the tilt while the same bounds bind.
            secant = tilt - excess * (tilt - last_tilt) / (excess - last_excess)
            wanted = secant if below < secant < above else wanted
        last_tilt, last_excess, tilt = tilt, excess, wanted
    return Holding(held, weights, cost, tilt), price, bend


@helper
def mend(held: Indices, weights: Floats, mean: Floats, rules: Rules) -> float:
    """Make the weights feasible, or bring them nearest to the target and return the miss."""
    size, limits, unit = len(held), rules.limits, rules.return_unit
    rows = np.zeros((4, size + 1))
    value, low, high, means = rows[0], rows[1], rows[2], rows[3]
    for slot in range(size):
        value[slot], low[slot], high[slot] = weights[slot], limits.floor, limits.cap
        means[slot] = mean[held[slot]] / unit
    low[size], high[size] = limits.least_return / unit, limits.most_return / unit
    miss = make_feasible(value, low, high, means)
    for slot in range(size):
        weights[slot] = value[slot]
    return miss


@lean_helper
def return_miss(reward: float, rules: Rules) -> float:
    limits = rules.limits
    return max(limits.least_return - reward, reward - limits.most_return, 0.0) / rules.return_unit


@lean_helper
def _breach(weights: Floats, reward: float, rules: Rules) -> float:
    total = return_miss(reward, rules)
    for slot in range(len(weights)):
        total += max(rules.limits.floor - weights[slot], weights[slot] - rules.limits.cap, 0.0)
    return total


@lean_helper
def _exchange_rate(risk: float, reward: float, rules: Rules) -> float:
    """How much R the goal would take on for one more unit of return."""
    if rules.goal == Goal.LEAST_RISK:
        return 0.0
    if rules.goal == Goal.TRADE_OFF:
        rate = (1 - rules.risk_aversion) / max(rules.risk_aversion, 1e-9)
    else:
        rate = max(risk, LEAST_RATIO_RISK) / max(reward, rules.return_unit / _STEEPEST)
    return rate if rules.power == 1 else 2 * max(risk, LEAST_RATIO_RISK) * rate
