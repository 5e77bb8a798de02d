"""A problem as the solver's kernels take it, and the contract of an inner solver."""

from typing import NamedTuple

import numba

from evofolio.arrays import Floats, Indices
from evofolio.model.objective import MEASURE, Goal


class Limits(NamedTuple):
    """What the weights of one set must keep."""

    floor: float
    cap: float
    least_return: float
    most_return: float


class Rules(NamedTuple):
    """Which sets are allowed, and what a portfolio costs."""

    limits: Limits
    fewest: int
    most: int
    pairs: Indices
    parity: bool
    goal: Goal  # as a plain int, or each call of a kernel would spend 0.3 ms on its type
    risk_aversion: float
    power: float  # an inner solver minimises the measure's risk to this power
    return_unit: float  # the largest |mean|, for tolerances


class Holding(NamedTuple):
    """A set of assets with its weights, its cost, and the tilt at which those are optimal."""

    held: Indices
    weights: Floats
    cost: float
    tilt: float


INFEASIBLE = 1e100
"""A set that misses its limits by m costs (1 + m) times this, which leads a search back."""

_HELD, _VECTOR, _INPUTS = MEASURE.args
WEIGH = numba.types.UniTuple(numba.float64, 2)(
    _HELD, _VECTOR, numba.float64, _INPUTS, numba.typeof(Limits(0.0, 0.0, 0.0, 0.0)), _VECTOR
)
"""An inner solver is `(held, weights, tilt, inputs, limits, slope) -> (price, bend)`.

It turns feasible `weights` into those of the least R(w) − tilt·μᵀw. Unless `slope` is empty, it
fills that with ∂R/∂wᵢ − price·μᵢ for all n assets, where `price` is the tilt plus the multiplier of
the return's limit. Nearby, a step δ adds about bend·δᵀΣδ / wᵀΣw to R, beyond the slope.
"""
