"""The mean-variance front of portfolios at exact risk parity, by trying every set of K assets.

At parity the chosen assets fix the weights, so the sets are all that there is to search.
"""

import math
from itertools import combinations, islice

import moocore
import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact.risk_parity import parity_weights, require_movement
from evofolio.model.constraints import Constraints
from evofolio.model.solution import Front

MOST_SETS = 10**7  # minutes of work
_BATCH_CELLS = 10**6  # covariances held at once
_SLACK = 1e-12


def parity_front(market: Market, constraints: Constraints) -> Front:
    """Its risk is the variance. Sets whose weights break the floor or the cap are left out."""
    constraints.check(market.size)
    require_movement(market)
    held = constraints.held(market.size)
    if (count := math.comb(market.size, held)) > MOST_SETS:
        raise SettingError(
            f"{market.name} has {count:,} sets of {held} assets, and at most {MOST_SETS:,} can be "
            "tried. Hold fewer assets, or use a heuristic."
        )
    sets, parts = combinations(range(market.size), held), []
    while batch := list(islice(sets, math.ceil(_BATCH_CELLS / held**2))):
        parts.append(_unbeaten(*_at_parity(market, constraints, np.array(batch))))
    weights, points = _unbeaten(*map(np.concatenate, zip(*parts, strict=True)))
    if not len(points):
        raise InfeasibleError(
            f"No {held} assets of {market.name} reach parity between floor {constraints.floor:g} "
            f"and cap {constraints.cap:g}. Widen the bounds."
        )
    order = np.argsort(points[:, 0])
    return Front(weights[order], points[order, 0], -points[order, 1], evaluations=count)


def _at_parity(market: Market, constraints: Constraints, sets: Indices) -> tuple[Floats, Floats]:
    """The (m, n) weights and (m, 2) points of those sets that keep their bounds."""
    covariances = market.covariance[sets[:, :, None], sets[:, None, :]]
    held = parity_weights(covariances)
    variance = np.einsum("si,sij,sj->s", held, covariances, held)
    points = np.column_stack([variance, -(held * market.mean[sets]).sum(axis=1)])
    weights = np.zeros((len(sets), market.size))
    np.put_along_axis(weights, sets, held, axis=1)
    bounded = (held >= constraints.floor - _SLACK) & (held <= constraints.cap + _SLACK)
    return weights[bounded.all(axis=1)], points[bounded.all(axis=1)]


def _unbeaten(weights: Floats, points: Floats) -> tuple[Floats, Floats]:
    kept = moocore.is_nondominated(points) if len(points) else slice(0)
    return weights[kept], points[kept]
