"""The final check: every portfolio that a solver or an algorithm returns is tested and costed."""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import SolverError
from evofolio.model.exclusions import holds_pair
from evofolio.model.problem import Problem
from evofolio.model.solution import TOLERANCE, Front, Solution, efficient

_WEIGHT_SLACK = 1e-8
_PARITY_SLACK = 1e-6  # of an equal share of the variance


def violation(problem: Problem, weights: Floats) -> str | None:
    """The first constraint that a portfolio breaks, in words, or None.

    It reads the constraints as they were stated, and shares nothing with the kernels' view of them.
    Weights may miss a limit by 10⁻⁸, and risk parity may be missed by 10⁻⁶ of an equal share.

    Args:
        problem: gives the constraints and the market.
        weights: (n,) in the market's order. An asset is held if its weight is not 0.
    """
    market, limits = problem.market, problem.constraints
    held = np.flatnonzero(weights)
    shares, sizes, (floors, caps) = (
        weights[held],
        limits.sizes(market.size),
        limits.bounds(market.size),
    )
    if not abs(shares.sum() - 1) <= _WEIGHT_SLACK:
        return "the budget"
    # Without a floor an asset may be held with no weight, but then it carries no risk.
    needs_weight = floors[caps != 0].min() > 0 or limits.risk_parity
    size_of = np.abs(shares) if limits.max_short else shares
    slack = _WEIGHT_SLACK * (np.abs(market.mean).max() + limits.trading_cost) + 1e-14
    ranges = [
        ("the number of assets", len(held), sizes.start * needs_weight, sizes.stop - 1),
        ("the floor", (size_of - floors[held]).min(), -_WEIGHT_SLACK, math.inf),
        ("the cap", (size_of - caps[held]).max(), -math.inf, _WEIGHT_SLACK),
        ("the excluded pairs", holds_pair(weights, limits.excluded_pairs), 0, 0),
        (
            "the required return",
            problem.reward(weights),
            limits.target.least - slack,
            limits.target.most + slack,
        ),
        ("max_turnover", limits.turnover(weights), 0, limits.max_turnover + _WEIGHT_SLACK),
        ("max_short", (size_of - shares).sum() / 2, 0, limits.max_short + _WEIGHT_SLACK),
    ]
    for name, coefficients, least, most in limits.rows:
        ranges.append((name, weights @ coefficients, least - _WEIGHT_SLACK, most + _WEIGHT_SLACK))
    if limits.risk_parity:
        risks = shares * (market.covariance[np.ix_(held, held)] @ shares)
        ranges.append(("risk parity", np.ptp(risks), 0, _PARITY_SLACK * risks.mean()))
    return next((name for name, value, least, most in ranges if not least <= value <= most), None)


def checked(problem: Problem, found: Solution, finder: str) -> Solution:
    """`found` with its cost computed afresh, and its gap (cost − bound) / |cost|.

    A bound is dropped if this very portfolio beats it, or if the ratio is boundless.

    Args:
        problem: what was solved.
        found: with (n,) weights in the market's order.
        finder: the method, as the error calls it.

    Raises:
        SolverError: if the portfolio breaks a constraint.
    """
    _require_feasible(problem, found.weights, finder)
    cost = float(problem.cost(found.weights))
    gap = None if found.bound is None else problem.gap(cost, found.bound)
    if found.bound is None or gap is None or not -TOLERANCE <= gap < math.inf:
        return replace(found, cost=cost, bound=None, gap=None, method="none")
    return replace(found, cost=cost, bound=float(min(found.bound, cost)), gap=max(gap, 0.0))


def checked_front(
    problem: Problem, weights: Floats, finder: str, efficient_only: bool = True
) -> Front:
    """The front of these portfolios, by rising risk, each checked and scored afresh.

    Args:
        problem: what was solved.
        weights: (m, n) in the market's order.
        finder: the method, as the error calls it.
        efficient_only: drop each point that another repeats or dominates.

    Raises:
        SolverError: if a portfolio breaks a constraint.
    """
    for row in weights:
        _require_feasible(problem, row, finder)
    risk, reward, _ = np.array([problem.score(row) for row in weights]).T
    kept = np.lexsort((reward, risk))
    if efficient_only:
        kept = efficient(risk, reward, problem.risk_unit, float(np.abs(problem.market.mean).max()))
    return Front(weights[kept], risk[kept], reward[kept])


def _require_feasible(problem: Problem, weights: Floats, finder: str) -> None:
    if broken := violation(problem, weights):
        raise SolverError(
            f"{finder} ended with a portfolio that breaks {broken}. "
            "Try another seed or algorithm, or loosen that constraint a little."
        )
