"""Variance with skewness, Σ (r − r̄)² / T − θ·skewness, and the same with the root. Not convex."""

import math
from dataclasses import replace

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, inline_helper
from evofolio.model.measure import MEASURE, Inputs, Score
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.series import central_moments, fill_series


@callback(MEASURE)
def _with_variance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    return _score(held, weights, inputs)


@callback(MEASURE)
def _with_volatility(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance, mean, penalty = _score(held, weights, inputs)
    return math.sqrt(variance), mean, penalty


@inline_helper
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    _, variance, third, _ = central_moments(inputs.per_period, mean)
    varies = variance > max(1e-12 * abs(mean), 1e-14) ** 2  # by more than rounding
    skewness = third / variance**1.5 if varies else 0.0
    return variance, mean, -inputs.skew_weight * skewness


VOLATILITY_WITH_SKEWNESS = replace(
    VOLATILITY, score=_with_volatility, needs_history=True, guide=VOLATILITY, name="skewness"
)
RISK = VARIANCE_WITH_SKEWNESS = replace(
    VARIANCE,
    score=_with_variance,
    needs_history=True,
    guide=VARIANCE,
    name="skewness",
    root=VOLATILITY_WITH_SKEWNESS,
)
