"""The best weights on a support, which is a given set of positions, for any goal.

Every goal's optimum is that of some trade-off R(w) − τ·reward(w): the one whose multiplier τ is the
rate at which the goal, at that optimum, exchanges risk for return. So a ratio is a short run of
trade-offs (Dinkelbach's method), which ends just below that rate, where it proves a bound.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import (
    INDICES,
    VECTOR,
    Signature,
    callback,
    helper,
    inline_helper,
    must_stop_at,
)
from evofolio.exact.instance import KERNEL_PROBLEM, KernelProblem
from evofolio.model.feasible_set import (
    RETURN,
    FeasibleSet,
    gather_weights,
    polytope_of,
    row_value,
    total_excess,
)
from evofolio.model.measure import Subproblem, scoring_operations
from evofolio.model.objective import BOUNDLESS_RATIO, NO_REWARD, Goal, cost_of
from evofolio.model.parity import equalise_risk
from evofolio.numerics.feasible_start import make_feasible

INFEASIBLE = 1e100
"""A support that misses its limits by v costs (1 + v) times this, which leads a search back."""

_MOST_ROUNDS = 60
_STEEPEST = 1e12  # times the multiplier at which risk and return weigh alike
_JUST_BELOW = 1 - 2e-8


class Optimum(NamedTuple):
    """With the reduced costs r, the duals give a bound that holds for all positions.

    Any v that keeps the rows has R(v) − multiplier·reward(v) − (1 − degree)·risk at least
    constant + rᵀv + turnover_dual·(Σ|v − holdings| − Σ|holdings|). If the support is infeasible,
    0 is at least that.
    """

    cost: float
    multiplier: float
    risk: float  # R
    curvature: float
    constant: float
    turnover_dual: float


SOLVE = Signature(Optimum(*[0.0] * 6), KERNEL_PROBLEM, INDICES, VECTOR, 0.0, 0.0, VECTOR)
"""`(problem, held, weights, multiplier, ceiling, reduced) -> Optimum` overwrites the (k,) weights.

They and the multiplier are a start, which need not be feasible. `ceiling` is a cost to beat, whose
multiplier was given: a support that cannot beat it may be left unfinished. `reduced` is (n,), or
(0,) if the reduced costs are not wanted.
"""


@callback(SOLVE)
def solve_on_support(
    problem: KernelProblem,
    held: Indices,
    weights: Floats,
    multiplier: float,
    ceiling: float,
    reduced: Floats,
) -> Optimum:
    """The least cost on the (k,) `held` positions, within their bounds and the rows.

    `SOLVE` describes the arguments. A set that misses its limits costs `INFEASIBLE` or more.
    """
    for position in held:
        if problem.feasible.lower[position] > problem.feasible.upper[position]:
            return Optimum(INFEASIBLE * 1e6, multiplier, 0.0, 0.0, -np.inf, 0.0)
    for row in range(len(problem.feasible.least)):
        if problem.feasible.least[row] > problem.feasible.most[row]:
            return Optimum(INFEASIBLE * 1e6, multiplier, 0.0, 0.0, np.inf, 0.0)
    return _solve(problem, held, weights, multiplier, ceiling, reduced)


@callback(SOLVE)
def solve_at_parity(
    problem: KernelProblem,
    held: Indices,
    weights: Floats,
    multiplier: float,
    ceiling: float,
    reduced: Floats,
) -> Optimum:
    """The cost of the `held` positions at the weights that make all wᵢ(Σw)ᵢ equal.

    `SOLVE` describes the arguments. Weights that break a limit cost `INFEASIBLE` or more.
    """
    violation = 1.0 - equalise_risk(held, weights, problem.inputs.covariance)
    violation += total_excess(problem.feasible, held, weights)
    cost = INFEASIBLE * (1 + violation) if violation > 1e-9 else cost_at(problem, held, weights)
    return Optimum(cost, multiplier, 0.0, 0.0, -np.inf, 0.0)


@inline_helper
def reward_at(feasible: FeasibleSet, held: Indices, weights: Floats) -> float:
    """μᵀw − trading_cost·Σ|w − holdings| per period, for (k,) `weights` on the `held` ones."""
    return feasible.return_unit * row_value(feasible, RETURN, held, weights)


@inline_helper
def cost_at(problem: KernelProblem, held: Indices, weights: Floats) -> float:
    """`cost_of` the score of (k,) `weights` on the `held` positions, after trading costs."""
    risk, _, penalty = problem.score(held, weights, problem.inputs)
    score = risk, reward_at(problem.feasible, held, weights), penalty
    return cost_of(score, problem.goal, problem.risk_aversion)


@inline_helper
def price_of_risk(problem: KernelProblem) -> float:
    """A trade-off's λ, kept above 0 so that the multiplier (1 − λ) / λ is finite."""
    steepest = _STEEPEST * problem.risk_unit / problem.feasible.return_unit
    return max(problem.risk_aversion, (1 - problem.risk_aversion) / steepest)


@inline_helper
def trade_off_rate(problem: KernelProblem) -> float:
    """(1 − λ) / λ of a trade-off, and 0 for any other goal."""
    is_trade_off = problem.goal == Goal.TRADE_OFF
    return (1 - problem.risk_aversion) / price_of_risk(problem) if is_trade_off else 0.0


@helper
def _solve(
    problem: KernelProblem,
    held: Indices,
    weights: Floats,
    multiplier: float,
    ceiling: float,
    reduced: Floats,
) -> Optimum:
    feasible, goal, is_ratio = problem.feasible, problem.goal, problem.goal == Goal.BEST_RATIO
    polytope, positions, point = polytope_of(feasible, held, weights)
    duals, linear, trial = np.zeros(len(feasible.least)), np.empty(len(point)), np.empty(len(held))
    violation = make_feasible(polytope, point, duals)
    if violation > 0:
        gather_weights(positions, point, weights)
        return no_optimum(feasible, violation, multiplier, duals, reduced)

    subproblem = Subproblem(positions, linear, polytope, point, duals, reduced, problem.perspective)
    steepest = _STEEPEST * problem.risk_unit / feasible.return_unit
    rate = trade_off_rate(problem)
    is_fixed = not is_ratio and (problem.power == 1 or rate == 0 or problem.risk_aversion == 0)
    multiplier = rate if is_fixed else multiplier if multiplier > 0 else steepest
    best = above = np.inf
    risk = curvature = below = last_multiplier = last_excess = 0.0
    for attempt in range(_MOST_ROUNDS):
        for column in range(len(point)):
            linear[column] = -multiplier * feasible.return_unit * polytope.rows[RETURN, column]
        risk, curvature = problem.subproblem(subproblem, problem.inputs)
        gather_weights(positions, point, trial)
        reward = reward_at(feasible, held, trial)
        if problem.perspective.shape[1]:
            cost = cost_of(
                (np.sqrt(risk) if problem.power == 2 else risk, reward, 0.0),
                goal,
                problem.risk_aversion,
            )
        else:
            cost = cost_at(problem, held, trial)
        if attempt == 0 or cost < best - 1e-12 * abs(best):  # in a tie, more cash is no better
            best = cost
            for slot in range(len(held)):
                weights[slot] = trial[slot]
        if is_fixed or attempt == _MOST_ROUNDS - 1 or (is_ratio and best < -BOUNDLESS_RATIO):
            break
        if must_stop_at(attempt, scoring_operations(problem.inputs, len(held))):
            break
        if is_ratio and problem.power == 1 and best >= ceiling and ceiling < 0:
            best = ceiling  # Dinkelbach's test: a better ratio would have shown at once
            break

        gains = reward > NO_REWARD
        if not is_ratio:
            wanted = 2 * np.sqrt(risk) * rate
        elif problem.power == 1:
            wanted = min(-1 / best, steepest) if best < 0 else steepest
        else:
            wanted = min(2 * risk / reward, steepest) if gains else min(above, steepest)
        if -1e-11 * multiplier <= wanted - multiplier <= 5e-8 * multiplier:
            break
        below, above = (multiplier, above) if wanted > multiplier else (below, multiplier)
        excess = (wanted - multiplier) * (reward if is_ratio else 1.0)
        if problem.power == 2 and attempt > 0:
            # The excess is linear in the multiplier while the same bounds bind.
            secant = multiplier - excess * (multiplier - last_multiplier) / (excess - last_excess)
            if below < secant < above and (gains or not is_ratio) and above < steepest / 2:
                wanted = secant
            elif not below < wanted < above and above < np.inf:
                wanted = (below + above) / 2
        last_multiplier, last_excess, multiplier = multiplier, excess, wanted * _JUST_BELOW
    constant, turnover_dual = to_reduced_costs(feasible, duals, multiplier, reduced)
    return Optimum(best, multiplier, risk, curvature, constant, turnover_dual)


@inline_helper
def no_optimum(
    feasible: FeasibleSet, violation: float, multiplier: float, duals: Floats, reduced: Floats
) -> Optimum:
    """The Optimum of a support that cannot meet its limits: it costs INFEASIBLE·(1 + violation).

    Args:
        feasible: the limits.
        violation: by how much its best weights miss them.
        multiplier: is passed on.
        duals: (m,) of the rows, which prove that.
        reduced: (n,) overwritten with the reduced costs of that proof; or (0,).
    """
    reduced.fill(0.0)
    constant, turnover_dual = to_reduced_costs(feasible, duals, 0.0, reduced)
    return Optimum(INFEASIBLE * (1 + violation), multiplier, 0.0, 0.0, constant, turnover_dual)


@inline_helper
def to_reduced_costs(
    feasible: FeasibleSet, duals: Floats, multiplier: float, gradient: Floats
) -> tuple[float, float]:
    """Turn a gradient g into the reduced costs g − rowsᵀ·duals − multiplier·μ.

    Args:
        feasible: gives the rows.
        duals: (m,) of the rows.
        multiplier: the price of return, in units of R.
        gradient: (n,) changed in place; or (0,).

    Returns:
        An Optimum's `constant` and `turnover_dual`.
    """
    constant = turnover_dual = 0.0
    for row in range(len(duals)):
        limit = feasible.least[row] if duals[row] > 0 else feasible.most[row]
        dual = duals[row] if abs(limit) < np.inf else 0.0
        constant += dual * limit if dual != 0 else 0.0
        dual += multiplier * feasible.return_unit * (row == RETURN)
        turnover_dual -= dual * feasible.on_turnover[row]
        for position in range(len(gradient) if dual != 0 else 0):
            gradient[position] -= dual * feasible.rows[row, position]
    return constant + turnover_dual * feasible.invested, turnover_dual
