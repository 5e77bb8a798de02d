"""Conditional value at risk: the mean loss in the worst 1 − confidence of the periods.

It is the least η + Σ max(−rₜ − η, 0) / ((1 − confidence)·T) over η, after Rockafellar and Uryasev.
"""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.measure import MEASURE, SUBPROBLEM, Inputs, Measure, Score, Subproblem
from evofolio.model.scenarios import solve_with_hinges
from evofolio.model.series import fill_series
from evofolio.model.statistics import conditional_value_at_risk


@callback(MEASURE)
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return conditional_value_at_risk(inputs.per_period, inputs.confidence), mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    """CVaR is the least η + Σ max(loss − η, 0) / ((1 − confidence)·T)."""
    inputs.per_period.fill(1 / ((1 - inputs.confidence) * len(inputs.per_period)))
    return solve_with_hinges(subproblem, inputs, inputs.per_period, False)


RISK = CONDITIONAL_VALUE_AT_RISK = Measure(_score, True, "{level} CVaR", subproblem=_subproblem)
