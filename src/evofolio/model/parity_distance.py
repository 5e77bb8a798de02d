"""How far a portfolio is from risk parity: as a measure to minimise, and asset by asset."""

from typing import Any

from evofolio.arrays import Floats, Indices
from evofolio.compiled import VECTOR, Callback, Signature, callback, lean_helper
from evofolio.model.measure import MEASURE, Inputs, Measure, Score
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.moments import expected_return, fill_contributions

GAPS = Signature(None, *MEASURE.examples, VECTOR, any_order=True)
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
def _distance_from_parity(held: Indices, weights: Floats, inputs: Inputs) -> float:
    contributions = inputs.per_asset
    target = fill_contributions(held, weights, inputs.covariance, contributions) / len(held)
    total = 0.0
    for slot in range(len(held)):
        total += (contributions[slot] - target) ** 2
    return total


@callback(MEASURE)
def _parity(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    distance = _distance_from_parity(held, weights, inputs)
    return distance, expected_return(held, weights, inputs.mean), 0.0


@callback(MEASURE)
def _parity_with_budget_penalty(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    distance = _distance_from_parity(held, weights, inputs)
    return distance, expected_return(held, weights, inputs.mean), abs(float(weights.sum()) - 1.0)


PARITY = Measure(_parity)
"""Σᵢ (wᵢ(Σw)ᵢ − wᵀΣw / K)² over the K held assets: 0 at risk parity."""

PARITY_WITH_BUDGET_PENALTY = Measure(_parity_with_budget_penalty)
"""PARITY, with the penalty |Σwᵢ − 1|."""
