"""The least risk at each of many returns, where every point also starts from its neighbours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evofolio.errors import InfeasibleError, SettingError
from evofolio.kernel_cache import cpu_clock
from evofolio.model.constraints import Target
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.solver.instance import Instance
from evofolio.solver.reach import extreme
from evofolio.solver.strategy import Strategy
from evofolio.solver.task import INFEASIBLE, Holding

_SHARE = 0.25  # of one portfolio's effort, for each point: its neighbours make up the rest


def frontier(
    problem: Problem, points: int | Sequence[Target], seed: int = 0, effort: float = 1.0
) -> Front:
    """The least risk, whatever the problem's goal, within the problem's own target.

    A number of `points` spaces least returns evenly, from that of the least risk to the highest.
    Of given targets, those that no portfolio meets are left out.
    """
    started = cpu_clock()
    instance, strategy = Instance.of(problem), Strategy(seed, effort)
    instance = replace(instance, objective=replace(problem.objective, goal=Goal.LEAST_RISK))
    own = problem.constraints.target
    if isinstance(points, int | np.integer):
        targets, known = _even_targets(instance, int(points), strategy)
    else:
        targets, known = sorted(Target(*target) for target in points), []
    if not targets:
        raise SettingError("A frontier needs at least one target.")
    aims = [
        instance.aiming(Target(max(it.least, own.least), min(it.most, own.most))) for it in targets
    ]
    holdings = _sweep(aims, known, strategy)
    weights = np.array([instance.as_given(holding) for holding in holdings])
    risk = np.array([instance.score(it)[0] for it in holdings])
    reward = weights @ problem.market.mean
    order = np.lexsort((reward, risk))
    seconds = cpu_clock() - started
    return Front(weights[order], risk[order], reward[order], strategy.evaluations, seconds)


def _even_targets(
    instance: Instance, points: int, strategy: Strategy
) -> tuple[list[Target], list[Holding]]:
    """The targets, and the holdings that were found on the way: the safest, then the boldest."""
    if points < 2:
        raise SettingError(f"A frontier needs at least 2 points, not {points}.")
    known = [strategy.best(instance)[0]]
    if instance.rules.parity:
        greedy = replace(instance.objective, goal=Goal.TRADE_OFF, risk_aversion=0.0, skew_weight=0)
        known.append(strategy.best(replace(instance, objective=greedy))[0])
        highest = instance.reward(known[-1])
    else:
        highest = float(extreme(instance, 1) @ instance.market.mean)
    lowest = instance.reward(known[0])
    ends = np.minimum([lowest, max(highest, lowest)], instance.constraints.target.most)
    return [Target(least) for least in np.linspace(ends[0], ends[1], points)], known


def _sweep(aims: Sequence[Instance], known: Sequence[Holding], strategy: Strategy) -> list[Holding]:
    """Solve each target alone, then hand the answers up the frontier and down again."""
    found: list[Holding | None] = []
    unproved, refusal = [], None
    for place, aim in enumerate(aims):
        try:
            holding, proved = strategy.best(aim, _SHARE)
            found.append(holding)
        except InfeasibleError as error:
            found.append(None)
            refusal, proved = error, not aim.rules.parity  # at parity the search may have missed
        if not proved:
            unproved.append(place)
    ends = [known[0], known[-1]] if known else [None, None]
    for step, places in (-1, unproved), (1, unproved[::-1]):
        for place in places:
            beside = found[place + step] if 0 <= place + step < len(aims) else ends[step > 0]
            if beside is not None:
                found[place] = _better(found[place], strategy.descend(aims[place], beside))
    if refusal and not any(found):
        raise refusal
    return [holding for holding in found if holding]


def _better(old: Holding | None, new: Holding) -> Holding | None:
    return new if new.cost < (INFEASIBLE if old is None else old.cost) else old
