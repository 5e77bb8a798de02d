"""A portfolio's series of returns, under either return model, and its moments."""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import inline_helper
from evofolio.model.buy_and_hold import fill_log_returns
from evofolio.model.measure import Inputs
from evofolio.model.moments import expected_return
from evofolio.numerics.simd import combine_rows


@inline_helper
def fill_series(held: Indices, weights: Floats, inputs: Inputs) -> float:
    """Put the portfolio's T returns in `inputs.per_period`, and return their mean.

    They are rₜ = Σᵢ wᵢrᵢₜ, or under buy and hold the log returns of fixed holdings.

    Args:
        held: (k,) assets.
        weights: (k,) theirs.
        inputs: with the history.
    """
    if len(inputs.per_date):
        combine_rows(inputs.prices, held, weights, inputs.per_date)
        return fill_log_returns(inputs.per_date, inputs.per_period)
    combine_rows(inputs.history, held, weights, inputs.per_period)
    return expected_return(held, weights, inputs.mean)


@inline_helper
def central_moments(series: Floats, mean: float) -> tuple[float, float, float, float]:
    """The means of |d|, d², d³ and min(d, 0)², where d is the (T,) `series` less `mean`.

    Those that a kernel does not use are compiled away.
    """
    absolute = second = third = downside = 0.0
    periods = len(series)
    for period in range(periods):  # a loop over the values themselves is not vectorised
        deviation = series[period] - mean
        absolute += abs(deviation)
        second += deviation * deviation
        third += deviation * deviation * deviation
        downside += min(deviation, 0.0) * deviation
    return absolute / periods, second / periods, third / periods, downside / periods
