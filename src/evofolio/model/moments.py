"""A portfolio's mean and variance, from those of its assets."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import inline_helper, sparse_helper
from evofolio.model.measure import Inputs
from evofolio.numerics.simd import BAND, combine_rows, symmetric_form

_SPARSE = 6  # with fewer than one in so many assets held, whole rows cost more than single cells


@sparse_helper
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


@inline_helper
def _is_rising(held: Indices) -> bool:
    falls = 0
    for slot in range(len(held) - 1):
        falls += held[slot] > held[slot + 1]
    return falls == 0


@inline_helper
def fill_contributions(held: Indices, weights: Floats, covariance: Floats, out: Floats) -> float:
    """Set out[s] = wₛ(Σw)ₛ for each held slot s, and return their sum, the variance wᵀΣw.

    Args:
        held: (k,) assets.
        weights: (k,) theirs.
        covariance: (n, n) Σ.
        out: (n,) whose entries after the first k are scratch.
    """
    if _SPARSE * len(held) > len(covariance) and _is_rising(held):
        combine_rows(covariance, held, weights, out)
        for slot in range(len(held) if len(held) < len(covariance) else 0):
            out[slot] = out[np.uint64(held[slot])]
    else:
        _multiply_held(covariance, held, weights, out)
    variance = 0.0
    for slot in range(len(held)):
        out[slot] *= weights[slot]
        variance += out[slot]
    return variance


@sparse_helper
def expected_return(held: Indices, weights: Floats, mean: Floats) -> float:
    """μᵀw = Σₛ weights[s]·mean[held[s]], for (k,) `held` and `weights`, and any (n,) `mean`."""
    total = 0.0
    for slot in range(len(held)):
        total += weights[slot] * mean[np.uint64(held[slot])]
    return total


@inline_helper
def variance_and_mean(held: Indices, weights: Floats, inputs: Inputs) -> tuple[float, float]:
    """wᵀΣw and μᵀw per period, for (k,) `weights` on the `held` assets.

    It overwrites `inputs.per_asset`.
    """
    if len(held) == len(inputs.mean) > BAND and _is_rising(held):
        reward = 0.0
        for asset in range(len(held)):
            reward += weights[asset] * inputs.mean[asset]
        return symmetric_form(inputs.covariance, held, weights, inputs.per_asset), reward
    variance = fill_contributions(held, weights, inputs.covariance, inputs.per_asset)
    return variance, expected_return(held, weights, inputs.mean)
