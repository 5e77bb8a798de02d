"""How far a portfolio is from risk parity, as a measure to minimise."""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model.measure import MEASURE, Inputs, Measure, Score
from evofolio.model.moments import expected_return, fill_contributions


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
