"""The mean-variance front of portfolios at exact risk parity, by trying every set of K assets."""

from dataclasses import replace

import moocore
import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact.enumeration import count_sets, solved_sets
from evofolio.exact.instance import Instance
from evofolio.exact.risk_parity import require_movement
from evofolio.exact.support import INFEASIBLE
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front

MOST_SETS = 10**7  # a minute's work


def parity_front(market: Market, constraints: Constraints) -> Front:
    """Of all sets at risk parity, those that no other beats in both wᵀΣw and μᵀw.

    Args:
        market: gives μ and Σ, per period.
        constraints: give K. Sets whose weights break one of the others are left out.

    Raises:
        SettingError: if there are more than `MOST_SETS` sets.
        InfeasibleError: if no set is left.
    """
    require_movement(market)
    limits, held = replace(constraints, risk_parity=True), constraints.held(market.size)
    instance = Instance.of(Problem(market, Objective(VARIANCE), limits))
    if (count := count_sets(instance.feasible)) > MOST_SETS:
        raise SettingError(
            f"{market.name} has {count:,} sets of {held} assets, and at most {MOST_SETS:,} can be "
            "tried. Hold fewer assets, or use a heuristic."
        )
    weights, points = np.empty((0, market.size)), np.empty((0, 2))
    for sets, shares, variances in solved_sets(instance):
        new = np.zeros((len(sets), market.size))
        np.put_along_axis(new, instance.order[sets], shares, axis=1)
        kept = variances < INFEASIBLE
        scores: Floats = np.column_stack([variances, -new @ market.mean])[kept]
        weights, points = np.vstack([weights, new[kept]]), np.vstack([points, scores])
        kept = moocore.is_nondominated(points) if len(points) else kept[:0]
        weights, points = weights[kept], points[kept]
    if not len(points):
        raise InfeasibleError(
            f"No {held} assets of {market.name} reach parity between floor {constraints.floor:g} "
            f"and cap {constraints.cap:g}. Widen the bounds."
        )
    order = np.argsort(points[:, 0])
    return Front(weights[order], points[order, 0], -points[order, 1], evaluations=count)
