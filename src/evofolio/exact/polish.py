"""The exact weights of given assets, under a smooth risk."""

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from evofolio.arrays import Floats
from evofolio.exact.task import Task, choice

_MOST_POLISHED = 150  # assets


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
        cost = of_risk * float(task.form.of_losses(lost)) + float(of_weights @ shares)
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
