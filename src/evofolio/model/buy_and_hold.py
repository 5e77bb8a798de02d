"""Log returns of fixed holdings: rₜ = log(Vₜ / Vₜ₋₁), where Vₜ = Σᵢ wᵢ · vᵢₜ / vᵢ,last."""

import math

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import inline_helper
from evofolio.data.market import Market
from evofolio.errors import DataError

# Up to this |z|, a move of −20% to +25%, the terms that `_twice_atanh` omits are below rounding.
_SERIES_RANGE = 1 / 9


def relative_prices(market: Market) -> Floats:
    """(n, T + 1) prices vᵢₜ / vᵢ,last, where vᵢₜ compounds asset i's returns up to period t.

    Raises:
        DataError: if an asset loses everything, since it then has no log return.
    """
    growth = 1.0 + market.history().T
    if (growth <= 0).any():
        asset, period = np.argwhere(growth <= 0)[0]
        raise DataError(
            f"{market.name}: {market.assets[asset]} loses everything in period {period + 1}, so "
            "it has no log return. Drop that asset, or use linear returns."
        )
    prices = np.ones((market.size, market.periods + 1))
    np.cumprod(growth, axis=1, out=prices[:, 1:])
    return prices / prices[:, -1:]


@inline_helper
def fill_log_returns(values: Floats, returns: Floats) -> float:
    """Set returns[t] = log(values[t + 1] / values[t]), and return their mean.

    A call of `log` cannot be vectorised, and would take most of a search's time. This series can:
    log(b / a) = 2·atanh(z), where z = (b − a) / (b + a). The rare large move is corrected after.

    Args:
        values: (T + 1,) positive values of a portfolio.
        returns: (T,) overwritten.
    """
    large = 0
    for period in range(len(returns)):
        z = (values[period + 1] - values[period]) / (values[period + 1] + values[period])
        returns[period] = _twice_atanh(z)
        large += abs(z) > _SERIES_RANGE
    period = 0
    while large and period < len(returns):
        if abs(returns[period]) > 2 * _SERIES_RANGE:
            returns[period] = math.log(values[period + 1] / values[period])
        period += 1
    return math.log(values[-1] / values[0]) / len(returns)  # the sum telescopes


@inline_helper
def _twice_atanh(z: float) -> float:
    s = z * z
    tail = 2 / 9 + s * (2 / 11 + s * (2 / 13 + s * (2 / 15)))
    return z * (2 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * tail))))
