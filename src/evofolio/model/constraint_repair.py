"""How an algorithm meets the constraints that its encoding does not know.

A decoder gives K assets within the widest floor and cap. The weights are then repaired to meet all
else. If that is impossible, a penalty is added to the cost.
"""

from typing import Any

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import Callback, Signature, callback, helper, inline_helper
from evofolio.model.capability import LINEAR, Capability
from evofolio.model.feasible_set import (
    FEASIBLE_SET,
    RETURN,
    FeasibleSet,
    gather_weights,
    polytope_of,
    row_value,
    total_excess,
)
from evofolio.model.measure import MEASURE, Inputs
from evofolio.model.moments import expected_return
from evofolio.model.parity import equalise_risk
from evofolio.model.problem import Problem
from evofolio.numerics.feasible_start import make_feasible

_ROUNDING = 1e-10
_DECODED = {"floor", "cap", "cardinality", "or_fewer", "holdings"}  # these need no repair
_ALGORITHMS = Capability("A paper's algorithm", LINEAR | {"risk_parity"})

REPAIR = Signature((0.0, 0.0), *MEASURE.examples, FEASIBLE_SET, any_order=True)
"""`(held, weights, inputs, feasible)` repairs the weights. It returns the violation that is left,
and what trading takes off the mean return."""


def repair_for(problem: Problem) -> tuple[Callback[Any, tuple[float, float]], float]:
    """How a paper's algorithm meets those of this problem's constraints that no decoder knows.

    Returns:
        The repair, to the contract `REPAIR`, and the penalty for a violation that it leaves. That
        is ten times the largest score or cost of the riskiest, the best and the worst asset alone;
        or 0 where no repair is needed.

    Raises:
        SettingError: for a constraint that no repair meets, such as short positions.
    """
    _ALGORITHMS.require(problem, "Use the default algorithm.")
    limits, market, sizes = problem.constraints, problem.market, []
    if limits.stated() <= _DECODED and not np.ndim(limits.floor) + np.ndim(limits.cap):
        return _leave, 0.0
    for asset in market.covariance.diagonal().argmax(), market.mean.argmax(), market.mean.argmin():
        alone = (np.arange(market.size) == asset).astype(float)
        cost = problem.cost(alone)
        sizes += [*problem.score(alone), cost * (abs(cost) < 1e5)]  # not a riskless asset's ratio
    # Above any feasible cost, yet on its scale: annealing takes its temperature from costs.
    return _repair, 10 * float(np.abs(sizes).max()) or 1.0


@callback(REPAIR)
def _leave(
    held: Indices, weights: Floats, inputs: Inputs, feasible: FeasibleSet
) -> tuple[float, float]:
    return 0.0, 0.0


@callback(REPAIR)
def _repair(
    held: Indices, weights: Floats, inputs: Inputs, feasible: FeasibleSet
) -> tuple[float, float]:
    violation = float(_count_pairs(held, feasible.pairs))
    if feasible.at_parity:
        weights.fill(1 / len(held))
        violation += not equalise_risk(held, weights, inputs.covariance)
    elif total_excess(feasible, held, weights) > _ROUNDING:
        _move_inside(feasible, held, weights)
    violation += total_excess(feasible, held, weights)
    net = feasible.return_unit * row_value(feasible, RETURN, held, weights)
    charge = (
        expected_return(held, weights, inputs.mean) - net if feasible.on_turnover[RETURN] else 0.0
    )
    return violation if violation > _ROUNDING else 0.0, charge


@helper
def _move_inside(feasible: FeasibleSet, held: Indices, weights: Floats) -> None:
    polytope, positions, point = polytope_of(feasible, held, weights)
    make_feasible(polytope, point, np.empty(len(feasible.least)))
    gather_weights(positions, point, weights)


@inline_helper
def _count_pairs(held: Indices, pairs: Indices) -> int:
    count = 0
    for pair in range(len(pairs)):
        members = 0
        for asset in held:
            members += (asset == pairs[pair, 0]) | (asset == pairs[pair, 1])
        count += members == 2
    return count
