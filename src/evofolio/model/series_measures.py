"""Measures on the portfolio's return series, at weights that stay fixed."""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model import risk
from evofolio.model.moment_measures import combine_rows, expected_return
from evofolio.model.objective import MEASURE, Inputs, Measure, Score


@lean_helper
def _fill_series(held: Indices, weights: Floats, inputs: Inputs) -> float:
    """Put the portfolio's returns in `inputs.per_period`, and return their mean."""
    combine_rows(inputs.history, held, weights, inputs.per_period)
    return expected_return(held, weights, inputs.mean)


@callback(MEASURE)
def _semivariance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    return risk.semivariance(series, mean), mean, 0.0


@callback(MEASURE)
def _mean_absolute_deviation(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    return risk.mean_absolute_deviation(series), mean, 0.0


@callback(MEASURE)
def _value_at_risk(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    return risk.value_at_risk(series, inputs.confidence, risk.Quantile.EMPIRICAL), mean, 0.0


@callback(MEASURE)
def _conditional_value_at_risk(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    return risk.conditional_value_at_risk(series, inputs.confidence), mean, 0.0


@callback(MEASURE)
def _variance_with_skewness(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    return risk.variance(series, 0), mean, -inputs.skew_weight * risk.skewness(series)


SEMIVARIANCE = Measure(_semivariance, needs_history=True)
MEAN_ABSOLUTE_DEVIATION = Measure(_mean_absolute_deviation, needs_history=True)
VALUE_AT_RISK = Measure(_value_at_risk, needs_history=True)
CONDITIONAL_VALUE_AT_RISK = Measure(_conditional_value_at_risk, needs_history=True)
VARIANCE_WITH_SKEWNESS = Measure(_variance_with_skewness, needs_history=True)
