"""Variance and semivariance, or their roots, as mixed-integer convex programmes, for SCIP."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt

from evofolio.arrays import Floats
from evofolio.exact.polish import polish
from evofolio.exact.risk_form import Shape, root_of
from evofolio.exact.task import Attempt, Task, choice, needs_flags, no_portfolio

_RISK_SIZE = 30.0  # of the losses' norm in the model: SCIP's tolerance on a square is absolute


def scip_search(task: Task) -> Attempt:
    """Branch and bound, then the exact weights of the best assets."""
    model, portfolio, size = _new_model(task), choice(task.problem), task.problem.market.size
    columns = [
        model.addVar(lb=lower, ub=upper, vtype="C" if column < size else "B")
        for column, (lower, upper) in enumerate(zip(portfolio.lower, portfolio.upper, strict=True))
    ]
    for row, least, most in zip(portfolio.rows, portfolio.least, portfolio.most, strict=True):
        _keep_within(model, _sum(row.data, [columns[c] for c in row.indices]), least, most)
    rough, bound = _minimise(model, task, columns[:size], columns[size:], 1.0)
    return Attempt(None if rough is None else polish(task, rough), bound)


def scip_ratio(task: Task, least_risk: float) -> Attempt:
    """The best ratio, from a start that gains. No feasible risk is below `least_risk`.

    After Charnes and Cooper, each portfolio is stretched until it earns what the start does, and
    the least squared risk then has the best ratio. SCIP is far surer on squares than on cones.
    """
    assert task.start is not None
    limits, mean, size = task.problem.constraints, task.problem.market.mean, len(task.start)
    reward, risk = float(mean @ task.start), task.form.risk(task.start)
    longest = risk / least_risk if least_risk > 1e-2 * risk else np.inf  # of a better portfolio
    model, portfolio = _new_model(task), choice(task.problem)
    stretch = model.addVar(ub=min(longest, 1e20))
    weights = [model.addVar() for _ in range(size)]
    flags = [model.addVar(vtype="B") for _ in portfolio.lower[size:]]
    model.addCons(pyscipopt.quicksum(weights) == stretch)
    model.addCons(_sum(mean / reward, weights) == 1)
    if limits.target.least > 0:
        model.addCons(limits.target.least / reward * stretch <= 1)
    if limits.target.most < np.inf:
        model.addCons(limits.target.most / reward * stretch >= 1)
    for asset, weight in enumerate(weights):
        model.addCons(weight <= limits.cap * stretch)
        if not flags:
            model.addCons(weight >= limits.floor * stretch)
        elif longest < np.inf:
            model.addCons(weight <= limits.cap * longest * flags[asset])
            model.addCons(weight >= limits.floor * (stretch - longest * (1 - flags[asset])))
        else:
            model.addConsIndicator(weight <= 0, flags[asset], activeone=False)
            model.addConsIndicator(limits.floor * stretch - weight <= 0, flags[asset])
    for row, least, most in zip(portfolio.rows, portfolio.least, portfolio.most, strict=True):
        if row.nnz and row.indices.min() >= size:
            _keep_within(model, _sum(row.data, [flags[c - size] for c in row.indices]), least, most)

    squared = replace(task, form=replace(task.form, power=2), of_risk=1.0, of_reward=0.0)
    best, least_square = _minimise(model, squared, weights, flags, longest)
    if best is not None and (best_risk := task.form.risk(best)) > 0:
        best = polish(replace(task, of_risk=float(mean @ best) / best_risk, of_reward=1.0), best)
    return Attempt(best, -reward / least_square**0.5 if least_square > 0 else -np.inf)


def _new_model(task: Task) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("nlp/disable", True)  # Ipopt's answers bend the bounds, and it prints
    model.setParam("lp/presolving", False)  # SoPlex's prints its warnings, whatever it is told
    model.setParam("numerics/feastol", 1e-7)
    model.setParam("constraints/nonlinear/tightenlpfeastol", False)
    model.setParam("separating/aggregation/freq", -1)  # slow, and its cuts are weak here
    model.setParam("limits/totalnodes", -1 if task.nodes is None else task.nodes)
    if task.start is not None:
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    return model


def _minimise(
    model: pyscipopt.Model, task: Task, weights: list[Any], flags: list[Any], most_sum: float
) -> Attempt:
    """Add the cost, and solve. The weights, which sum to at most `most_sum`, come back rough."""
    losses, of_risk, of_weights = task.scaled()
    losses, own = _own_and_shared(_RISK_SIZE * losses, task)
    squares = [share * w * w for share, w in zip(own, weights, strict=True) if share > 0]
    for row in losses:
        reach = min(most_sum * (np.abs(row).max() or 1.0), 1e20)
        if task.form.shape is Shape.DOWNSIDE:
            loss = model.addVar(lb=0.0, ub=reach)
            model.addCons(loss >= _sum(row, weights))
        else:
            loss = model.addVar(lb=-reach, ub=reach)
            model.addCons(loss == _sum(row, weights))
        model.markDoNotAggrVar(loss)  # presolving would expand the squares
        squares.append(loss * loss)
    risk = model.addVar(lb=0.0)
    model.addCons(pyscipopt.quicksum(squares) <= (risk if task.form.power == 2 else risk * risk))
    model.setObjective(of_risk / _RISK_SIZE**task.form.power * risk + _sum(of_weights, weights))
    cutoff = np.inf if task.start is None else task.cost(task.start) / task.cost_unit
    model.setObjlimit(min(cutoff, 1e20))
    model.setParam("limits/absgap", task.negligible)
    model.setParam("limits/time", min(task.seconds_left(), 1e20))
    try:
        model.optimize()
    except Exception:  # PySCIPOpt has no class of its own for numerical failures
        return Attempt(None, -np.inf)
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    if model.getStatus() == "infeasible" and task.start is None:
        raise no_portfolio(task.problem)
    bound = min(model.getDualbound(), cutoff)
    bound = -np.inf if model.isInfinity(-bound) else bound * task.cost_unit
    if not model.getNSols():
        return Attempt(None, bound)
    best = model.getBestSol()
    rough = np.array([best[weight] for weight in weights])
    if flags:
        rough *= [round(best[flag]) for flag in flags]
    rough[rough < 1e-9] = 0.0
    return Attempt(rough / rough.sum(), bound)


def _keep_within(model: pyscipopt.Model, total: Any, least: float, most: float) -> None:
    if np.isfinite([least, most]).any():
        model.addCons((max(least, -1e20) <= total) <= min(most, 1e20))


def _own_and_shared(losses: Floats, task: Task) -> tuple[Floats, Floats]:
    """R and d with |Lw|² = |Rw|² + Σ dᵢwᵢ².

    SCIP divides each dᵢwᵢ² by the asset's flag, which makes it dear to hold many assets in part.
    """
    form, nothing = task.form, np.zeros(losses.shape[1])
    if (form.shape, form.power) != (Shape.NORM, 2) or not needs_flags(task.problem):
        return losses, nothing
    covariance = losses.T @ losses
    if len(losses) < len(covariance) or covariance.diagonal().min() <= 0:
        return losses, nothing
    own = 1 / np.linalg.pinv(covariance, hermitian=True).diagonal()  # what the rest cannot explain
    own *= 0.999 * max(np.linalg.eigvalsh(covariance / np.sqrt(np.outer(own, own)))[0], 0.0)
    return root_of(covariance - np.diag(own)), own


def _sum(factors: Floats, variables: Sequence[Any]) -> Any:
    pairs = zip(factors.tolist(), variables, strict=True)
    return pyscipopt.quicksum(factor * variable for factor, variable in pairs if factor)
