"""Which methods can bound a problem, cheapest first."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from evofolio.exact.branch_and_bound import branch_and_bound
from evofolio.exact.highs_model import highs_search
from evofolio.exact.parity_sets import enumerate_parity
from evofolio.exact.ratio_bound import bound_ratio, gains_without_risk
from evofolio.exact.relaxation import relax
from evofolio.exact.scip_model import scip_ratio, scip_search
from evofolio.exact.task import Attempt, Task
from evofolio.model.moment_measures import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.solution import Solution

Method = Callable[[Task], Attempt]

# A solver gets no model of more coefficients a second than this: it would overrun in setting up.
_COEFFICIENTS_A_SECOND = 20_000
_SECONDS_TO_COMPILE = 20  # our branch and bound, on its first use
_OUR_NODES_TO_ONE = 100  # ours cost about so much less than SCIP's


def methods(task: Task) -> Iterator[tuple[str, Method]]:
    is_bounded, least_risk = not task.form.skew_weight, 0.0
    if is_bounded and task.is_ratio:
        least_risk = relax(replace(task, deadline=_after(task, 1 / 8))).bound

    def for_goal(solve: Method) -> Method:
        return partial(bound_ratio, solve=solve, least_risk=least_risk) if task.is_ratio else solve

    if is_bounded:
        share = 1 / 4 if fits(task) else 1
        yield "relaxation", lambda now: for_goal(relax)(replace(now, deadline=_after(now, share)))
    if task.nodes == 0:
        return
    if task.problem.constraints.risk_parity:
        yield "enumeration", enumerate_parity
        return
    if _suits_our_tree(task):
        yield "branch and bound", _our_tree
    # The first portfolio sets the model's scale, so without one it takes a second round.
    for _ in range(2 if task.start is None else 1):
        if not is_bounded or not fits(task):
            return
        if not task.form.is_smooth:
            yield "HiGHS", for_goal(highs_search)
        elif task.is_ratio:
            yield "SCIP", partial(_smooth_ratio, least_risk=least_risk)
        else:
            yield "SCIP", scip_search


def fits(task: Task) -> bool:
    return task.form.losses.size <= _COEFFICIENTS_A_SECOND * task.seconds_left()


def _smooth_ratio(task: Task, least_risk: float) -> Attempt:
    start, mean = task.start, task.problem.market.mean
    if start is None or mean @ start <= 0:
        start, least = scip_search(replace(task, of_risk=0.0, of_reward=1.0))
        if start is None or mean @ start <= 0:
            return Attempt(start, 0.0 if least >= 0 else -np.inf)
    if gains_without_risk(task, start):
        return Attempt(start, -np.inf)
    best, bound = scip_ratio(replace(task, start=start), least_risk)
    return Attempt(start if best is None else best, bound)


def _suits_our_tree(task: Task) -> bool:
    """Without a start it dives too late, and SCIP does better."""
    objective = replace(task.problem.objective, risk_aversion=1.0, confidence=0.95, skew_weight=0.0)
    return (
        objective == Objective(VARIANCE)
        and not task.problem.constraints.or_fewer
        and task.start is not None
        and task.seconds_left() >= _SECONDS_TO_COMPILE
    )


def _our_tree(task: Task) -> Attempt:
    """It counts nodes and not time, so it starts again with more while that is affordable."""
    assert task.start is not None
    market, limits = task.problem.market, task.problem.constraints
    best, stop = (
        Solution(task.start, task.cost(task.start)),
        _after(task, 1 / 3 if fits(task) else 1),
    )
    most = np.inf if task.nodes is None else _OUR_NODES_TO_ONE * task.nodes
    nodes = int(most) if stop == np.inf and task.nodes else 10
    while True:
        started = time.monotonic()
        best = branch_and_bound(market, limits, limits.target, int(min(nodes, most)), best)
        next_end = time.monotonic() + 5 * (time.monotonic() - started)
        if best.evaluations < nodes or nodes >= most or (nodes > 10 and next_end > stop):
            return Attempt(best.weights, best.bound or 0.0)
        nodes *= 4


def _after(task: Task, share: float) -> float:
    return time.monotonic() + share * task.seconds_left()
