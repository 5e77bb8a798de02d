"""A problem whose risk has a linear form, as a mixed-integer linear programme for HiGHS.

The columns are n weights, n flags for the held positions, n amounts traded, and the form's own.
"""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from evofolio.arrays import Floats
from evofolio.compiled import interruptibly
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.exact.support import reward_at
from evofolio.model.feasible_set import RETURN
from evofolio.model.measure import LinearForm
from evofolio.model.objective import BOUNDLESS_RATIO, Goal
from evofolio.model.solution import TOLERANCE, Solution

_SCALED_COST = 1e3  # well above the solver's absolute tolerances
_COEFFICIENTS_A_SECOND = 20_000  # with more, HiGHS would overrun the limit in setting up
_MOST_ROUNDS = 20
_STATUS = highspy.HighsModelStatus


def solve_with_highs(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """The optimum of a risk that has a `linear_form`, or else the best portfolio met and a bound.

    A ratio takes Dinkelbach's rounds: none is above ρ if ρ·risk − reward is never negative.

    Args:
        instance: with such a risk, as VaR.
        best: a feasible portfolio to start from, or `NOTHING`.
        limit: HiGHS's time and nodes. A problem too large to set up in time gets a loose bound.
    """
    problem, objective = instance.problem, instance.problem.objective
    form_of, short = objective.measure.linear_form, problem.constraints.max_short
    assert form_of
    returns = instance.inputs.history.T / problem.risk_unit
    form = interruptibly(lambda: form_of(returns, short, objective.confidence), 1e3 * returns.size)
    is_too_large = not limit.nodes or returns.size > _COEFFICIENTS_A_SECOND * limit.seconds_left()
    if objective.goal != Goal.BEST_RATIO:
        of_risk = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1.0
        if not is_too_large:
            return _minimise(instance, form, (of_risk, 1 - of_risk), best, limit)
        least_risk = problem.risk_unit * float(
            form.cost[form.cost != 0] @ form.lower[form.cost != 0]
        )
        most_reward = (1 + 2 * problem.constraints.max_short) * instance.feasible.return_unit
        bound = of_risk * least_risk - (1 - of_risk) * most_reward
        return Solution(best.weights, best.cost, bound, method="relaxation")
    for _ in range(0 if is_too_large else _MOST_ROUNDS):
        if best.cost < -BOUNDLESS_RATIO or not limit.seconds_left():
            break
        ratio = max(-best.cost, 0.0) * (1 + TOLERANCE / 2)
        found = _minimise(instance, form, (ratio, 1.0), best, limit)
        if (found.bound or 0.0) >= -1e-9 * instance.feasible.return_unit:
            bound = math.inf if found.bound == math.inf else -ratio
            return combined(best, Solution(found.weights, found.cost, bound, method="HiGHS"))
        if not found.cost < best.cost:
            break
        best = Solution(found.weights, found.cost)
    return Solution(best.weights, best.cost)


def highest_with_highs(instance: Instance, limit: ProofLimit) -> Solution:
    """The highest value of the instance's row RETURN that HiGHS finds within the `limit`.

    The risk plays no part. The cost and the bound are those of minus that value.
    """
    zero, rows = np.zeros(1), sparse.csr_array((1, instance.market.size + 1))
    no_risk = LinearForm(zero, zero, zero, zero > 0, rows, zero, lambda weights: [])
    found = _minimise(instance, no_risk, (0.0, 1.0), NOTHING, limit)
    if found.cost == math.inf:
        return found
    held = np.flatnonzero(found.weights)
    return replace(found, cost=-reward_at(instance.feasible, held, found.weights[held]))


def _minimise(
    instance: Instance,
    form: LinearForm,
    prices: tuple[float, float],
    start: Solution,
    limit: ProofLimit,
) -> Solution:
    """The least prices[0]·risk − prices[1]·reward, with a bound on that, and the goal's cost."""
    given, problem, size = instance.feasible, instance.problem, instance.market.size
    of_risk, of_reward = prices[0] * problem.risk_unit, prices[1] * given.return_unit
    unit = (of_risk + of_reward) / _SCALED_COST
    of_weights = np.outer([1, 0, 0], given.rows[RETURN]) + np.outer(
        [0, 0, given.on_turnover[RETURN]], np.ones(size)
    )
    solver, integers = _model(instance, form)
    cost = np.append(-of_reward * of_weights, of_risk * form.cost) / unit
    solver.changeColsCost(len(cost), np.arange(len(cost)), cost)
    solver.changeColsIntegrality(len(integers), integers, np.ones(len(integers), dtype=np.uint8))
    is_ratio = problem.objective.goal == Goal.BEST_RATIO
    scale = 0.1 * given.return_unit if is_ratio or start.cost == math.inf else abs(start.cost)
    options: dict[str, Any] = {
        "threads": 1,
        "time_limit": limit.seconds_left(),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": TOLERANCE / 200 * max(scale, 0.0 if is_ratio else problem.least_cost) / unit,
        "mip_feasibility_tolerance": 1e-9,
        "primal_feasibility_tolerance": 1e-9,
        "mip_max_nodes": int(min(limit.nodes, highspy.kHighsIInf)),
    }
    if start.cost < math.inf:  # looking for good portfolios would take most of the time
        searches = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        options |= {f"mip_heuristic_run_{name}": False for name in searches}
        solver.setSolution(
            len(integers), integers, np.append(start.weights != 0, form.integers_at(start.weights))
        )
    for name, value in options.items():
        solver.setOptionValue(name, value)
    status, info = _run(solver), solver.getInfo()
    if status == _STATUS.kInfeasible and start.cost == math.inf:
        return Solution(NOTHING.weights, math.inf, math.inf, method="HiGHS")
    ended_well = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)
    bound, weights, found = (
        info.mip_dual_bound * unit if ended_well else -math.inf,
        np.zeros(size),
        math.inf,
    )
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        # With its integers rounded and fixed, the programme gives exact weights.
        fixed = np.round(solver.getSolution().col_value)[integers]
        solver.changeColsBounds(len(integers), integers, fixed, fixed)
        solver.changeColsIntegrality(
            len(integers), integers, np.zeros(len(integers), dtype=np.uint8)
        )
        solver.setOptionValue("time_limit", solver.getRunTime() + 1.0)
        if _run(solver) == _STATUS.kOptimal:
            weights = np.array(solver.getSolution().col_value[:size]) * fixed[:size]
            found = problem.cost(instance.to_assets(weights))
    return Solution(weights, found, bound, method="HiGHS")


def _model(instance: Instance, form: LinearForm) -> tuple[highspy.Highs, Any]:
    """The linear programme without its cost, and the columns that are whole numbers."""
    given, size, each = (
        instance.feasible,
        instance.market.size,
        sparse.eye_array(instance.market.size, format="csr"),
    )
    holdings = given.holdings if len(given.holdings) else np.zeros(size)
    both, ones = each[given.pairs[:, 0]] + each[given.pairs[:, 1]], np.ones((1, size))
    # A ratio counts no risk below 0.
    least_risk = 0.0 if instance.problem.objective.goal == Goal.BEST_RATIO else -np.inf
    table: list[tuple[list[Any], Any, Any]] = [
        ([given.rows, None, given.on_turnover[:, None] * ones, None], given.least, given.most),
        ([None, ones, None, None], given.fewest_held, given.most_held),
        ([each, sparse.diags_array(-given.lower), None, None], 0.0, np.inf),
        ([each, sparse.diags_array(-given.upper), None, None], -np.inf, 0.0),
        ([None, both, None, None], -np.inf, 1.0),
        ([each, None, each, None], holdings, np.inf),
        ([-each, None, each, None], -holdings, np.inf),
        ([form.rows[:, :size], None, None, form.rows[:, size:]], -np.inf, form.most),
        ([None, None, None, form.cost[None]], least_risk, np.inf),
    ]
    blocks = [[it if it is None else sparse.csr_array(it) for it in row] for row, _, _ in table]
    heights = [next(it.shape[0] for it in row if it is not None) for row in blocks]
    least, most = (
        np.concatenate(
            [
                np.full(height, row[side], dtype=float)
                for height, row in zip(heights, table, strict=True)
            ]
        )
        for side in (1, 2)
    )
    rows, solver = sparse.block_array(blocks, format="csr"), highspy.Highs()
    rows.eliminate_zeros()
    solver.silent()
    solver.HandleUserInterrupt = True
    lower: Floats = np.concatenate([np.minimum(given.lower, 0.0), np.zeros(2 * size), form.lower])
    upper = np.concatenate(
        [np.maximum(given.upper, 0.0), np.repeat([1.0, np.inf], size), form.upper]
    )
    solver.addVars(len(lower), lower, upper)
    solver.addRows(len(most), least, most, rows.nnz, rows.indptr, rows.indices, rows.data)
    return solver, np.flatnonzero(np.append(np.repeat([False, True, False], size), form.is_integer))


def _run(solver: highspy.Highs) -> Any:
    """In a thread of its own, so that Ctrl-C reaches this one. HiGHS would swallow it."""
    try:
        interruptibly(solver.run)
    except BaseException:
        solver.cancelSolve()
        raise
    return solver.getModelStatus()
