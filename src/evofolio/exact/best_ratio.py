"""The best ratio of mean return to volatility or to CVaR with at most K assets, proved.

Without the limit on K each is a convex problem. Branch and bound over the assets adds the limit.
"""

import heapq
from collections.abc import Callable
from itertools import count

import highspy
import numpy as np
from scipy.optimize import nnls

from evofolio.arrays import Floats, Mask
from evofolio.errors import SettingError, SolverError
from evofolio.kernel_cache import cpu_clock
from evofolio.model.moment_measures import VOLATILITY
from evofolio.model.objective import LEAST_RATIO_RISK, Goal
from evofolio.model.problem import Problem
from evofolio.model.series_measures import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.solution import Solution

Relaxation = Callable[[Mask], tuple[float, Floats]]
"""From the allowed assets, one of which gains, to the best ratio on them and its (n,) weights."""

_TOLERANCE = 1e-9  # relative: a branch that cannot gain more than this is closed


def best_ratio(problem: Problem, most_nodes: int = 100_000) -> Solution:
    """The optimum, whose `bound` equals its cost unless `most_nodes` relaxations did not suffice.

    Where no asset gains, the optimum is one asset: mixing lowers the risk, and so makes a negative
    ratio worse. Where a portfolio gains at no risk, one such is returned, with a loose bound.
    """
    started, size = cpu_clock(), problem.market.size
    relax = _relaxation(problem)
    if problem.market.mean.max() <= 0:
        weights = best_single_asset(problem)
        open_ratio, nodes = -np.inf, 0
    else:
        gains, limit = problem.market.mean > 0, problem.constraints.held(size)
        weights, open_ratio, nodes = _branch_and_bound(relax, gains, limit, most_nodes)
    if problem.score(weights)[0] <= LEAST_RATIO_RISK:
        open_ratio = float(problem.market.mean.max()) / LEAST_RATIO_RISK
    cost = problem.cost(weights)
    return Solution(weights, cost, min(cost, -open_ratio), nodes, cpu_clock() - started)


def best_single_asset(problem: Problem) -> Floats:
    weights: Floats = min(np.eye(problem.market.size), key=problem.cost)
    return weights


def _branch_and_bound(
    relax: Relaxation, gains: Mask, limit: int, most_nodes: int
) -> tuple[Floats, float, int]:
    """The best weights found, the best ratio that an open branch could reach, and the nodes used.

    A node bars some assets, and reserves places for others. Its relaxation's heaviest assets
    a₁, a₂, … split it: bar a₁; reserve a₁ and bar a₂; and so on, until all places are reserved.
    """
    best, best_weights, nodes, order = 0.0, np.zeros(len(gains)), 0, count()
    waiting: list[tuple[float, int, Mask, list[int]]] = [(-np.inf, 0, np.ones_like(gains), [])]
    while waiting and -waiting[0][0] > best * (1 + _TOLERANCE):
        if nodes >= most_nodes and best:
            return best_weights, -waiting[0][0], nodes
        _, _, allowed, reserved = heapq.heappop(waiting)
        if not (allowed & gains).any():
            continue
        (ratio, weights), nodes = relax(allowed), nodes + 1
        if ratio <= best:
            continue
        if np.count_nonzero(weights) <= limit:
            best, best_weights = ratio, weights
            continue
        heaviest = [int(a) for a in np.argsort(-weights, kind="stable") if a not in reserved]
        for asset in heaviest[: limit - len(reserved)]:
            without = allowed.copy()
            without[asset] = False
            heapq.heappush(waiting, (-ratio, -next(order), without, reserved))
            reserved = [*reserved, asset]
        full = np.zeros_like(allowed)
        full[reserved] = True
        heapq.heappush(waiting, (-ratio, -next(order), full, reserved))
    return best_weights, -np.inf, nodes


def _relaxation(problem: Problem) -> Relaxation:
    objective, constraints = problem.objective, problem.constraints
    relaxations = {VOLATILITY: _over_volatility, CONDITIONAL_VALUE_AT_RISK: _over_cvar}
    if objective.goal != Goal.BEST_RATIO or objective.measure not in relaxations:
        raise SettingError(
            "Only the best ratio to volatility or to CVaR can be proved here. Use a heuristic."
        )
    if constraints.floor != 0 or constraints.cap < 1:
        raise SettingError("The best ratio is proved for floor 0 and cap 1 alone. Use a heuristic.")
    return relaxations[objective.measure](problem)


def _over_volatility(problem: Problem) -> Relaxation:
    """With Σ = RᵀR, the x ≥ 0 that minimises |Rx|² + (μᵀx − 1)² is a multiple of the best w."""
    mean, covariance = problem.market.mean, problem.market.covariance
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    root = np.sqrt(np.maximum(eigenvalues, 0.0))[:, None] * eigenvectors.T
    system, target = np.vstack([root, mean]), np.append(np.zeros(len(mean)), 1.0)

    def relax(allowed: Mask) -> tuple[float, Floats]:
        weights = np.zeros(len(mean))
        weights[allowed], _ = nnls(system[:, allowed], target, maxiter=100 * len(mean))
        weights /= weights.sum()
        risk = max(float(np.linalg.norm(root @ weights)), LEAST_RATIO_RISK)
        return float(mean @ weights) / risk, weights

    return relax


def _over_cvar(problem: Problem) -> Relaxation:
    """The least CVaR of x ≥ 0 with μᵀx = 1, through its dual, which has a row for each asset.

    Maximise t over scenario weights 0 ≤ q ≤ 1/((1 − α)T) that sum to 1, with t·μᵢ + Σₛ qₛrₛᵢ ≤ 0.
    Barring an asset frees its row, so each solve starts from the last one's basis.
    """
    market, infinity = problem.market, highspy.kHighsInf
    periods, size = market.periods, market.size
    rows = np.column_stack([market.history().T, market.mean]) / np.abs(market.history()).max()
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    most = np.full(periods, 1 / ((1 - problem.objective.confidence) * periods))
    solver.addVars(periods + 1, np.append(np.zeros(periods), -infinity), np.append(most, infinity))
    solver.changeColCost(periods, -1.0)
    columns, assets = np.arange(periods + 1, dtype=np.int32), np.arange(size, dtype=np.int32)
    for row in rows:
        solver.addRow(-infinity, 0.0, periods + 1, columns, row)
    solver.addRow(1.0, 1.0, periods, columns[:-1], np.ones(periods))

    def relax(allowed: Mask) -> tuple[float, Floats]:
        upper = np.where(allowed, 0.0, infinity)
        solver.changeRowsBounds(size, assets, np.full(size, -infinity), upper)
        solver.run()
        if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended with {status.name} on {market.name}. Use a heuristic.")
        scaled = -np.array(solver.getSolution().row_dual[:size])
        weights = np.where(allowed & (scaled > _TOLERANCE * scaled.max()), scaled, 0.0)
        weights /= weights.sum()
        reward = float(market.mean @ weights)
        return reward / max(-solver.getObjectiveValue() * reward, LEAST_RATIO_RISK), weights

    return relax
