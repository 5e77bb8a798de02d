"""Quick bounds, from all mixtures of portfolios. They ignore excluded pairs and parity."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from evofolio.arrays import Floats
from evofolio.exact.highs_model import highs_relaxation
from evofolio.exact.risk_form import Shape
from evofolio.exact.task import TOLERANCE, Attempt, Task, no_portfolio
from evofolio.model.problem import Problem

_MOST_STEPS = 1000
_ENOUGH = 1e-3  # of the start's gap: no step can raise the bound by more


def relax(task: Task) -> Attempt:
    if task.form.is_smooth:
        return _frank_wolfe(task)
    plain = _period_by_period(task)
    if task.form.shape is Shape.QUANTILE or not task.seconds_left():
        return plain
    weights, bound = highs_relaxation(task)
    return Attempt(weights, max(bound, plain.bound))


class _Mixtures:
    """The mixtures of portfolios that keep the cardinality, the floor and the cap."""

    def __init__(self, problem: Problem) -> None:
        limits = problem.constraints
        limits = replace(limits, floor=0.0) if limits.or_fewer else limits
        self.stakes = limits.steepest_stakes(problem.market.size)
        self._problem = problem

    def cheapest(self, prices: Floats) -> tuple[Floats, float]:
        """The cheapest that meets the return target, and a bound on its price."""
        mean, target = self._problem.market.mean, self._problem.constraints.target
        short = self._corner(prices)
        slack = 1e-9 * np.abs(mean).max()
        if target.least - slack <= mean @ short <= target.most + slack:
            return short, float(prices @ short)
        gain, needed = (
            (mean, target.least) if mean @ short < target.least else (-mean, -target.most)
        )
        ample = self._corner(-gain)
        if gain @ ample < needed - slack:
            raise no_portfolio(self._problem)
        needed = min(needed, float(gain @ ample))
        for _ in range(100):  # the target's multiplier is where two corners cost the same
            worth = max(float(prices @ (ample - short) / (gain @ (ample - short) or slack)), 0.0)
            net = prices - worth * gain
            corner = self._corner(net)
            if net @ (short - corner) <= 1e-13 * np.abs(net).max():
                break
            short, ample = (corner, ample) if gain @ corner < needed else (short, corner)
        share = (needed - gain @ short) / (gain @ (ample - short) or slack)
        return short + share * (ample - short), float(net @ corner + worth * needed)

    def _corner(self, prices: Floats) -> Floats:
        weights = np.empty(len(prices))
        weights[np.argsort(prices)] = self.stakes
        return weights


def _period_by_period(task: Task) -> Attempt:
    """No portfolio loses less in a period than the one that is best for that period alone."""
    mixtures, form = _Mixtures(task.problem), task.form
    weights, bound = mixtures.cheapest(-task.of_reward * task.problem.market.mean)
    if form.shape is Shape.ABSOLUTE:
        return Attempt(weights, bound)
    least_risk = float(form.of_losses(np.sort(form.losses) @ mixtures.stakes))
    if form.shape is Shape.TAIL_MEAN:  # nor is the tail's mean loss below the mean loss
        least_risk = max(least_risk, mixtures.cheapest(form.losses.mean(axis=0))[1])
    return Attempt(weights, bound + task.of_risk * least_risk)


def _frank_wolfe(task: Task) -> Attempt:
    """A convex cost lies above its tangent, so each step proves a bound, however early it stops.

    A step moves weight from the mixture's worst part to the corner that the tangent favours.
    """
    form, mixtures = task.form, _Mixtures(task.problem)
    pull = task.of_reward * task.problem.market.mean
    weights, bound = mixtures.cheapest(-pull)
    weights = weights if task.start is None else task.start
    parts, mix = np.zeros((_MOST_STEPS + 1, len(pull))), np.zeros(_MOST_STEPS + 1)
    parts[0], mix[0], losses, first_cost = weights, 1.0, form.losses @ weights, task.cost(weights)

    def steepness(length: float, shift: Floats, gain: float) -> float:
        return float(task.of_risk * form.slope(losses + length * shift) @ shift - gain)

    for new in range(1, _MOST_STEPS + 1):
        slope = task.of_risk * form.slope(losses) @ form.losses - pull
        parts[new], least = mixtures.cheapest(slope)
        risk = task.of_risk * float(form.of_losses(losses))
        cost = risk - float(pull @ weights)
        bound = max(bound, cost - float(slope @ weights) + least)
        enough = TOLERANCE / 10 * (risk + abs(float(pull @ weights)))
        if task.start is not None:
            enough = max(enough, _ENOUGH * (first_cost - cost))
        if cost - bound <= enough or not task.seconds_left():
            break
        used = np.flatnonzero(mix)
        worst = used[(parts[used] @ slope).argmax()]
        direction = parts[new] - parts[worst]
        line = (form.losses @ direction, float(pull @ direction))
        if steepness(0.0, *line) >= 0:
            break
        reach = mix[worst]
        mix[new] = reach if steepness(reach, *line) <= 0 else brentq(steepness, 0.0, reach, line)
        mix[worst] -= mix[new]
        weights, losses = weights + mix[new] * direction, losses + mix[new] * line[0]
    return Attempt(np.where(weights > 1e-12, weights, 0.0), bound)
