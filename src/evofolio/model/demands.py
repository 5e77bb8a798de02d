"""The constraints that no decoder sees: excluded pairs, a required return and risk parity.

A search mends each portfolio where its weights can be mended, and pays a penalty where not.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import Callback, callback, lean_helper
from evofolio.model.constraints import ANY_RETURN
from evofolio.model.exclusions import pair_array
from evofolio.model.moment_measures import expected_return
from evofolio.model.objective import MEASURE, Inputs
from evofolio.model.parity import equalise_risk
from evofolio.model.problem import Problem

_ROUNDING = 1e-10


class Demands(NamedTuple):
    floor: float
    cap: float
    least_return: float
    most_return: float
    largest_mean: float  # in size: the scale of a return that is missed
    risk_parity: bool
    pairs: Indices
    penalty: float  # 0 where nothing is demanded


_DEMANDS = numba.typeof(Demands(0.0, 1.0, 0.0, 0.0, 1.0, False, pair_array(()), 0.0))
MENDER = numba.float64(*MEASURE.args, _DEMANDS)
"""`(held, weights, inputs, demands)` mends the weights, and returns the penalty that is left."""


def demands_of(problem: Problem) -> tuple[Demands, Callback[Any, float]]:
    limits = problem.constraints
    demanding = bool(limits.excluded_pairs) or limits.risk_parity or limits.target != ANY_RETURN
    demands = Demands(
        float(limits.floor),
        float(limits.cap),
        float(limits.target.least),
        float(limits.target.most),
        float(np.abs(problem.market.mean).max()) or 1.0,
        limits.risk_parity,
        pair_array(limits.excluded_pairs),
        _penalty(problem) if demanding else 0.0,
    )
    return demands, _mend if demanding else _leave


def _penalty(problem: Problem) -> float:
    """Above any feasible cost, yet on its scale: annealing takes its temperature from costs."""
    market, sizes = problem.market, []
    for asset in market.covariance.diagonal().argmax(), market.mean.argmax(), market.mean.argmin():
        alone = (np.arange(market.size) == asset).astype(float)
        sizes += [*problem.score(alone), problem.cost(alone)]
    return 10 * float(np.abs(sizes).max()) or 1.0


@callback(MENDER)
def _leave(held: Indices, weights: Floats, inputs: Inputs, demands: Demands) -> float:
    return 0.0


@callback(MENDER)
def _mend(held: Indices, weights: Floats, inputs: Inputs, demands: Demands) -> float:
    missed = float(_count_pairs(held, demands.pairs))
    if demands.risk_parity:
        weights.fill(1 / len(held))  # a decoder's may be 0
        missed += not equalise_risk(held, weights, inputs)
        for weight in weights:
            missed += max(demands.floor - weight, weight - demands.cap, 0.0)
    else:
        _shift_towards_target(held, weights, inputs.mean, demands)
    missed += abs(_shortfall(held, weights, inputs.mean, demands)) / demands.largest_mean
    return demands.penalty * (1 + missed) if missed > _ROUNDING else 0.0


@lean_helper
def _count_pairs(held: Indices, pairs: Indices) -> int:
    count = 0
    for pair in range(len(pairs)):
        members = 0
        for asset in held:
            members += (asset == pairs[pair, 0]) | (asset == pairs[pair, 1])
        count += members == 2
    return count


@lean_helper
def _shortfall(held: Indices, weights: Floats, mean: Floats, demands: Demands) -> float:
    reward = expected_return(held, weights, mean)
    return min(max(reward, demands.least_return), demands.most_return) - reward


@lean_helper
def _shift_towards_target(held: Indices, weights: Floats, mean: Floats, demands: Demands) -> None:
    """Move weight between the lowest and the highest means that have room, as far as is needed."""
    shortfall = _shortfall(held, weights, mean, demands)
    sign, needed = math.copysign(1.0, shortfall), abs(shortfall)
    for _ in range(2 * len(held)):
        giver = taker = -1
        for slot in range(len(held)):
            gain = sign * mean[held[slot]]
            if weights[slot] > demands.floor and (giver < 0 or gain < sign * mean[held[giver]]):
                giver = slot
            if weights[slot] < demands.cap and (taker < 0 or gain > sign * mean[held[taker]]):
                taker = slot
        spread = sign * (mean[held[taker]] - mean[held[giver]])
        if needed <= 0 or min(giver, taker) < 0 or spread <= 0:
            return
        room = min(weights[giver] - demands.floor, demands.cap - weights[taker])
        moved = min(room, needed / spread)
        weights[giver] = max(weights[giver] - moved, demands.floor)
        weights[taker] = min(weights[taker] + moved, demands.cap)
        needed = needed - moved * spread if moved == room else 0.0
