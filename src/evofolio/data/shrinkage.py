"""Estimates of the covariance that are steadier than the sample's."""

import numpy as np

from evofolio.arrays import Floats


def ledoit_wolf(returns: Floats) -> Floats:
    """The (n, n) covariance of (T, n) returns, shrunk toward a multiple of the identity.

    It is (1 − δ)·S + δ·m·I, where S is the sample covariance with divisor T, m is the mean of its
    diagonal, and δ is the intensity of Ledoit and Wolf (2004). It equals scikit-learn's estimate.
    """
    periods, size = returns.shape
    centred = returns - returns.mean(axis=0)
    sample = centred.T @ centred / periods
    target = np.trace(sample) / size * np.eye(size)
    distance = np.sum((sample - target) ** 2)
    noise = (np.mean(np.sum(centred**2, axis=1) ** 2) - np.sum(sample**2)) / periods
    intensity = np.clip(noise / distance, 0.0, 1.0) if distance else 0.0
    shrunk: Floats = sample + intensity * (target - sample)
    return shrunk
