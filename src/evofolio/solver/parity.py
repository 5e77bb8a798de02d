"""The inner solver of risk parity, where the set alone fixes the weights."""

import math

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.objective import Inputs
from evofolio.solver.task import WEIGH, Limits

_MOST_SWEEPS = 2000
_TOLERANCE = 1e-9  # of an equal share of the variance


@callback(WEIGH)
def weigh_parity(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """Coordinate descent on ½xᵀΣx − c·Σ log xᵢ. The bend is negative where parity does not exist.

    For a few assets and a near start it is far quicker than Newton's method.
    """
    covariance, size, share = inputs.covariance, len(held), 0.0
    if size == 1:
        weights[0] = 1.0
        return 0.0, 0.0
    for slot in range(size):
        own = covariance[held[slot], held[slot]]
        if own <= (1e-12 * inputs.mean[held[slot]]) ** 2:  # it never moves
            return 0.0, -1.0
        share += own * weights[slot] ** 2 / size
    least_share = 1e-12 * share
    for _ in range(_MOST_SWEEPS):
        error = total = variance = 0.0
        for slot in range(size):
            asset, before, after = held[slot], 0.0, 0.0
            for other in range(slot):
                before += covariance[asset, held[other]] * weights[other]
            for other in range(slot + 1, size):
                after += covariance[asset, held[other]] * weights[other]
            own, shared = covariance[asset, asset], before + after
            error = max(error, abs(weights[slot] * (own * weights[slot] + shared) - share))
            weights[slot] = 2 * share / (shared + math.sqrt(shared**2 + 4 * own * share))
            total += weights[slot]
            variance += weights[slot] * (own * weights[slot] + 2 * before)
        for slot in range(size):
            weights[slot] /= total
        if error <= _TOLERANCE * share:
            return 0.0, 0.0
        share = variance / total**2 / size
        if not share > least_share:
            break
    for slot in range(size):
        weights[slot] = 1 / size
    return 0.0, -1.0
