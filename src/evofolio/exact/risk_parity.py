"""The long-only portfolio in which every asset carries the same risk. There is exactly one."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import DataError, SolverError
from evofolio.model.solution import Solution

_MOST_STEPS = 200
_TOLERANCE = 1e-9  # on Newton's decrement, which the last step then squares


def risk_parity(market: Market) -> Solution:
    """The w > 0 with Σw = 1 whose risk contributions wᵢ(Σw)ᵢ are all equal, on all n assets.

    Its cost is the sum of their squared distances from their mean, whose least value is 0.

    Raises:
        DataError: if an asset never moves.
        SolverError: if some long mix of the assets has no risk.
    """
    require_movement(market)
    weights = parity_weights(market.covariance)
    contributions = weights * (market.covariance @ weights)
    return Solution(weights, float(np.sum((contributions - contributions.mean()) ** 2)), bound=0.0)


def require_movement(market: Market) -> None:
    """Refuse a market in which an asset has no variance."""
    variances = np.diag(market.covariance)
    if variances.min() <= 1e-24 * variances.max():
        raise DataError(
            f"{market.name}: {market.assets[variances.argmin()]} never moves, so it cannot carry "
            "a share of the risk. Drop it."
        )


def parity_weights(covariance: Floats) -> Floats:
    """Minimise ½xᵀCx − Σ log xᵢ on the correlations C by damped Newton steps (Spinu, 2013).

    At the minimum xᵢ(Cx)ᵢ = 1 for all i. The function is self-concordant, so the damped step
    keeps x positive with no line search. A stack of (…, n, n) covariances gives (…, n) weights.
    """
    size = covariance.shape[-1]
    deviation = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None]  # columns, as is x
    correlation = covariance / (deviation * deviation.mT)
    total = correlation.sum(axis=(-2, -1), keepdims=True)
    x = np.ones_like(deviation) * np.sqrt(size / np.maximum(total, 1.0))
    for _ in range(_MOST_STEPS):
        gradient = correlation @ x - 1 / x
        try:
            step = np.linalg.solve(correlation + np.eye(size) / x**2, gradient)
        except np.linalg.LinAlgError:
            break
        decrement = np.sqrt(np.abs(gradient.mT @ step))
        x -= step / (1 + decrement)
        if decrement.max() < _TOLERANCE:
            weights: Floats = (x / deviation)[..., 0]
            weights /= weights.sum(axis=-1, keepdims=True)
            return weights
    raise SolverError(
        "Risk parity does not exist here: some long-only mix of these assets has no risk. "
        "Use a longer history, or drop assets that offset each other exactly."
    )
