"""The inner solvers of variance and semivariance, both by the active-set method."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper, lean_helper
from evofolio.exact.active_set import Programme, optimise
from evofolio.model.lanes import combine_rows
from evofolio.model.moment_measures import expected_return
from evofolio.model.objective import Inputs
from evofolio.solver.scenarios import dot, fill_slope, held_rows
from evofolio.solver.task import WEIGH, Limits

_MOST_STEPS = 100
_SHORTEST_STEP = 1e-6


@callback(WEIGH)
def weigh_variance(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    price, variance = _least_form(inputs.covariance, inputs.mean, held, weights, tilt, limits)
    combine_rows(inputs.covariance, held, weights, slope)
    for asset in range(len(slope)):
        slope[asset] = 2 * slope[asset] - price * inputs.mean[asset]
    return price, variance


@callback(WEIGH)
def weigh_semivariance(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    return _least_semivariance(held, weights, tilt, inputs, limits, slope)


@helper
def _least_form(
    form: Floats, mean: Floats, held: Indices, weights: Floats, tilt: float, limits: Limits
) -> tuple[float, float]:
    """Minimise wᵀQw − tilt·μᵀw. Returns the return's price and wᵀQw."""
    lower, upper = np.empty(len(held)), np.empty(len(held))
    for slot in range(len(held)):
        lower[slot], upper[slot] = limits.floor, limits.cap
    reward = expected_return(held, weights, mean)  # feasible, but for rounding
    least, most = min(limits.least_return, reward), max(limits.most_return, reward)
    optimum = optimise(Programme(form, mean, held, lower, upper, least, most, tilt), weights)
    return 2 * optimum.return_price, optimum.variance


@helper
def _least_semivariance(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """While the same periods fall below the mean the risk is quadratic: solve that, and repeat."""
    size, periods = len(held), inputs.history.shape[1]
    rows, slots, mean = held_rows(held, inputs, True), np.arange(size), np.empty(size)
    form, goal = np.empty((size, size)), np.empty(size)
    series, next_series, scratch = np.empty(periods), np.empty(periods), np.empty(periods)
    for slot in range(size):
        mean[slot] = inputs.mean[held[slot]]
    combine_rows(rows, slots, weights, series)
    price = tilt
    for _ in range(_MOST_STEPS):
        for slot in range(size):
            goal[slot] = weights[slot]
            for period in range(periods):
                scratch[period] = rows[slot, period] * (series[period] < 0)
            for other in range(slot + 1):
                form[slot, other] = form[other, slot] = dot(scratch, rows, other) / periods
        price = _least_form(form, mean, slots, goal, tilt, limits)[0]
        combine_rows(rows, slots, goal, next_series)
        gain = tilt * (expected_return(slots, goal, mean) - expected_return(slots, weights, mean))
        now, step, crossings = _downside(series, next_series, 0.0), 1.0, 0
        while step > _SHORTEST_STEP and _downside(series, next_series, step) - step * gain > now:
            step /= 2
        for slot in range(size):
            weights[slot] = (1 - step) * weights[slot] + step * goal[slot]
        for period in range(periods):
            crossings += (series[period] < 0) != (next_series[period] < 0)
            series[period] += step * (next_series[period] - series[period])
        if not crossings or step <= _SHORTEST_STEP:
            break
    for period in range(periods):
        scratch[period] = -2 * min(series[period], 0.0) / periods
    fill_slope(scratch, inputs, True, price, slope)
    return price, _downside(series, series, 0.0)


@lean_helper
def _downside(start: Floats, end: Floats, step: float) -> float:
    """The semivariance of the deviations that lie this share of the way from `start` to `end`."""
    total = 0.0
    for period in range(len(start)):
        total += min(start[period] + step * (end[period] - start[period]), 0.0) ** 2
    return total / len(start)
