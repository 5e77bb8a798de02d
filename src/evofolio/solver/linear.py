"""The inner solvers that are linear programmes: MAD, CVaR, and a step towards a lower VaR."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper
from evofolio.model.lanes import combine_rows
from evofolio.model.objective import Inputs
from evofolio.model.risk import Quantile, value_at_risk
from evofolio.solver.scenarios import dot, fill_slope, held_rows
from evofolio.solver.simplex import Hinges, minimise
from evofolio.solver.task import WEIGH, Limits


@callback(WEIGH)
def weigh_deviation(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """|d| = d + 2·max(−d, 0)."""
    penalty = inputs.per_period
    for period in range(len(penalty)):
        penalty[period] = 2 / len(penalty)
    return _least_hinges(held, weights, tilt, inputs, limits, slope, penalty, True)


@callback(WEIGH)
def weigh_tail(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """CVaR is the least η + Σ max(loss − η, 0) / ((1 − confidence)·T)."""
    penalty = inputs.per_period
    for period in range(len(penalty)):
        penalty[period] = 1 / ((1 - inputs.confidence) * len(penalty))
    return _least_hinges(held, weights, tilt, inputs, limits, slope, penalty, False)


@callback(WEIGH)
def weigh_excused(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """The least worst loss outside the start's own tail. The VaR is at most that."""
    penalty = inputs.per_period
    combine_rows(inputs.history, held, weights, penalty)
    edge = -value_at_risk(penalty, inputs.confidence, Quantile.EMPIRICAL)
    for period in range(len(penalty)):
        penalty[period] = 2.0 * (penalty[period] >= edge)  # above 1, no excess pays
    return _least_hinges(held, weights, tilt, inputs, limits, slope, penalty, False)


@helper
def _least_hinges(
    held: Indices,
    weights: Floats,
    tilt: float,
    inputs: Inputs,
    limits: Limits,
    slope: Floats,
    penalty: Floats,
    centred: bool,
) -> tuple[float, float]:
    """Hinges at the mean if `centred`, and else at a loss η that is one more variable."""
    size, periods, rows = len(held), len(penalty), held_rows(held, inputs, centred)
    cost, mean, point = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1)
    low, high, stress = np.zeros(size + 2), np.zeros(size + 2), np.empty(periods)
    unit, return_unit = 1e-100, 1e-100
    for asset in held:
        return_unit = max(return_unit, abs(inputs.mean[asset]))
        unit = max(unit, return_unit, np.sqrt(inputs.covariance[asset, asset]))
    for slot in range(size):
        for period in range(periods):
            rows[slot, period] *= 1 / unit
        point[slot], low[slot], high[slot] = weights[slot], limits.floor, limits.cap
        mean[slot] = inputs.mean[held[slot]] / return_unit
        cost[slot] = -tilt * inputs.mean[held[slot]] / unit
        if centred:
            cost[slot] += dot(penalty, rows, slot) / 2
    for period in range(periods):
        rows[size, period] = 1.0
    if not centred:
        cost[size], low[size], high[size] = 1.0, -np.inf, np.inf
    low[-1], high[-1] = limits.least_return / return_unit, limits.most_return / return_unit
    price = minimise(Hinges(rows, penalty, cost, mean, low, high), point, stress)
    price, spread = tilt + price * unit / return_unit, 0.0
    for period in range(periods):
        stress[period] -= centred / periods
    for slot in range(size):
        weights[slot] = point[slot]
        spread -= weights[slot] * unit * dot(stress, rows, slot)
        spread += 0.0 if centred else weights[slot] * inputs.mean[held[slot]]
    fill_slope(stress, inputs, centred, price, slope)
    return price, spread / 2  # as if the spread were a multiple of the volatility
