"""The weights at which given assets carry the same risk. There is at most one such portfolio.

It is the minimum of ½xᵀΣx − c·Σ log xᵢ, rescaled. For a few assets coordinate descent finds that
soonest. Where assets nearly offset each other it crawls, and Newton's method takes over.
"""

import math

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper, must_stop_at
from evofolio.numerics.simd import squared

_MOST_SWEEPS, _MOST_STEPS = 100, 200
_TOLERANCE = 1e-9  # of an equal share of the variance
_RISKLESS = 1e-12  # of the assets' own variances


@helper
def equalise_risk(held: Indices, weights: Floats, covariance: Floats) -> bool:
    """Find the w > 0 with Σw = 1 whose contributions wᵢ(Σw)ᵢ are all equal.

    Args:
        held: (k,) assets.
        weights: (k,) a start, which becomes w; or 1/k each if none is found.
        covariance: (n, n) Σ.

    Returns:
        Whether it was found. There is none if some long mix of these assets has no risk.
    """
    size, found = len(held), True
    for slot in range(size):
        weights[slot] = weights[slot] if weights[slot] > 0 and size > 1 else 1 / size
        found &= size == 1 or covariance[held[slot], held[slot]] > 1e-26  # else it never moves
    if found and size > 1:
        found = _descend(held, weights, covariance) or _newton(held, weights, covariance)
    if not found:
        weights.fill(1 / size)
    return found


@inline_helper
def _descend(held: Indices, weights: Floats, covariance: Floats) -> bool:
    size, share = len(held), 0.0
    for slot in range(size):
        share += covariance[held[slot], held[slot]] * squared(weights[slot]) / size
    least_share = _RISKLESS * share
    for sweep in range(_MOST_SWEEPS):
        error = total = variance = 0.0
        for slot in range(size):
            asset, before, after = held[slot], 0.0, 0.0
            for other in range(slot):
                before += covariance[asset, held[other]] * weights[other]
            for other in range(slot + 1, size):
                after += covariance[asset, held[other]] * weights[other]
            own, shared = covariance[asset, asset], before + after
            error = max(error, abs(weights[slot] * (own * weights[slot] + shared) - share))
            weights[slot] = 2 * share / (shared + math.sqrt(squared(shared) + 4 * own * share))
            total += weights[slot]
            variance += weights[slot] * (own * weights[slot] + 2 * before)
        for slot in range(size):
            weights[slot] /= total
        if error <= _TOLERANCE * share:
            return True
        share = variance / squared(total) / size
        if not share > least_share or must_stop_at(sweep, size * size):
            break
    return False


@helper
def _newton(held: Indices, x: Floats, covariance: Floats) -> bool:
    """Damped steps, after Spinu (2013), relative to x: the system is (XΣX + I)·step = XΣx − 1."""
    size = len(held)
    system = np.empty((size + 1, size + 1))  # the right-hand side is its last row
    for slot in range(size):
        x[slot] = 1 / math.sqrt(size * covariance[held[slot], held[slot]])
    for step in range(_MOST_STEPS):
        largest = total = 0.0
        for row in range(size):
            system[size, row] = -1.0
            for column in range(size):
                system[row, column] = x[row] * covariance[held[row], held[column]] * x[column]
                system[size, row] += system[row, column]
            largest, system[row, row] = max(largest, system[row, row]), system[row, row] + 1
        if not largest * _RISKLESS < 1e-4:  # x grows without end: some mix has no risk
            return False
        decrement = _solve_definite(system)
        if decrement == np.inf or must_stop_at(step, size * size * size):
            return False
        for slot in range(size):
            x[slot] *= 1 - system[size, slot] / (1 + decrement)
            total += x[slot]
        if decrement < 1e-7:  # this last step has squared it
            for slot in range(size):
                x[slot] /= total
            return True
    return False


@inline_helper
def _solve_definite(system: Floats) -> float:
    """Cholesky's method. The last row, b, becomes A⁻¹b. Returns √(bᵀA⁻¹b), or ∞ if stopped."""
    size, square = len(system) - 1, 0.0
    for row in range(size + 1):
        if must_stop_at(row, row * row):
            return np.inf
        for column in range(min(row + 1, size)):
            total = system[row, column]
            for earlier in range(column):
                total -= system[row, earlier] * system[column, earlier]
            system[row, column] = total / system[column, column] if column < row else np.sqrt(total)
    for column in range(size):
        square += squared(system[size, column])
    for row in range(size - 1, -1, -1):
        system[size, row] /= system[row, row]
        for column in range(row):
            system[size, column] -= system[row, column] * system[size, row]
    return math.sqrt(square)
