"""Risk parity as a constraint: the weights that meet it, and how far others are from it."""

import math
from typing import Any

import numba

from evofolio.arrays import Floats, Indices
from evofolio.compiled import Callback, callback, lean_helper
from evofolio.model.moment_measures import VARIANCE, VOLATILITY, fill_contributions
from evofolio.model.objective import MEASURE, Inputs, Measure

_MOST_SWEEPS = 2000
_TOLERANCE = 1e-9  # of an equal share of the variance

GAPS = numba.void(*MEASURE.args, numba.float64[::1])
"""`(held, weights, inputs, gaps)` sets gaps[s] = |wₛ(Σw)ₛ − wᵀΣw / K| for each held slot s."""


def parity_gaps(measure: Measure) -> Callback[Any, None]:
    """The GAPS function to call right after `measure` has scored the same portfolio."""
    return _reusing_contributions if measure in (VARIANCE, VOLATILITY) else _from_covariance


@callback(GAPS)
def _reusing_contributions(held: Indices, weights: Floats, inputs: Inputs, gaps: Floats) -> None:
    _distances_from_mean(inputs.per_asset, gaps)


@callback(GAPS)
def _from_covariance(held: Indices, weights: Floats, inputs: Inputs, gaps: Floats) -> None:
    fill_contributions(held, weights, inputs.covariance, inputs.per_asset)
    _distances_from_mean(inputs.per_asset, gaps)


@lean_helper
def _distances_from_mean(contributions: Floats, gaps: Floats) -> None:
    total = 0.0
    for slot in range(len(gaps)):
        total += contributions[slot]
    for slot in range(len(gaps)):
        gaps[slot] = abs(contributions[slot] - total / len(gaps))


@lean_helper
def equalise_risk(held: Indices, weights: Floats, inputs: Inputs) -> bool:
    """Turn positive `weights` into those at parity. False where these assets have none.

    This is coordinate descent on ½xᵀΣx − c·Σ log xᵢ. For a few assets and a near start it is far
    quicker than Newton's method.
    """
    covariance, size, share = inputs.covariance, len(held), 0.0
    if size == 1:
        weights[0] = 1.0
        return True
    for slot in range(size):
        own = covariance[held[slot], held[slot]]
        if own <= (1e-12 * inputs.mean[held[slot]]) ** 2:  # it never moves
            return False
        share += own * weights[slot] ** 2 / size
    least_share = 1e-12 * share
    for _ in range(_MOST_SWEEPS):
        error = total = variance = 0.0
        for slot in range(size):
            asset, before, after = held[slot], 0.0, 0.0
            for other in range(slot):
                before += covariance[asset, held[other]] * weights[other]
            for other in range(slot + 1, size):
                after += covariance[asset, held[other]] * weights[other]
            own, shared = covariance[asset, asset], before + after
            error = max(error, abs(weights[slot] * (own * weights[slot] + shared) - share))
            weights[slot] = 2 * share / (shared + math.sqrt(shared**2 + 4 * own * share))
            total += weights[slot]
            variance += weights[slot] * (own * weights[slot] + 2 * before)
        for slot in range(size):
            weights[slot] /= total
        if error <= _TOLERANCE * share:
            return True
        share = variance / total**2 / size
        if not share > least_share:
            break
    for slot in range(size):
        weights[slot] = 1 / size
    return False
