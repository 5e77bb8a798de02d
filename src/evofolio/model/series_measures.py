"""Measures on the portfolio's return series, under either return model.

The moments are those of `risk`, summed in one vectorised pass about a mean that is already known.
"""

import math

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model import risk
from evofolio.model.buy_and_hold import fill_log_returns
from evofolio.model.lanes import combine_rows
from evofolio.model.moment_measures import expected_return
from evofolio.model.objective import MEASURE, Inputs, Measure, Score


@lean_helper
def _fill_series(held: Indices, weights: Floats, inputs: Inputs) -> float:
    """Put the portfolio's returns in `inputs.per_period`, and return their mean."""
    if len(inputs.per_date):
        combine_rows(inputs.prices, held, weights, inputs.per_date)
        return fill_log_returns(inputs.per_date, inputs.per_period)
    combine_rows(inputs.history, held, weights, inputs.per_period)
    return expected_return(held, weights, inputs.mean)


@lean_helper
def _moments(series: Floats, mean: float) -> tuple[float, float, float, float]:
    """The means of |d|, d², d³ and min(d, 0)², where d = r − mean. Unused ones compile away."""
    absolute = second = third = downside = 0.0
    periods = len(series)
    for period in range(periods):  # a loop over the values themselves is not vectorised
        deviation = series[period] - mean
        absolute += abs(deviation)
        second += deviation**2
        third += deviation**3
        downside += min(deviation, 0.0) ** 2
    return absolute / periods, second / periods, third / periods, downside / periods


@callback(MEASURE)
def _variance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    _, variance, _, _ = _moments(series, mean)
    return variance, mean, 0.0


@callback(MEASURE)
def _semivariance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    _, _, _, semivariance = _moments(series, mean)
    return semivariance, mean, 0.0


@callback(MEASURE)
def _semideviation(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    _, _, _, semivariance = _moments(series, mean)
    return math.sqrt(semivariance), mean, 0.0


@callback(MEASURE)
def _mean_absolute_deviation(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    deviation, _, _, _ = _moments(series, mean)
    return deviation, mean, 0.0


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
    return _score_with_skewness(held, weights, inputs)


@callback(MEASURE)
def _volatility_with_skewness(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    variance, mean, penalty = _score_with_skewness(held, weights, inputs)
    return math.sqrt(variance), mean, penalty


@lean_helper
def _score_with_skewness(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    series, mean = inputs.per_period, _fill_series(held, weights, inputs)
    _, variance, third, _ = _moments(series, mean)
    varies = variance > (1e-12 * mean) ** 2  # by more than the mean's rounding
    skewness = third / variance**1.5 if varies else 0.0
    return variance, mean, -inputs.skew_weight * skewness


SERIES_VARIANCE = Measure(_variance, needs_history=True)
SEMIVARIANCE = Measure(_semivariance, needs_history=True)
SEMIDEVIATION = Measure(_semideviation, needs_history=True)
MEAN_ABSOLUTE_DEVIATION = Measure(_mean_absolute_deviation, needs_history=True)
VALUE_AT_RISK = Measure(_value_at_risk, needs_history=True)
CONDITIONAL_VALUE_AT_RISK = Measure(_conditional_value_at_risk, needs_history=True)
VARIANCE_WITH_SKEWNESS = Measure(_variance_with_skewness, needs_history=True)
VOLATILITY_WITH_SKEWNESS = Measure(_volatility_with_skewness, needs_history=True)
