"""The long-only portfolio of least variance."""

import numpy as np
from scipy.optimize import nnls

from evofolio.data.market import Market
from evofolio.model.solution import Solution


def minimum_variance(market: Market) -> Solution:
    """Minimise wᵀΣw over w ≥ 0, Σwᵢ = 1. The covariance may be singular.

    With Σ = RᵀR, the x ≥ 0 that minimises |Rx|² + (Σxᵢ − 1)² is a multiple of that w, so
    non-negative least squares solves it exactly.
    """
    covariance = market.covariance
    eigenvalues, eigenvectors = np.linalg.eigh(covariance / (np.trace(covariance) or 1.0))
    root = np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * eigenvectors.T
    system = np.vstack([root, np.ones(market.size)])
    target = np.append(np.zeros(market.size), 1.0)
    scaled, _ = nnls(system, target, maxiter=100 * market.size)
    weights = scaled / scaled.sum()
    marginal = covariance @ weights
    variance = float(weights @ marginal)
    # A convex function lies above its tangent, whose least value is at a single asset.
    bound = min(2 * float(marginal.min()) - variance, variance)
    return Solution(weights, variance, bound=bound)
