"""Risk parity as a constraint: how far each held asset is from an equal share of the variance."""

from typing import Any

import numba

from evofolio.arrays import Floats, Indices
from evofolio.compiled import Callback, callback, lean_helper
from evofolio.model.moment_measures import VARIANCE, VOLATILITY, fill_contributions
from evofolio.model.objective import MEASURE, Inputs, Measure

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
