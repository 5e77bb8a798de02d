"""The three buy-and-hold measures in single precision, for searches of many evaluations.

A search spends its time reading K rows of prices, and single precision halves them. The risk is
then right to about one part in a million; the mean return stays in double precision. A search also
meets many portfolios twice, so recent risks are kept in a hash table.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.data.market import Market
from evofolio.model.measure import MEASURE, Inputs, Measure, Score
from evofolio.model.objective import Objective

Singles = NDArray[np.float32]

_SEMIVARIANCE, _ABSOLUTE_DEVIATION, _VARIANCE_WITH_SKEWNESS = range(3)
_ROWS = 5  # of prices, summed in one pass
_ALIGNMENT = 32  # numbers in a row are a multiple of this, so that no loop ends in scalar steps
_TABLE_BITS = 10
_TABLE = 3 << _TABLE_BITS  # numbers: a digest, a risk and a skewness in each row
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
_ZERO = np.float32(0)
_C1, _C3, _C5, _C7 = (np.float32(2 / power) for power in (1, 3, 5, 7))  # the series of 2·atanh
_LARGEST_Z = 0.2  # a move of −33% or +50%: up to here, the terms left out are below rounding


@dataclass(frozen=True)
class SinglePrecisionObjective(Objective):
    """A buy-and-hold objective whose measure is one of this module's."""

    def inputs(self, market: Market) -> Inputs:
        """With the workspace, without which these measures cannot score."""
        return self.measure.with_own(super().inputs(market))


def _workspace(inputs: Inputs) -> Floats:
    """The hash table; a row for a portfolio's values; each asset's row of prices; the first prices.

    The rows are in single precision, and padded with zeros.
    """
    assets, dates = inputs.prices.shape
    rows = np.zeros((1 + assets, _width(inputs)), dtype=np.float32)
    rows[1:, :dates] = inputs.prices
    return np.concatenate([np.zeros(_TABLE), rows.view(np.float64).ravel(), inputs.prices[:, 0]])


@lean_helper
def _width(inputs: Inputs) -> int:
    return int(inputs.prices.shape[1] + _ALIGNMENT - 1) & -_ALIGNMENT


@lean_helper
def _score(held: Indices, weights: Floats, inputs: Inputs, measure: int) -> Score:
    first = last = 0.0
    digest, first_prices = np.uint64(0), inputs.own[len(inputs.own) - len(inputs.mean) :]
    for slot in range(len(held)):
        first += weights[slot] * first_prices[np.uint64(held[slot])]
        last += weights[slot]
        bits = np.uint64(np.float32(weights[slot]).view(np.uint32))
        mixed = (bits | np.uint64(held[slot] + 1) << np.uint64(32)) * _MIXER
        digest += (mixed ^ mixed >> np.uint64(32)) * _MIXER ^ mixed >> np.uint64(29)
    periods = inputs.history.shape[1]
    mean = math.log(last / first) / periods  # the sum of log returns telescopes
    table, row = inputs.own, 3 * np.int64(digest >> np.uint64(64 - _TABLE_BITS))
    digests = table.view(np.uint64)
    if digests[row] != digest:
        rows = inputs.own[_TABLE:].view(np.float32)
        values = rows[: _width(inputs)]
        _fill_values(rows[len(values) :], held, weights, values)
        digests[row] = digest
        table[row + 1], table[row + 2] = _risk(values[: periods + 1], mean, measure)
    return table[row + 1], mean, -inputs.skew_weight * table[row + 2]


@lean_helper
def _fill_values(prices: Singles, held: Indices, weights: Floats, values: Singles) -> None:
    """values = Σₛ weights[s] · the row held[s] of `prices`, whose rows are as long as `values`."""
    for date in range(len(values)):
        values[date] = _ZERO
    for slot in range(0, len(held), _ROWS):
        a, weight_a = _row(prices, held, weights, slot, len(values))
        b, weight_b = _row(prices, held, weights, slot + 1, len(values))
        c, weight_c = _row(prices, held, weights, slot + 2, len(values))
        d, weight_d = _row(prices, held, weights, slot + 3, len(values))
        e, weight_e = _row(prices, held, weights, slot + 4, len(values))
        for date in range(len(values)):
            some = weight_a * a[date] + weight_b * b[date] + weight_c * c[date]
            values[date] += some + weight_d * d[date] + weight_e * e[date]


@lean_helper
def _row(
    prices: Singles, held: Indices, weights: Floats, slot: int, width: int
) -> tuple[Singles, np.float32]:
    """Past the last slot, the weight is 0."""
    weight = np.float32(weights[slot]) if slot < len(held) else _ZERO
    return prices[held[min(slot, len(held) - 1)] * width :], weight


@lean_helper
def _risk(values: Singles, mean: float, measure: int) -> tuple[float, float]:
    """The risk and the skewness of the log returns of (T + 1,) values.

    log(b / a) = 2·atanh(z), where z = (b − a) / (b + a), and that series can be vectorised.
    """
    before, after, centre = values[:-1], values[1:], np.float32(mean)
    total = cubes = fourth_powers = _ZERO
    for period in range(len(before)):
        z = (after[period] - before[period]) / (after[period] + before[period])
        s = z * z
        series = _C1 + s * (_C3 + s * (_C5 + s * _C7))
        term, cube = _terms(z * series - centre, measure)
        total, cubes, fourth_powers = total + term, cubes + cube, fourth_powers + s * s
    if fourth_powers > _LARGEST_Z**4:  # cheaper than a look at each z
        total = cubes = _ZERO
        for period in range(len(before)):
            term, cube = _terms(np.log(after[period] / before[period]) - centre, measure)
            total, cubes = total + term, cubes + cube
    risk = np.float64(total) / len(before)
    varies = risk > 1e-12  # by more than rounding
    return risk, cubes / len(before) / (risk * math.sqrt(risk)) if varies else 0.0


@lean_helper
def _terms(deviation: np.float32, measure: int) -> tuple[np.float32, np.float32]:
    """What one period adds to the risk, and to the third moment."""
    if measure == _ABSOLUTE_DEVIATION:
        return abs(deviation), _ZERO
    if measure == _SEMIVARIANCE:
        return deviation * min(deviation, _ZERO), _ZERO
    return deviation * deviation, deviation * deviation * deviation


@callback(MEASURE)
def _semivariance(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    return _score(held, weights, inputs, _SEMIVARIANCE)


@callback(MEASURE)
def _mean_absolute_deviation(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    return _score(held, weights, inputs, _ABSOLUTE_DEVIATION)


@callback(MEASURE)
def _variance_with_skewness(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    return _score(held, weights, inputs, _VARIANCE_WITH_SKEWNESS)


SEMIVARIANCE = Measure(_semivariance, needs_history=True, workspace=_workspace)
MEAN_ABSOLUTE_DEVIATION = Measure(
    _mean_absolute_deviation, needs_history=True, workspace=_workspace
)
VARIANCE_WITH_SKEWNESS = Measure(_variance_with_skewness, needs_history=True, workspace=_workspace)
