"""Under variance, a bound for every way to fill a node's last place, all in one pass.

Most nodes of a hard tree have one place left. Keep the budget and the entrant's own bounds, and
drop all other limits. Gaussian elimination of the held positions then leaves a parabola in the
entrant's weight, whose least value bounds that set.
"""

from typing import Any

import numpy as np

from evofolio.compiled import helper, must_stop_at
from evofolio.exact.node import BARRED, HELD, UNDECIDED, Node
from evofolio.model.objective import Goal

_LEAST_PIVOT = 1e-5  # of its first value; below this the held positions are nearly dependent
_ROUNDING = 1e-9  # of the variances, which each bound gives away


@helper
def bar_hopeless(node: Node, state: Any, cutoff: float) -> float:
    """Bar each undecided position that cannot beat the cutoff as the last one held.

    Args:
        node: gives the problem. Under a ratio, or any risk but variance, nothing is barred.
        state: (n,) with one place left, changed in place.
        cutoff: the cost to beat.

    Returns:
        The least bound of those that it barred; infinite if it barred none.
    """
    problem, given, size = node.relaxed, node.feasible, len(state)
    covariance, mean, count = problem.inputs.covariance, problem.inputs.mean, 0
    held = np.empty(size, dtype=np.int64)
    for position in range(size):
        held[count], count = position, count + (state[position] == HELD)
    is_variance = problem.inputs.history.shape[1] == 0 and problem.power == 1
    if count == 0 or not is_variance or problem.goal == Goal.BEST_RATIO:
        return np.inf
    # Weight moves from the first held position to the others, which keeps the budget.
    of_risk, first = problem.risk_aversion if problem.goal == Goal.TRADE_OFF else 1.0, held[0]
    rows, own = np.empty((count + 1, size)), covariance[first, first]
    square, linear, constant = rows[0], rows[count], of_risk * own - (1 - of_risk) * mean[first]
    for position in range(size):
        shared = covariance[first, position]
        square[position] = of_risk * (covariance[position, position] - 2 * shared + own)
        linear[position] = 2 * of_risk * (shared - own)
        linear[position] -= (1 - of_risk) * (mean[position] - mean[first])
    for step in range(1, count):
        asset, row = held[step], rows[step]
        if not square[asset] > _LEAST_PIVOT * of_risk * (covariance[asset, asset] + own):
            return np.inf
        if must_stop_at(step, step * size):
            return np.inf
        scale, offset = 1 / np.sqrt(square[asset]), own - covariance[first, asset]
        for position in range(size):
            row[position] = of_risk * (
                covariance[asset, position] - covariance[first, position] + offset
            )
        for earlier in range(1, step):
            factor = rows[earlier, asset]
            for position in range(size):
                row[position] -= factor * rows[earlier, position]
        rate = linear[asset] * scale
        constant -= rate * rate / 4
        for position in range(size):
            row[position] *= scale
            square[position] -= row[position] * row[position]
            linear[position] -= rate * row[position]
    least = np.inf
    for position in range(size):
        curvature = max(square[position], 1e-300)
        weight = max(-linear[position] / (2 * curvature), given.lower[position])
        weight = min(weight, given.upper[position])
        bound = constant + weight * (linear[position] + weight * curvature)
        bound -= _ROUNDING * (own + covariance[position, position] + abs(constant))
        if state[position] == UNDECIDED and bound >= cutoff:
            state[position], least = BARRED, min(least, bound)
    return least
