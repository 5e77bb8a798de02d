"""Dinkelbach's method: no ratio is above ρ if no portfolio has a negative ρ·risk − reward."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.exact.risk_form import Shape
from evofolio.exact.task import TOLERANCE, Attempt, Task
from evofolio.model.objective import LEAST_RATIO_RISK

_MOST_ROUNDS = 20


def bound_ratio(task: Task, solve: Callable[[Task], Attempt], least_risk: float) -> Attempt:
    """The best portfolio that `solve` meets, and a bound on minus the ratio.

    No feasible risk is below `least_risk`. If that is positive, an unfinished round gives a bound.
    """
    best, highest = task.start, _highest_if_all_lose(task)
    ratio = -np.inf if best is None else _ratio(task, best)
    for _ in range(_MOST_ROUNDS):
        if best is not None and gains_without_risk(task, best):
            return Attempt(best, -np.inf)
        trial = max(ratio, 0.0) * (1 + TOLERANCE / 2)
        step = replace(task, of_risk=trial, of_reward=1.0, start=best)
        weights, least = solve(step)
        if least >= -1e-9 * step.cost_unit:  # rounding, as where cash earns nothing
            highest = min(highest, trial)
        elif least_risk > 0:
            highest = min(highest, trial - least / least_risk)
        if weights is None or (reached := _ratio(task, weights)) <= ratio:
            break
        best, ratio = weights, reached
        if reached <= trial or not task.seconds_left():
            break
    return Attempt(best, -highest)


def gains_without_risk(task: Task, weights: Floats) -> bool:
    is_riskless = task.form.risk(weights) <= 1e-7 * task.form.typical
    return bool(task.is_ratio and is_riskless and task.problem.market.mean @ weights > 0)


def _ratio(task: Task, weights: Floats) -> float:
    reward = float(task.problem.market.mean @ weights)
    return reward / max(task.form.risk(weights), LEAST_RATIO_RISK)


def _highest_if_all_lose(task: Task) -> float:
    """Mixing lowers a convex risk, which makes a negative ratio worse than the best asset's."""
    mean, form = task.problem.market.mean, task.form
    if mean.max() > 0 or form.shape is Shape.QUANTILE:
        return np.inf
    return float((mean / np.maximum(form.of_losses(form.losses.T), LEAST_RATIO_RISK)).max())
