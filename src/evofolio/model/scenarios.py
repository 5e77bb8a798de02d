"""Subproblems of the risks that read the history, in which each period is a scenario.

Each ends with a weight qₜ for each period, such that the risk is Σ qₜ·lossₜ at the optimum and no
less than that for any other portfolio.
"""

from typing import Any

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper
from evofolio.model.measure import Inputs, Subproblem
from evofolio.numerics.cutting_planes import minimise_by_cuts
from evofolio.numerics.simd import dot_row
from evofolio.numerics.simplex import minimise_hinges


@helper
def returns_of(assets: Indices, inputs: Inputs, centred: bool, unit: float) -> Floats:
    """The rows (rᵢₜ − cᵢ) / unit of some assets, and then a row of ones: (k + 1, T).

    Args:
        assets: (k,) which may repeat.
        inputs: with the history.
        centred: cᵢ is the asset's mean return, and otherwise 0.
        unit: of the result. A negative one gives losses.
    """
    rows = np.empty((len(assets) + 1, inputs.history.shape[1]))
    for slot in range(len(assets)):
        asset = assets[slot]
        centre = inputs.mean[asset] if centred else 0.0
        for period in range(rows.shape[1]):
            rows[slot, period] = (inputs.history[asset, period] - centre) * (1 / unit)
    for period in range(rows.shape[1]):
        rows[-1, period] = 1.0
    return rows


@inline_helper
def fill_gradient(shares: Floats, inputs: Inputs, centred: bool, gradient: Floats) -> None:
    """Set gradient[i] = Σₜ qₜ·(cᵢ − rᵢₜ): each asset's losses, weighted by period.

    Args:
        shares: (T,) the weights q.
        inputs: with the history.
        centred: cᵢ is the asset's mean return, and otherwise 0.
        gradient: (n,) overwritten; or (0,) if it is not wanted.
    """
    total = 0.0
    for period in range(len(shares) if centred else 0):
        total += shares[period]
    for asset in range(len(gradient)):
        gradient[asset] = total * inputs.mean[asset] - dot_row(shares, inputs.history, asset)


@helper
def solve_with_hinges(
    subproblem: Subproblem, inputs: Inputs, penalty: Floats, centred: bool
) -> tuple[float, float]:
    """Solve a subproblem whose risk is the least η + Σₜ penaltyₜ·max(lossₜ − η, 0) over η.

    Args:
        subproblem: its point, duals and gradient are overwritten.
        inputs: with the history.
        penalty: (T,) not negative. For CVaR each is 1 / ((1 − confidence)·T).
        centred: the risk is Σₜ penaltyₜ·max(r̄ − rₜ, 0) instead, as for MAD.

    Returns:
        The risk and the curvature, as `SUBPROBLEM` defines them.
    """
    rows, cost, unit = _scaled(subproblem, inputs, centred)
    shares, cost[-1] = np.empty(len(penalty)), 0.0 if centred else 1.0
    point, duals = subproblem.point, subproblem.duals
    minimise_hinges(rows, penalty, cost, subproblem.polytope, point, duals, shares)
    if not centred:
        _sum_to_one(shares, penalty)
    return _finish(subproblem, inputs, rows, shares, centred, unit)


@helper
def solve_with_cuts(
    subproblem: Subproblem, inputs: Inputs, worst_case: Any, parameter: float
) -> tuple[float, float]:
    """Solve the subproblem of any convex, piecewise linear risk that doubles when returns do.

    Args:
        subproblem: its point, duals and gradient are overwritten.
        inputs: with the history.
        worst_case: a helper `(losses, parameter, q)`. It sets the (T,) q for which Σ qₜ·lossesₜ is
            the risk of the (T,) losses.
        parameter: is passed on to it, such as the confidence.

    Returns:
        The risk and the curvature, as `SUBPROBLEM` defines them.
    """
    rows, cost, unit = _scaled(subproblem, inputs, False)
    shares, point, duals = np.empty(rows.shape[1]), subproblem.point, subproblem.duals
    losses = returns_of(subproblem.assets, inputs, False, -unit)
    polytope = subproblem.polytope
    minimise_by_cuts(worst_case, parameter, losses, cost, polytope, point, duals, shares)
    return _finish(subproblem, inputs, rows, shares, False, unit)


@helper
def _scaled(subproblem: Subproblem, inputs: Inputs, centred: bool) -> tuple[Floats, Floats, float]:
    """The returns and the cost in a unit in which the largest asset's risk is about 1."""
    unit, cost = 0.0, np.zeros(len(subproblem.cost) + 1)
    for asset in subproblem.assets:
        unit = max(unit, abs(inputs.mean[asset]), np.sqrt(inputs.covariance[asset, asset]))
    unit = unit if unit > 1e-14 else 1e-14
    for slot in range(len(subproblem.cost)):
        cost[slot] = subproblem.cost[slot] / unit
    return returns_of(subproblem.assets, inputs, centred, unit), cost, unit


@inline_helper
def _sum_to_one(shares: Floats, most: Floats) -> None:
    """They do at an optimum. Forcing it keeps the gradient valid where the method stalled."""
    total = spare = 0.0
    for period in range(len(shares)):
        total, spare = total + shares[period], spare + most[period] - shares[period]
    for period in range(len(shares)):
        if total >= 1:
            shares[period] /= total
        else:
            shares[period] += (most[period] - shares[period]) * (1 - total) / spare


@inline_helper
def _finish(
    subproblem: Subproblem, inputs: Inputs, rows: Floats, shares: Floats, centred: bool, unit: float
) -> tuple[float, float]:
    risk = reward = 0.0
    for slot in range(len(subproblem.point)):
        risk -= subproblem.point[slot] * unit * dot_row(shares, rows, slot)
        reward += subproblem.point[slot] * inputs.mean[subproblem.assets[slot]]
    for row in range(len(subproblem.duals)):
        subproblem.duals[row] *= unit
    fill_gradient(shares, inputs, centred, subproblem.gradient)
    # As if the risk about the mean were a multiple of the volatility.
    return risk, (risk if centred else risk + reward) / 2
