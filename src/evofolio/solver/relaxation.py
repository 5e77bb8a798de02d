"""The convex problem that is left without the cardinality, the floor and the pairs.

It is solved on a working set of assets, which takes in those that the dual prices favour until
none is left. So its cost follows the number of assets held, and not the market's.
"""

import math
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats
from evofolio.model.constraints import Constraints
from evofolio.model.objective import Goal
from evofolio.solver.instance import Instance
from evofolio.solver.settle import priced
from evofolio.solver.task import Holding, Limits

_BATCH = 32  # the fewest assets taken in at a time
_SEED_WEIGHT = 1e-7  # lets the active set free a whole batch in one step
_SOLVED, _PROVED = 1e-10, 1e-7  # relative duality gaps
_ENDLESS_RATIO = 1e5  # beyond this the risk is rounding, and no ratio is the best


class Relaxed(NamedTuple):
    holding: Holding
    slope: Floats  # (n,) the lower, the more an asset is wanted
    proved: bool


def relax(instance: Instance, near: Holding | None = None) -> Relaxed:
    """The optimum, from the weights of a `near` one if that is given."""
    market, rules = instance.market, instance.rules
    floor, cap, *target = rules.limits
    all_held = rules.fewest == market.size
    cap = max(min(cap, 1 - (rules.fewest - 1) * floor), floor)
    limits = Limits(floor if all_held else 0.0, cap, *target)
    rules = rules._replace(limits=limits, parity=False)
    calmest, needed = np.argsort(market.covariance.diagonal(), kind="stable"), math.ceil(1 / cap)
    weights, working = np.zeros(market.size), np.full(market.size, all_held)
    working[:needed] = working[-needed:] = True  # these reach every return that can be reached
    if near is None:
        working[calmest[: needed + _BATCH]] = True
    else:
        weights[near.held] = near.weights
    slope, cost = np.empty(market.size), np.inf
    weigh, measure = instance.method.weigh, instance.objective.measure.score
    start = instance.start(calmest[(working | (weights > 0))[calmest]], weights)
    while True:
        found, price, bend = priced(weigh, measure, instance.inputs, rules, start, slope)
        weights[found.held], working[:] = found.weights, False
        working[found.held] = True
        gap, threshold = _gap(instance, limits, found, slope, price, bend)
        wanted = np.flatnonzero(~working & (slope < threshold))
        if gap <= _SOLVED or not len(wanted):
            break
        wanted = wanted[np.argsort(slope[wanted], kind="stable")]
        wanted = wanted[: max(_BATCH, np.count_nonzero(weights) // 2)]
        if found.cost < cost - _PROVED * abs(found.cost):  # dropping without a gain could cycle
            working &= weights > 0
        working[wanted], weights[wanted], cost = True, _SEED_WEIGHT, found.cost
        working[:needed] = working[-needed:] = True
        start = instance.start(np.flatnonzero(working), weights)._replace(tilt=found.tilt)
    riskless = rules.goal == Goal.BEST_RATIO and found.cost < -_ENDLESS_RATIO
    return Relaxed(found, slope, gap <= _PROVED and not riskless)


def _gap(
    instance: Instance, limits: Limits, found: Holding, slope: Floats, price: float, bend: float
) -> tuple[float, float]:
    """The relative duality gap, and the slope below which an asset would narrow it.

    A convex cost lies above its tangent, whose least value is at a corner.
    """
    mean, (floor, cap, least, most) = instance.market.mean, limits
    corner = Constraints(floor, cap).steepest_stakes(len(slope))
    gap = found.weights @ slope[found.held] - corner @ np.sort(slope)
    limit = max(least, mean[-1]) if price > found.tilt else min(most, mean[0])
    gap += (price - found.tilt) * (found.weights @ mean[found.held] - limit)
    # The last term serves a riskless optimum, where gaps are 0/0.
    size = abs(bend) + found.tilt * instance.rules.return_unit + 1e-3 * instance.risk_unit
    threshold = slope[found.held[found.weights > 0]].max()
    return float(gap / (size or 1.0)), float(threshold)
