"""Semivariance, Σ min(r − τ, 0)² / T, and its root, the semideviation.

τ is the portfolio's own mean return, unless the parameter `target` gives a return per period, as
in Sortino's ratio.
"""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper, inline_helper, must_stop_at
from evofolio.model.measure import MEASURE, SUBPROBLEM, Inputs, Measure, Score, Subproblem
from evofolio.model.scenarios import fill_gradient, returns_of
from evofolio.model.series import central_moments, fill_series
from evofolio.numerics.active_set import minimise_quadratic
from evofolio.numerics.simd import combine_rows, dot_row

_MOST_STEPS = 100
_SHORTEST_STEP = 1e-6


@inline_helper
def _centre(inputs: Inputs, otherwise: float) -> float:
    """The target, if there is one."""
    return float(inputs.own[0]) if len(inputs.own) and not np.isnan(inputs.own[0]) else otherwise


@callback(MEASURE)
def _semivariance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return central_moments(inputs.per_period, _centre(inputs, mean))[3], mean, 0.0


@callback(MEASURE)
def _semideviation(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return math.sqrt(central_moments(inputs.per_period, _centre(inputs, mean))[3]), mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    semivariance = _least_semivariance(subproblem, inputs)
    return semivariance, semivariance


@helper
def _least_semivariance(subproblem: Subproblem, inputs: Inputs) -> float:
    """While the same periods fall below the mean the risk is quadratic: solve that, and repeat."""
    point, cost, periods = subproblem.point, subproblem.cost, inputs.history.shape[1]
    size, target = len(point), _centre(inputs, np.nan)
    rows = returns_of(subproblem.assets, inputs, np.isnan(target), 1.0)
    for slot in range(0 if np.isnan(target) else size):  # the weights sum to 1
        for period in range(periods):
            rows[slot, period] -= target
    hessian, goal, slots = np.empty((size, size)), np.empty(size), np.arange(size)
    series, next_series, scratch = np.empty(periods), np.empty(periods), np.empty(periods)
    combine_rows(rows, slots, point, series)
    for turn in range(_MOST_STEPS):
        filled = 0
        for slot in range(size):
            if must_stop_at(turn * size + slot, size * periods):
                break
            filled += 1
            goal[slot] = point[slot]
            for period in range(periods):
                scratch[period] = rows[slot, period] * (series[period] < 0)
            for other in range(slot + 1):
                hessian[slot, other] = dot_row(scratch, rows, other) / periods
                hessian[other, slot] = hessian[slot, other]
        if filled < size:
            break
        minimise_quadratic(hessian, cost, subproblem.polytope, goal, subproblem.duals)
        combine_rows(rows, slots, goal, next_series)
        now, step, change, crossings = _downside(series, next_series, 0.0), 1.0, 0.0, 0
        for slot in range(size):
            change += cost[slot] * (goal[slot] - point[slot])
        for period in range(periods):
            crossings += (series[period] < 0) != (next_series[period] < 0)
        while crossings and step > _SHORTEST_STEP:
            if _downside(series, next_series, step) + step * change <= now:
                break
            step /= 2
        for slot in range(size):
            point[slot] = (1 - step) * point[slot] + step * goal[slot]
        for period in range(periods):
            series[period] += step * (next_series[period] - series[period])
        if not crossings or step <= _SHORTEST_STEP:
            break
    for period in range(periods):
        scratch[period] = -2 * min(series[period], 0.0) / periods
    fill_gradient(scratch, inputs, np.isnan(target), subproblem.gradient)
    if not np.isnan(target):
        shift = 0.0
        for period in range(periods):
            shift += target * scratch[period]
        for asset in range(len(subproblem.gradient)):
            subproblem.gradient[asset] += shift
    return _downside(series, series, 0.0)


@inline_helper
def _downside(start: Floats, end: Floats, step: float) -> float:
    """The semivariance of the deviations that lie this share of the way from `start` to `end`."""
    total = 0.0
    for period in range(len(start)):
        below = min(start[period] + step * (end[period] - start[period]), 0.0)
        total += below * below
    return total / len(start)


_SQUARE = Measure(
    _semivariance,
    True,
    "semivariance",
    True,
    _subproblem,
    degree=2,
    parameters={"target": math.nan},
)
SEMIDEVIATION = replace(_SQUARE, score=_semideviation, label="semideviation", power=2)
RISK = SEMIVARIANCE = replace(_SQUARE, root=SEMIDEVIATION)
