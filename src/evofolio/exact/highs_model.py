"""MAD, CVaR and VaR as mixed-integer linear programmes, for HiGHS.

The columns are the weights, the flags of held assets, a level v, and each period's excess
uₜ ≥ lossₜ − v. For MAD v is 0. For VaR uₜ is 0 or 1, and excuses its period.
"""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
from scipy import sparse

from evofolio.arrays import Floats, Indices
from evofolio.exact.risk_form import Shape
from evofolio.exact.task import Attempt, Task, choice, needs_flags, no_portfolio

_MOST_COMPARISONS = 10**8  # of two periods' losses, to shrink the big M of VaR
_STATUS = highspy.HighsModelStatus


def highs_relaxation(task: Task) -> Attempt:
    """The linear programme, in which an asset may be held in part."""
    solver, _ = _model(task)
    if _run(solver, task) != _STATUS.kOptimal:
        return Attempt(None, -np.inf)
    return Attempt(_weights(solver, task), solver.getObjectiveValue() * task.cost_unit)


def highs_search(task: Task) -> Attempt:
    """Branch and bound, then the exact weights of the best assets."""
    solver, whole = _model(task)
    if not whole.size:
        return highs_relaxation(task)
    solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    if task.start is not None:
        solver.setSolution(len(whole), whole, _whole_values(task, task.start))
    status = _run(solver, task)
    info = solver.getInfo()
    ended_well = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)
    bound = info.mip_dual_bound * task.cost_unit if ended_well else -np.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Attempt(None, bound)
    rough, fixed = _weights(solver, task), np.round(solver.getSolution().col_value)[whole]
    solver.changeColsBounds(len(whole), whole, fixed, fixed)
    solver.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
    solver.setOptionValue("time_limit", solver.getRunTime() + 1.0)
    _run_apart(solver)
    is_solved = solver.getModelStatus() == _STATUS.kOptimal
    return Attempt(_weights(solver, task) if is_solved else rough, bound)


def _model(task: Task) -> tuple[highspy.Highs, Indices]:
    """The linear programme, and the columns that should be whole numbers."""
    form, portfolio = task.form, choice(task.problem)
    losses, of_risk, of_weights = task.scaled()
    (periods, size), chosen = losses.shape, len(portfolio.lower)
    cost = np.zeros(chosen + 1 + periods)
    cost[:size], whole = of_weights, np.arange(size, chosen)
    level, reach, most_excess, excess_sum = (-np.inf, np.inf), np.ones(periods), np.inf, np.inf
    if form.shape is Shape.ABSOLUTE:  # |y| = 2·max(y, 0) − y
        cost[:size] -= of_risk * losses.mean(axis=0)
        cost[chosen + 1 :], level = 2 * of_risk / periods, (0.0, 0.0)
    elif form.shape is Shape.TAIL_MEAN:
        cost[chosen], cost[chosen + 1 :] = of_risk, of_risk / ((1 - form.confidence) * periods)
    else:
        least = float(form.of_losses(losses.min(axis=1)))
        cost[chosen], level, most_excess, excess_sum = of_risk, (least, np.inf), 1.0, form.excused
        reach = _most_beyond_var(losses, least, form.excused)
        whole = np.append(whole, chosen + 1 + np.arange(periods))

    by_period = sparse.csr_array(losses)
    by_period.resize((periods, chosen))
    blocks = [
        [portfolio.rows, None, None],
        [by_period, sparse.csr_array(-np.ones((periods, 1))), sparse.diags_array(-reach)],
        [None, None, sparse.csr_array(np.ones((1, periods)))],
    ]
    rows = sparse.block_array(blocks, format="csr")
    solver = highspy.Highs()
    solver.silent()
    solver.HandleUserInterrupt = True
    lower = np.concatenate([portfolio.lower, [level[0]], np.zeros(periods)])
    upper = np.concatenate([portfolio.upper, [level[1]], np.full(periods, most_excess)])
    solver.addVars(len(cost), lower, upper)
    solver.changeColsCost(len(cost), np.arange(len(cost)), cost)
    least_sums = np.append(portfolio.least, np.full(periods + 1, -np.inf))
    most_sums = np.concatenate([portfolio.most, np.zeros(periods), [excess_sum]])
    solver.addRows(
        len(most_sums), least_sums, most_sums, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    return solver, whole


def _most_beyond_var(losses: Floats, least_var: float, excused: int) -> Floats:
    """How far each period's loss can pass the VaR.

    Of any `excused` + 1 periods one loses at most the VaR, and a period exceeds another by at
    most what its worst asset does.
    """
    reach: Floats = losses.max(axis=1) - least_var
    if losses.size * len(losses) <= _MOST_COMPARISONS:
        beyond = [np.sort((row - losses).max(axis=1))[excused] for row in losses]
        reach = np.minimum(reach, beyond)
    return np.maximum(reach, 0.0)


def _whole_values(task: Task, weights: Floats) -> Floats:
    """The flags and excuses of a portfolio. HiGHS fills in the other columns."""
    parts = [weights > 0] if needs_flags(task.problem) else []
    if task.form.shape is Shape.QUANTILE:
        parts.append((-task.form.losses @ weights).argsort().argsort() < task.form.excused)
    return np.concatenate(parts).astype(float)


def _run(solver: highspy.Highs, task: Task) -> highspy.HighsModelStatus:
    options = {
        "threads": 1,
        "time_limit": task.seconds_left(),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": task.negligible,
        "mip_feasibility_tolerance": 1e-8,
        "primal_feasibility_tolerance": 1e-9,
        "mip_max_nodes": highspy.kHighsIInf if task.nodes is None else task.nodes,
    }
    if task.start is not None:  # looking for good portfolios would take most of the time
        searches = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        options |= {f"mip_heuristic_run_{name}": False for name in searches}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    _run_apart(solver)
    status: highspy.HighsModelStatus = solver.getModelStatus()
    if status == _STATUS.kInfeasible and task.start is None:
        raise no_portfolio(task.problem)
    return status


def _run_apart(solver: highspy.Highs) -> None:
    """In a thread of its own, so that Ctrl-C reaches this one. HiGHS would swallow it."""
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(solver.run).result()
        except BaseException:
            solver.cancelSolve()
            raise


def _weights(solver: highspy.Highs, task: Task) -> Floats:
    weights = np.array(solver.getSolution().col_value[: task.problem.market.size])
    return np.where(weights > 1e-10, weights, 0.0)
