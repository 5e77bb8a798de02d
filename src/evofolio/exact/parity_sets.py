"""The best portfolio at risk parity, by trying every set of assets: a set fixes its weights."""

import math
import time
from itertools import combinations, islice

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.errors import InfeasibleError, SolverError
from evofolio.exact.risk_parity import parity_weights
from evofolio.exact.task import Attempt, Task
from evofolio.model.objective import LEAST_RATIO_RISK

_BATCH_CELLS = 200_000
_FASTEST = 10**6  # sets a second
_SLACK = 1e-8  # as the judge of feasibility allows


def _count_sets(task: Task) -> int:
    """How many sets there are, or a part of that if the part is already beyond any machine."""
    size, total = task.problem.market.size, 0
    for held in task.problem.constraints.sizes(size):
        if (total := total + math.comb(size, held)) > 10**18:
            return 10**18
    return total


def enumerate_parity(task: Task) -> Attempt:
    """There is a bound only if every set was tried. A set counts as a node."""
    market, total = task.problem.market, _count_sets(task)
    if total > min(task.nodes or np.inf, _FASTEST * task.seconds_left() + 1, 10**17):
        return Attempt(None, -np.inf)
    variances = market.covariance.diagonal()
    moving = np.flatnonzero(variances > 1e-24 * variances.max()).tolist()
    best, least, tried, started = None, np.inf, 0, time.monotonic()
    for held in task.problem.constraints.sizes(market.size):
        sets = combinations(moving, held)
        at_once = math.ceil(_BATCH_CELLS / (held * (held + len(task.form.losses))))
        while batch := list(islice(sets, at_once)):
            spent, left = time.monotonic() - started, task.seconds_left()
            hopeless = spent > 0.5 and spent * (total - tried) > 2 * tried * left
            if tried and (hopeless or not left):
                return Attempt(best, -np.inf)
            assets, tried = np.array(batch), tried + len(batch)
            shares = _shares(market.covariance[assets[:, :, None], assets[:, None, :]])
            costs = _costs(task, assets, shares)
            if costs[winner := costs.argmin()] < least:
                best, least = np.zeros(market.size), float(costs[winner])
                best[assets[winner]] = shares[winner]
    if best is None and task.start is None:
        raise InfeasibleError(
            f"No assets of {market.name} reach risk parity within the constraints. "
            "Widen the floor, the cap or the target."
        )
    return Attempt(best, least)


def _shares(covariances: Floats) -> Floats:
    """(sets, K) weights, which are NaN where a set has no parity."""
    try:
        return parity_weights(covariances)
    except SolverError:
        if len(covariances) == 1:
            return np.full(covariances.shape[:2], np.nan)
        return np.vstack([_shares(half) for half in np.array_split(covariances, 2)])


def _costs(task: Task, assets: Indices, shares: Floats) -> Floats:
    """Infinite where a set breaks a constraint."""
    form, limits, mean = task.form, task.problem.constraints, task.problem.market.mean
    losses = np.einsum("sk,skm->sm", shares, form.losses.T[assets])
    risk, reward = form.of_losses(losses), (shares * mean[assets]).sum(axis=1)
    if task.is_ratio:
        costs = -reward / np.maximum(risk, LEAST_RATIO_RISK)
    else:
        costs = task.of_risk * risk - task.of_reward * reward
    if form.skew_weight:  # the losses are minus the deviations, over √T
        third = (losses * losses * losses).sum(axis=1) * math.sqrt(len(form.losses))
        costs += form.skew_weight * third / np.square(losses).sum(axis=1) ** 1.5
    slack = _SLACK * np.abs(mean).max()
    keeps = (limits.target.least - slack <= reward) & (reward <= limits.target.most + slack)
    keeps &= ((limits.floor - _SLACK <= shares) & (shares <= limits.cap + _SLACK)).all(axis=1)
    for first, second in limits.excluded_pairs:
        keeps &= ~((assets == first).any(axis=1) & (assets == second).any(axis=1))
    return np.where(keeps, costs, np.inf)
