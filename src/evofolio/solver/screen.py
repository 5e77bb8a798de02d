"""Estimates of what every move would cost, so that only the promising ones are solved.

They fill a (m + 1, n + 1) table. Cell (s, j) puts asset j in place of slot s. In the last row
nothing leaves, and in the last column nothing enters.
"""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, inline_helper, must_stop_at
from evofolio.exact.instance import KernelProblem
from evofolio.exact.support import INFEASIBLE, Optimum
from evofolio.model.feasible_set import RETURN, FeasibleSet, added_turnover, excess, row_value
from evofolio.model.moments import expected_return
from evofolio.model.objective import Goal
from evofolio.numerics.simd import combine_rows, squared
from evofolio.solver.candidate import Candidate

_FIRM = 1e4  # the stiffness of a row that binds, in variances


@helper
def screen_optimal(
    now: Candidate, found: Optimum, reduced: Floats, problem: KernelProblem, table: Floats
) -> None:
    """Estimate each move by a quadratic model of the cost, in which the other holdings adjust.

    The rows and the bounds that bind are springs, added to the covariance. One inverse on the held
    assets then gives every move's optimum in closed form.

    Args:
        now: a set of m positions at its best weights.
        found: its Optimum.
        reduced: (n,) its reduced costs.
        problem: the instance, for kernels.
        table: (m + 1, n + 1) overwritten with each change in cost, over the subproblem's curvature.
    """
    held, weights, feasible = now.held, now.weights, problem.feasible
    size, assets, covariance = len(held), len(reduced), problem.inputs.covariance
    variance, unit, spare, widest = 0.0, 1e-200, 1.0, 0.0
    for slot in range(size):
        unit += covariance[held[slot], held[slot]] / size
        spare -= feasible.lower[held[slot]]
        widest = max(widest, feasible.upper[held[slot]] - feasible.lower[held[slot]])
        for other in range(size):
            variance += weights[slot] * weights[other] * covariance[held[slot], held[other]]
    variance, stride = max(variance, 1e-9 * unit), max(min(0.5 / size, widest, spare), 1e-5)
    scale = variance / found.curvature if found.curvature > 1e-9 * unit else 1.0
    per_trade = found.turnover_dual * scale
    links, own = np.empty((size, assets)), np.empty(assets)
    _link(now, covariance, feasible, _FIRM * unit, links, own)
    inverse, springs = np.empty((size, size)), np.zeros(size)
    for slot in range(size):
        asset = held[slot]
        room = min(weights[slot] - feasible.lower[asset], feasible.upper[asset] - weights[slot])
        if room < 1e-9 or (per_trade != 0 and abs(weights[slot] - feasible.holdings[asset]) < 1e-9):
            springs[slot] = (abs(reduced[asset] * scale) + abs(per_trade) + 0.1 * variance) / stride
        for other in range(size):
            inverse[slot, other] = links[slot, held[other]]
        inverse[slot, slot] += springs[slot] + 1e-6 * unit
    _invert(inverse)
    slots = np.arange(size)
    for slot in range(size):  # how much of each held asset an entrant displaces
        if must_stop_at(slot, size * assets):
            table.fill(np.inf)
            return
        combine_rows(links, slots, inverse[slot], table[slot, :assets])
        for asset in range(assets):
            own[asset] -= table[slot, asset] * links[slot, asset]
    for slot in range(size + 1):
        weight = stiffness = base = 0.0
        if slot < size:
            weight, stiffness = weights[slot], 1 / inverse[slot, slot]
            base = (stiffness - springs[slot]) * squared(weight) - reduced[
                held[slot]
            ] * scale * weight
            base -= per_trade * added_turnover(feasible, held[slot], weight)
        for asset in range(assets):
            displaced = table[slot, asset] if slot < size else 0.0
            square = max(own[asset], 1e-9 * unit) + stiffness * squared(displaced)
            linear = reduced[asset] * scale - 2 * stiffness * displaced * weight
            stake = -linear / (2 * square)
            if per_trade != 0:  # trading pulls the stake towards today's weight
                pull = per_trade / (2 * square)
                stake = min(max(feasible.holdings[asset], stake - pull), stake + pull)
            stake = min(max(stake, feasible.lower[asset]), feasible.upper[asset])
            change = base + stake * (linear + stake * square)
            if per_trade != 0:
                change += per_trade * added_turnover(feasible, asset, stake)
            table[slot, asset] = change * (1 / variance)
        table[slot, assets] = base / variance


@inline_helper
def _link(
    now: Candidate,
    covariance: Floats,
    feasible: FeasibleSet,
    firm: float,
    links: Floats,
    own: Floats,
) -> None:
    """With the springs added: the held rows of the covariance, and its diagonal."""
    for asset in range(len(own)):
        own[asset] = covariance[asset, asset] + firm
    for slot in range(len(links)):
        held_row = covariance[now.held[slot]]  # outside the loop, which is then vectorised
        for asset in range(len(own)):
            links[slot, asset] = held_row[asset] + firm
    for row in range(RETURN, len(feasible.least)):
        value = row_value(feasible, row, now.held, now.weights)
        if min(value - feasible.least[row], feasible.most[row] - value) < 1e-9:
            mean = expected_return(now.held, now.weights, feasible.rows[row])
            for asset in range(len(own)):
                own[asset] += firm * squared(feasible.rows[row, asset] - mean)
            for slot in range(len(links)):
                lean = firm * (feasible.rows[row, now.held[slot]] - mean)
                for asset in range(len(own)):
                    links[slot, asset] += lean * (feasible.rows[row, asset] - mean)


@helper
def screen_rigid(now: Candidate, problem: KernelProblem, table: Floats) -> None:
    """Estimate each move as if the other holdings kept their proportions.

    The risk is taken to move as the volatility does. At parity an entrant takes an equal share of
    the variance, and else the leaver's weight.

    Args:
        now: a set of m positions, at risk parity or infeasible.
        problem: the instance, for kernels.
        table: (m + 1, n + 1) overwritten. Only the order of its cells matters.
    """
    held, weights, feasible, covariance = (
        now.held,
        now.weights,
        problem.feasible,
        problem.inputs.covariance,
    )
    size, assets, rows = len(held), len(covariance), feasible.rows
    marginal, values = np.empty(assets), np.empty(len(rows))
    combine_rows(covariance, held, weights, marginal)
    for row in range(len(rows)):
        values[row] = row_value(feasible, row, held, weights)
    variance = max(expected_return(held, weights, marginal), 1e-200)
    risk, share = problem.score(held, weights, problem.inputs)[0], variance / size
    # The cost of a missed limit, of risk and of return, to first order.
    of_miss, of_risk, of_return = 1.0, 0.0, 0.0
    if now.cost < INFEASIBLE:
        of_risk = problem.risk_aversion if problem.goal == Goal.TRADE_OFF else 1.0
        of_return = (1 - of_risk) * feasible.return_unit
        if problem.goal == Goal.BEST_RATIO:
            of_risk, of_return = -now.cost, feasible.return_unit
        of_miss = 3 * (abs(of_risk * risk) + of_return)
    for slot in range(size + 1):
        if must_stop_at(slot, 10 * rows.size):
            table.fill(np.inf)
            return
        leaver, weight = (held[slot], weights[slot]) if slot < size else (held[0], 0.0)
        rest = variance - weight * (2 * marginal[leaver] - weight * covariance[leaver, leaver])
        for column in range(assets + 1):
            asset = min(column, assets - 1)
            own = max(covariance[asset, asset], 1e-200)
            shared = marginal[asset] - weight * covariance[leaver, asset]
            stake = weight if slot < size else 1 / size
            if feasible.at_parity:
                stake = (np.sqrt(squared(shared) + 4 * own * share) - shared) / (2 * own)
            stake *= column < assets
            total = max(1 - weight + stake, 1e-12)
            moved = max(rest + stake * (2 * shared + stake * own), 0.0) / squared(total)
            traded = added_turnover(feasible, asset, stake) - added_turnover(
                feasible, leaver, weight
            )
            estimate = of_risk * risk * np.sqrt(moved / variance)
            for row in range(RETURN, len(rows)):
                value = (
                    values[row] - weight * rows[row, leaver] + stake * rows[row, asset]
                ) / total
                value += feasible.on_turnover[row] * traded
                estimate += of_miss * excess(value, feasible.least[row], feasible.most[row])
                estimate -= of_return * value * (row == RETURN)
            if column < assets:
                estimate += of_miss * excess(
                    stake / total, feasible.lower[asset], feasible.upper[asset]
                )
            table[slot, column] = estimate


@inline_helper
def _invert(matrix: Floats) -> None:
    """Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting."""
    for row in range(len(matrix)):
        if must_stop_at(row, matrix.size):
            return
        pivot, matrix[row, row] = matrix[row, row], 1.0
        for column in range(len(matrix)):
            matrix[row, column] /= pivot
        for other in range(len(matrix)):
            if other != row:
                factor, matrix[other, row] = matrix[other, row], 0.0
                for column in range(len(matrix)):
                    matrix[other, column] -= factor * matrix[row, column]
