"""Variance, wᵀΣw, and its root, the volatility."""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper
from evofolio.model.measure import MEASURE, SUBPROBLEM, Inputs, Measure, Score, Subproblem
from evofolio.model.moments import expected_return, variance_and_mean
from evofolio.model.series import central_moments, fill_series
from evofolio.numerics.active_set import minimise_quadratic
from evofolio.numerics.simd import combine_rows, dot_row


@callback(MEASURE)
def _variance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance, reward = variance_and_mean(held, weights, inputs)
    return variance, reward, 0.0


@callback(MEASURE)
def _volatility(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance, reward = variance_and_mean(held, weights, inputs)
    return math.sqrt(max(variance, 0.0)), reward, 0.0


@callback(MEASURE)
def _variance_of_series(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return central_moments(inputs.per_period, mean)[1], mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    variance = _least_variance(subproblem, inputs.covariance)
    return variance, variance


@helper
def _least_variance(subproblem: Subproblem, covariance: Floats) -> float:
    assets, point, gradient = subproblem.assets, subproblem.point, subproblem.gradient
    size, perspective = len(assets), subproblem.perspective
    hessian, has_perspective = np.empty((size, size)), perspective.shape[1] > 0
    for row in range(size):
        asset = assets[row]
        for column in range(size):
            hessian[row, column] = covariance[asset, np.uint64(assets[column])]
        for column in range(size if has_perspective and perspective[0, asset] > 0 else 0):
            hessian[row, column] += perspective[1, asset] * perspective[1, assets[column]]
            hessian[row, column] -= perspective[0, asset] * (assets[column] == asset)
    minimise_quadratic(hessian, subproblem.cost, subproblem.polytope, point, subproblem.duals)
    combine_rows(covariance, assets, point, gradient)
    if has_perspective and len(gradient):
        exposure = expected_return(assets, point, perspective[1])
        for asset in range(len(gradient)):
            gradient[asset] += exposure * perspective[1, asset]
        for row in range(size):
            gradient[assets[row]] -= perspective[0, assets[row]] * point[row]
    for asset in range(len(gradient)):
        gradient[asset] *= 2
    variance = 0.0
    for row in range(size):
        variance += point[row] * dot_row(point, hessian, row)
    return max(variance, 0.0)


_SQUARE = Measure(_variance, False, "variance", True, _subproblem, degree=2)
VOLATILITY = replace(_SQUARE, score=_volatility, label="volatility", power=2)
RISK = VARIANCE = replace(_SQUARE, root=VOLATILITY)

SERIES_VARIANCE = Measure(_variance_of_series, True, "variance", is_deviation=True)
"""Σ (r − r̄)² / T of the portfolio's series, which may be that of buy and hold."""
