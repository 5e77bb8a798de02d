"""A large diagonal that a positive definite matrix can spare."""

import numpy as np

from evofolio.arrays import Floats

_SINGULAR = 1e-7  # the least eigenvalue of a matrix with a unit diagonal
_MOST_REFINED = 800  # rows; a Newton step costs their cube
_AMPLE = 0.9  # of each variance; refining gains little beyond this
_BARRIERS = (0.3, 0.1, 0.03, 0.03, 0.01, 0.01, 0.003, 0.003, 0.003)


def spare_diagonal(matrix: Floats, priority: Floats) -> Floats:
    """(n,) d ≥ 0 that leaves the (n, n) `matrix` − diag(d) positive definite; 0 if it is singular.

    Damped Newton steps raise Σ priorityᵢ·log dᵢ + barrier·log det(matrix − diag(d)). They stay
    inside the cone, and Cholesky's method confirms the result.
    """
    nothing = np.zeros(len(matrix))
    try:
        np.linalg.cholesky(matrix - _SINGULAR * np.diag(matrix.diagonal()))
        own = 1 / np.linalg.inv(matrix).diagonal()  # what the other rows cannot explain
        scaled = matrix / np.sqrt(np.outer(own, own))
        least = np.linalg.eigvalsh(scaled)[0]
        is_refined = len(matrix) <= _MOST_REFINED and least < _AMPLE
        shares = np.full(len(matrix), least * (0.8 if is_refined else 0.999))
        for barrier in _BARRIERS if is_refined else ():
            inverse, gain = np.linalg.inv(scaled - np.diag(shares)), priority / barrier
            gradient = gain / shares - inverse.diagonal()
            step = np.linalg.solve(inverse**2 + np.diag(gain / shares**2), gradient)
            shares += _step_length(scaled, shares, step) * step
        np.linalg.cholesky(matrix - np.diag(own * shares))
    except np.linalg.LinAlgError:
        return nothing
    diagonal: Floats = own * shares
    return diagonal


def _step_length(matrix: Floats, shares: Floats, step: Floats) -> float:
    """Two thirds of a length at which the shares are positive and leave the matrix definite."""
    length = min(1.5, 1 / max((-step / shares).max(), 1e-9))
    while length > 1e-6:
        try:
            np.linalg.cholesky(matrix - np.diag(shares + length * step))
            return float(length / 1.5)
        except np.linalg.LinAlgError:
            length /= 2
    return 0.0
