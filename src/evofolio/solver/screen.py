"""Estimates of what every move would cost, so that only the promising ones are solved.

They fill a (m + 1, n + 1) table. Cell (s, j) puts asset j in place of slot s. In the last row
nothing leaves, and in the last column nothing enters.
"""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, lean_helper
from evofolio.model.lanes import combine_rows
from evofolio.model.moment_measures import expected_return
from evofolio.model.objective import Goal, Inputs
from evofolio.solver.settle import return_miss
from evofolio.solver.task import INFEASIBLE, Holding, Rules

_FIRM = 1e4  # the stiffness of the budget and of a binding target, in variances


@helper
def screen_optimal(
    now: Holding, slope: Floats, bend: float, inputs: Inputs, rules: Rules, table: Floats
) -> None:
    """A quadratic model of the cost, in which the other holdings adjust to each move.

    The budget, a binding target and the bounds that bind are springs, added to the covariance.
    One inverse on the held assets then gives every move's optimum in closed form. A cell is the
    change in cost, over the inner solver's bend.
    """
    held, weights, limits = now.held, now.weights, rules.limits
    size, assets, covariance = len(held), len(slope), inputs.covariance
    variance, unit, freest, most_room = 0.0, 1e-200, 0, -1.0
    for slot in range(size):
        unit += covariance[held[slot], held[slot]] / size
        for other in range(size):
            variance += weights[slot] * weights[other] * covariance[held[slot], held[other]]
        room = min(weights[slot] - limits.floor, limits.cap - weights[slot])
        if room > most_room:
            freest, most_room = slot, room
    variance = max(variance, 1e-9 * unit)
    reward, firm = expected_return(held, weights, inputs.mean), _FIRM * unit
    binds = (
        min(reward - limits.least_return, limits.most_return - reward) < 1e-9 * rules.return_unit
    )
    per_bend = variance / bend if bend > 1e-9 * unit else 1.0
    pull, lean, own = np.empty(assets), np.empty(assets), np.empty(assets)
    for asset in range(assets):
        pull[asset] = (slope[asset] - slope[held[freest]]) * per_bend
        lean[asset] = binds * (inputs.mean[asset] - reward) / rules.return_unit
        own[asset] = covariance[asset, asset] + firm * (1 + lean[asset] ** 2)
    stride = max(min(0.5 / size, limits.cap - limits.floor, 1 - size * limits.floor), 1e-5)
    links, inverse, springs = np.empty((size, assets)), np.empty((size, size)), np.zeros(size)
    for slot in range(size):
        asset = held[slot]
        for other in range(assets):
            links[slot, other] = covariance[asset, other] + firm * (1 + lean[asset] * lean[other])
        if min(weights[slot] - limits.floor, limits.cap - weights[slot]) < 1e-9:
            springs[slot] = (abs(pull[asset]) + 0.1 * variance) / stride
        for other in range(size):
            inverse[slot, other] = links[slot, held[other]]
        inverse[slot, slot] += springs[slot] + 1e-6 * unit
    _invert(inverse)
    slots = np.arange(size)
    for slot in range(size):  # how much of each held asset an entrant displaces
        combine_rows(links, slots, inverse[slot], table[slot, :assets])
        for asset in range(assets):
            own[asset] -= table[slot, asset] * links[slot, asset]
    for slot in range(size + 1):
        weight = stiffness = base = 0.0
        if slot < size:
            weight, stiffness = weights[slot], 1 / inverse[slot, slot]
            base = (stiffness - springs[slot]) * weight**2 - pull[held[slot]] * weight
        for asset in range(assets):
            displaced = table[slot, asset] if slot < size else 0.0
            square = max(own[asset], 1e-9 * unit) + stiffness * displaced**2
            linear = pull[asset] - 2 * stiffness * displaced * weight
            stake = min(max(-linear / (2 * square), limits.floor), limits.cap)
            table[slot, asset] = (base + stake * (linear + stake * square)) * (1 / variance)
        table[slot, assets] = base / variance


@helper
def screen_rigid(now: Holding, risk: float, inputs: Inputs, rules: Rules, table: Floats) -> None:
    """The other holdings keep their proportions, and the risk moves as the volatility does.

    At parity an entrant takes an equal share of the variance, and else the leaver's weight.
    Only the order of the cells matters.
    """
    held, weights, covariance, mean = now.held, now.weights, inputs.covariance, inputs.mean
    size, assets, limits = len(held), len(mean), rules.limits
    marginal = np.empty(assets)
    combine_rows(covariance, held, weights, marginal)
    variance = max(expected_return(held, weights, marginal), 1e-200)
    reward, share = expected_return(held, weights, mean), variance / size
    # The cost of a missed limit, of risk and of return, to first order.
    of_miss, of_risk, of_return = 1.0, 0.0, 0.0
    if now.cost < INFEASIBLE:
        of_risk = rules.risk_aversion if rules.goal == Goal.TRADE_OFF else 1.0
        of_return = 1 - of_risk
        if rules.goal == Goal.BEST_RATIO:
            of_risk, of_return = -now.cost, 1.0
        of_miss = 3 * (abs(of_risk * risk) + of_return * rules.return_unit)
    for slot in range(size + 1):
        leaver, weight = (held[slot], weights[slot]) if slot < size else (held[0], 0.0)
        rest = variance - weight * (2 * marginal[leaver] - weight * covariance[leaver, leaver])
        for column in range(assets + 1):
            asset = min(column, assets - 1)
            own = max(covariance[asset, asset], 1e-200)
            shared = marginal[asset] - weight * covariance[leaver, asset]
            stake = weight if slot < size else 1 / size
            if rules.parity:
                stake = (np.sqrt(shared**2 + 4 * own * share) - shared) / (2 * own)
            stake *= column < assets
            total = max(1 - weight + stake, 1e-12)
            moved = max(rest + stake * (2 * shared + stake * own), 0.0) / total**2
            gained = (reward - weight * mean[leaver] + stake * mean[asset]) / total
            miss = return_miss(gained, rules)
            if rules.parity and column < assets:
                miss += max(limits.floor - stake / total, stake / total - limits.cap, 0.0)
            table[slot, column] = (
                of_miss * miss + of_risk * risk * np.sqrt(moved / variance) - of_return * gained
            )


@lean_helper
def _invert(matrix: Floats) -> None:
    """Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting."""
    for row in range(len(matrix)):
        pivot, matrix[row, row] = matrix[row, row], 1.0
        for column in range(len(matrix)):
            matrix[row, column] /= pivot
        for other in range(len(matrix)):
            if other != row:
                factor, matrix[other, row] = matrix[other, row], 0.0
                for column in range(len(matrix)):
                    matrix[other, column] -= factor * matrix[row, column]
