"""Measures that need the mean and the covariance alone."""

import math

import numpy as np
from numba.extending import register_jitable

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model.objective import MEASURE, Inputs, Measure, Score


@lean_helper
def combine_rows(matrix: Floats, rows: Indices, weights: Floats, out: Floats) -> None:
    """out = Σₛ weights[s] · matrix[rows[s]]. Four rows a pass spare most writes to `out`."""
    for column in range(len(out)):
        out[column] = 0.0
    whole = len(rows) - len(rows) % 4
    for slot in range(0, whole, 4):
        a, b, c, d = rows[slot], rows[slot + 1], rows[slot + 2], rows[slot + 3]
        wa, wb, wc, wd = weights[slot], weights[slot + 1], weights[slot + 2], weights[slot + 3]
        for column in range(len(out)):
            out[column] += (wa * matrix[a, column] + wb * matrix[b, column]) + (
                wc * matrix[c, column] + wd * matrix[d, column]
            )
    for slot in range(whole, len(rows)):
        row, weight = rows[slot], weights[slot]
        for column in range(len(out)):
            out[column] += weight * matrix[row, column]


# Sums in any order would become vector gathers, which take three times as long.
@register_jitable(_nrt=False, fastmath={"contract"})  # type: ignore[untyped-decorator]
def _multiply_held(matrix: Floats, held: Indices, weights: Floats, out: Floats) -> None:
    """out = matrix[held][:, held] · weights, four rows a pass.

    An unsigned index spares Numba's test for a negative one.
    """
    last = len(held) - 1
    for first in range(0, len(held), 4):
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        a, b, c, d = held[first], held[second], held[third], held[fourth]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for slot in range(len(held)):
            column, weight = np.uint64(held[slot]), weights[slot]
            sum_a += matrix[a, column] * weight
            sum_b += matrix[b, column] * weight
            sum_c += matrix[c, column] * weight
            sum_d += matrix[d, column] * weight
        out[first], out[second], out[third], out[fourth] = sum_a, sum_b, sum_c, sum_d


@lean_helper
def _is_in_order(held: Indices) -> bool:
    misplaced = 0
    for slot in range(len(held)):
        misplaced += held[slot] != slot
    return misplaced == 0


@lean_helper
def fill_contributions(held: Indices, weights: Floats, covariance: Floats, out: Floats) -> float:
    """Set out[s] = wₛ(Σw)ₛ for each held slot s, and return their sum, the variance."""
    if len(held) == len(covariance) and _is_in_order(held):
        combine_rows(covariance, held, weights, out)
    else:
        _multiply_held(covariance, held, weights, out)
    variance = 0.0
    for slot in range(len(held)):
        out[slot] *= weights[slot]
        variance += out[slot]
    return variance


@lean_helper
def expected_return(held: Indices, weights: Floats, mean: Floats) -> float:
    total = 0.0
    for slot in range(len(held)):
        total += weights[slot] * mean[held[slot]]
    return total


@lean_helper
def _distance_from_parity(held: Indices, weights: Floats, inputs: Inputs) -> float:
    contributions = inputs.per_asset
    target = fill_contributions(held, weights, inputs.covariance, contributions) / len(held)
    total = 0.0
    for slot in range(len(held)):
        total += (contributions[slot] - target) ** 2
    return total


@callback(MEASURE)
def _variance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance = fill_contributions(held, weights, inputs.covariance, inputs.per_asset)
    return variance, expected_return(held, weights, inputs.mean), 0.0


@callback(MEASURE)
def _volatility(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance = fill_contributions(held, weights, inputs.covariance, inputs.per_asset)
    return math.sqrt(max(variance, 0.0)), expected_return(held, weights, inputs.mean), 0.0


@callback(MEASURE)
def _parity(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    distance = _distance_from_parity(held, weights, inputs)
    return distance, expected_return(held, weights, inputs.mean), 0.0


@callback(MEASURE)
def _parity_with_budget_penalty(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    distance = _distance_from_parity(held, weights, inputs)
    return distance, expected_return(held, weights, inputs.mean), abs(float(weights.sum()) - 1.0)


VARIANCE = Measure(_variance)
"""wᵀΣw."""

VOLATILITY = Measure(_volatility)
"""√(wᵀΣw)."""

PARITY = Measure(_parity)
"""Σᵢ (wᵢ(Σw)ᵢ − wᵀΣw / K)² over the K held assets: 0 at risk parity."""

PARITY_WITH_BUDGET_PENALTY = Measure(_parity_with_budget_penalty)
"""PARITY, with the penalty |Σwᵢ − 1|."""
