"""The least risk at each of many returns, where every point also starts from its neighbours."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evofolio.compiled import cpu_clock, must_stop, seconds_left, within
from evofolio.errors import SettingError
from evofolio.exact.attainable import highest_return
from evofolio.exact.certificate import concluded
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, combined
from evofolio.exact.methods import instance_of, is_decided
from evofolio.model.constraints import Target
from evofolio.model.feasibility import checked_front
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.solver.strategy import Strategy

_SHARE = 0.25  # of one portfolio's effort, for each point: its neighbours make up the rest


def frontier(
    problem: Problem, points: int | Sequence[Target], seed: int = 0, effort: float = 1.0
) -> Front:
    """For each target r, the least risk(w) over the feasible w whose mean return meets r.

    Args:
        problem: its goal is ignored, and its own target binds every point.
        points: a number spaces least returns evenly, from that of the least risk to the highest,
            and no point then repeats or dominates another. Given targets have a point each, unless
            no portfolio meets them.
        seed: of all random choices.
        effort: multiplies the counted work. The points share any time limit of `within`.
    """
    started, problem = cpu_clock(), problem.with_objective(goal=Goal.LEAST_RISK)
    instance, strategy, own = (
        instance_of(problem),
        Strategy(seed, effort),
        problem.constraints.target,
    )
    if isinstance(points, int | np.integer):
        targets, ends = _even_targets(instance, int(points), strategy)
    else:
        targets, ends = sorted(Target(*target) for target in points), (NOTHING, NOTHING)
    if not targets:
        raise SettingError("A frontier needs at least one target.")
    ranges = [Target(max(it.least, own.least), min(it.most, own.most)) for it in targets]
    aims = [instance.restated(problem.with_constraints(target=target)) for target in ranges]
    found = _sweep(aims, ends, strategy)
    weights = [instance.to_assets(point.weights) for point in found if point.cost < math.inf]
    if ends[0].cost < found[0].cost == math.inf:  # the time ran out
        weights.append(instance.to_assets(ends[0].weights))
    if not weights:
        concluded(aims[-1], found[-1], None)  # says why
    front = checked_front(
        problem, np.array(weights), "Our solver", efficient_only=ends[0] is not NOTHING
    )
    evaluations = sum(point.evaluations for point in found)
    return replace(front, evaluations=evaluations, seconds=cpu_clock() - started)


def _even_targets(
    instance: Instance, points: int, strategy: Strategy
) -> tuple[list[Target], tuple[Solution, Solution]]:
    """The targets, and the portfolios at their ends: the safest, then the boldest."""
    if points < 2:
        raise SettingError(f"A frontier needs at least 2 points, not {points}.")
    problem = instance.problem
    with within(seconds_left() / 3):
        safest = strategy.best(instance)
    if safest.cost == math.inf and seconds_left() < math.inf:  # then it needs all the time
        safest = strategy.best(instance)
    lowest = problem.reward(concluded(instance, safest, None).weights)
    with within(seconds_left() / 3):
        if instance.feasible.at_parity:
            greedy = problem.with_objective(goal=Goal.TRADE_OFF, risk_aversion=0.0, skew_weight=0)
            boldest = strategy.best(instance.restated(greedy))
        else:
            boldest = highest_return(instance)
    levels = np.linspace(lowest, max(-boldest.cost, lowest), points)
    levels = np.minimum(levels, problem.constraints.target.most)  # which rounding may pass
    return [Target(least) for least in levels], (safest, boldest)


def _sweep(
    aims: Sequence[Instance], ends: tuple[Solution, Solution], strategy: Strategy
) -> list[Solution]:
    """Solve each target alone, then hand the answers up the frontier and down again."""
    found = [ends[0], *[NOTHING] * len(aims), ends[1]]
    for place, aim in enumerate(aims, 1):
        with within(2 * seconds_left() / (len(aims) - place + 2)):  # twice an even share
            found[place] = strategy.best(aim, _SHARE)
        if must_stop():
            break
    unproved = [place for place, aim in enumerate(aims, 1) if not is_decided(aim, found[place])]
    for step, places in (-1, unproved), (1, unproved[::-1]):
        for place in places:
            if (beside := found[place + step]).cost < math.inf and not must_stop():
                found[place] = combined(
                    found[place], strategy.descend(aims[place - 1], beside.weights)
                )
    return found[1:-1]
