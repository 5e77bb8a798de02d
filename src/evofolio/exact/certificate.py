"""How far from optimal can a portfolio be? A bound that holds, from ever dearer methods."""

import math
import time
from dataclasses import dataclass, replace

from evofolio.arrays import Floats
from evofolio.errors import SettingError, SolverError
from evofolio.exact.methods import fits, methods
from evofolio.exact.ratio_bound import gains_without_risk
from evofolio.exact.risk_form import Shape, risk_form
from evofolio.exact.task import TOLERANCE, Task
from evofolio.model.feasibility import violation
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Certificate:
    """No feasible portfolio costs less than `bound`. The `note` says what stopped a proof."""

    weights: Floats  # (n,): the given ones, or better
    cost: float
    bound: float | None
    gap: float | None  # (cost − bound) / |cost|
    optimal: bool  # the gap is at most TOLERANCE
    method: str  # that gave the bound, such as "HiGHS"; or "none"
    note: str


def certify(
    problem: Problem, weights: Floats | None, seconds: float, nodes: int | None = None
) -> Certificate:
    """Bound the optimum within `seconds` on the wall clock. Without `weights`, find some too.

    With endless `seconds` and a limit on `nodes`, the answer is the same on every run. A limit
    of 0 asks for the relaxation alone.
    """
    if not seconds > 0:
        raise SettingError(f"The time limit must be above 0 seconds, not {seconds:g}.")
    deadline = time.monotonic() + seconds
    if weights is not None and (broken := violation(problem, weights)):
        raise SettingError(f"These weights break {broken}. Certify a feasible portfolio.")
    form, objective = risk_form(problem), problem.objective
    of_risk = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1.0
    if form is None or of_risk < 0:
        return _unbounded(problem, weights, "No bound is known for this objective.")
    task = Task(problem, form, of_risk, 1 - of_risk, weights, deadline, nodes)

    cost = math.inf if weights is None else problem.cost(weights)
    bound, method = -math.inf, "none"
    for name, solve in methods(task):
        found, least = solve(task)
        if found is not None and violation(problem, found) is None:
            found_cost = problem.cost(found)
            if found_cost + 1e-9 * abs(found_cost) < cost:
                task, cost = replace(task, start=found), found_cost
        if least > bound:
            bound, method = least, name
        if task.start is not None and _gap(task, cost, bound) <= TOLERANCE:
            break
    if task.start is None or bound == -math.inf or gains_without_risk(task, task.start):
        return _unbounded(problem, task.start, f"No bound: {_obstacle(task)}.")
    gap = _gap(task, cost, bound)
    note = f"Not proved: {_obstacle(task)}. The optimum lies between the bound and the cost."
    if gap <= TOLERANCE:
        note = f"Proved optimal, within a relative gap of {TOLERANCE:g}."
    return Certificate(task.start, cost, min(bound, cost), gap, gap <= TOLERANCE, method, note)


def _obstacle(task: Task) -> str:
    problem, form, weights = task.problem, task.form, task.start
    if task.is_ratio and weights is not None:
        if gains_without_risk(task, weights):
            return "a portfolio gains at no risk, so the ratio has no limit"
        if problem.market.mean @ weights <= 0 and not problem.constraints.risk_parity:
            return "the best ratio found is not positive, and that problem is not convex"
    if problem.constraints.risk_parity:
        return "at risk parity a proof must try every set of assets, and there are too many"
    if form.skew_weight:
        return "skewness is not convex, and no method here bounds it"
    if task.nodes is not None and math.isinf(task.deadline):
        return f"{task.nodes:,} nodes did not suffice"
    if task.seconds_left() > 1 and fits(task):
        return "the solver's rounding left a gap"
    why = ", and bounds on VaR rise slowly" if form.shape is Shape.QUANTILE else ""
    return f"the time limit is too short for this problem{why}"


def _gap(task: Task, cost: float, bound: float) -> float:
    """A cost near 0 counts as that of a thousandth of one asset: rounding is no gap."""
    least = 1e-6 if task.is_ratio else (1e-3 * task.form.typical) ** task.form.power
    return max(cost - bound, 0.0) / max(abs(cost), least)


def _unbounded(problem: Problem, weights: Floats | None, note: str) -> Certificate:
    if weights is None:
        raise SolverError(f"{problem.market.name}: no portfolio was found. {note} Give a start.")
    return Certificate(weights, problem.cost(weights), None, None, False, "none", note)
