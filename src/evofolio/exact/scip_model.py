"""Variance and semivariance, or their roots, as mixed-integer convex programmes, for SCIP."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from scipy.optimize import LinearConstraint, minimize

from evofolio.arrays import Floats
from evofolio.exact.risk_form import Shape, root_of
from evofolio.exact.task import Attempt, Task, choice, needs_flags, no_portfolio

_RISK_SIZE = 30.0  # of the losses' norm in the model: SCIP's tolerance on a square is absolute
_MOST_POLISHED = 150  # assets


def scip_search(task: Task) -> Attempt:
    """Branch and bound, then the exact weights of the best assets."""
    model, weights, flags = _model(task)
    model.setParam("limits/time", min(task.seconds_left(), 1e20))
    model.setParam("limits/totalnodes", -1 if task.nodes is None else task.nodes)
    cutoff = np.inf
    if task.start is not None:
        cutoff = task.cost(task.start) / task.cost_unit
        model.setObjlimit(cutoff)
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
    return Attempt(polish(task, np.where(rough > 1e-9, rough, 0.0)), bound)


def polish(task: Task, weights: Floats) -> Floats:
    """The best weights of the same assets. Cutting planes leave them right to a few digits."""
    held, limits = np.flatnonzero(weights), task.problem.constraints
    if len(held) > _MOST_POLISHED:
        return weights
    losses, of_risk, of_weights = task.scaled()
    losses, of_weights = losses[:, held], of_weights[held]
    size = of_risk + np.abs(of_weights).max() or 1.0

    def cost_and_slope(shares: Floats) -> tuple[float, Floats]:
        lost = losses @ shares
        cost = of_risk * float(task.form.of_losses(lost)) + of_weights @ shares
        return cost / size, (of_risk * task.form.slope(lost) @ losses + of_weights) / size

    portfolio = choice(task.problem)
    sums = [
        LinearConstraint(row[held], least, most)
        for row, least, most in zip(
            portfolio.rows[:2].toarray(), portfolio.least, portfolio.most, strict=False
        )
        if np.isfinite([least, most]).any()
    ]
    found = minimize(
        cost_and_slope,
        np.clip(weights[held], limits.floor, limits.cap),
        jac=True,
        method="SLSQP",
        bounds=[(limits.floor, limits.cap)] * len(held),
        constraints=sums,
        options={"ftol": 1e-15, "maxiter": 200},
    )
    polished = np.zeros(len(weights))
    polished[held] = np.where(found.x > 1e-12, found.x, 0.0)
    return polished if abs(polished.sum() - 1) < 1e-9 else weights


def _model(task: Task) -> tuple[pyscipopt.Model, list[Any], list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("nlp/disable", True)  # Ipopt's answers bend the bounds, and it prints
    model.setParam("numerics/feastol", 1e-7)
    model.setParam("constraints/nonlinear/tightenlpfeastol", False)
    model.setParam("limits/absgap", task.negligible)
    if task.start is not None:
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    portfolio, size = choice(task.problem), task.problem.market.size
    columns = [
        model.addVar(lb=lower, ub=upper, vtype="C" if column < size else "B")
        for column, (lower, upper) in enumerate(zip(portfolio.lower, portfolio.upper, strict=True))
    ]
    for row, least, most in zip(portfolio.rows, portfolio.least, portfolio.most, strict=True):
        if np.isfinite([least, most]).any():
            total = _sum(row.data, [columns[column] for column in row.indices])
            model.addCons((max(least, -1e20) <= total) <= min(most, 1e20))

    weights, (losses, of_risk, of_weights) = columns[:size], task.scaled()
    losses, own = _own_and_shared(_RISK_SIZE * losses, task)
    squares = [share * w * w for share, w in zip(own, weights, strict=True) if share > 0]
    for row in losses:
        if task.form.shape is Shape.DOWNSIDE:
            loss = model.addVar(lb=0.0, ub=max(row.max(), 0.0))
            model.addCons(loss >= _sum(row, weights))
        else:
            loss = model.addVar(lb=row.min(), ub=row.max())
            model.addCons(loss == _sum(row, weights))
        model.markDoNotAggrVar(loss)  # presolving would expand the squares, and hide the cone
        squares.append(loss * loss)
    risk = model.addVar(lb=0.0)
    model.addCons(pyscipopt.quicksum(squares) <= (risk if task.form.power == 2 else risk * risk))
    model.setObjective(of_risk / _RISK_SIZE**task.form.power * risk + _sum(of_weights, weights))
    return model, weights, columns[size:]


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
