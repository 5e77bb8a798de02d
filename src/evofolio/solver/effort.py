"""How much work a search gets. `work` is 1 by default, and all of it is counted, never timed."""

import math

import numpy as np

from evofolio.arrays import Floats
from evofolio.exact.instance import Instance
from evofolio.model.objective import Goal
from evofolio.model.statistics import tail_count
from evofolio.solver.anneal import Cooling
from evofolio.solver.candidate import Candidate
from evofolio.solver.local_search import SearchEffort

_MOST_OPERATIONS = 3e9  # roughly, in one search over sets; only large sets meet this
_HEATS = (0.015, 0.015, 0.03)  # of the cost's own scale
_WALKS = 6
_COOLING = 0.1


def has_mandate(instance: Instance) -> bool:
    """Are there rows beyond the budget and the return, or a cost of trading?"""
    return len(instance.row_names) > 2 or len(instance.feasible.holdings) > 0


def is_crowded(instance: Instance, weights: Floats) -> bool:
    """Do the floors of these (n,) weights leave little room for one more, which K would allow?

    That is so if the held floors and two more of their mean size sum to over 1.
    """
    floors = instance.feasible.lower[weights > 0] if weights.any() else np.zeros(1)
    has_place = len(floors) < instance.problem.constraints.held(len(weights))
    return has_place and bool(floors.sum() + 2 * floors.mean() > 1)


def is_rugged(instance: Instance, relaxed: Floats) -> bool:
    """Does the relaxation hold most of the assets that it could, as in tracking an index?

    Each asset then has many near substitutes, and there are many local optima of like cost.
    """
    market, held = instance.market, np.count_nonzero(relaxed)
    rank = min(market.size, market.periods or market.size)
    is_quick = not instance.problem.objective.measure.needs_history
    return is_quick and bool(held > max(rank / 2, 4 * instance.feasible.most_held))


def search_effort(instance: Instance, size: int, work: float, persists: bool) -> SearchEffort:
    """The rougher the screen's model of the cost, the more moves and kicks are tried.

    Args:
        instance: with n positions. A search ends after 5·√n to 20·√n kicks without a new best.
        size: of the first set, from which the cost of a solve is estimated.
        work: multiplies the kicks and the solves. 1 is the default.
        persists: also go on until 3 to 7 restarts have ended on the best, within a counted limit.
    """
    assets, measure = instance.market.size, instance.problem.objective.measure
    if instance.feasible.at_parity:
        breadth, doubt, kicks = (300 if measure.needs_history else 60), 0.1, 20.0
    elif measure.degree == 1:
        breadth, doubt, kicks = 60, 0.1, 15 / measure.work
    else:
        breadth, doubt, kicks = (24, 0.05, 5) if has_mandate(instance) else (8, 0.01, 5)
    operations = instance.operations(size) + 20 * size * assets // breadth
    patience = round(work * kicks * math.sqrt(assets))
    solves = round(work * _MOST_OPERATIONS / operations)
    confirmations = min(max(assets // 30, 3), 7) * persists  # more assets, more local optima
    most = min(solves, measure.moves // 10)
    return SearchEffort(breadth, doubt, patience, most, confirmations, solves // 4)


def schedules(instance: Instance, start: Candidate, work: float) -> list[Cooling]:
    """One schedule for each annealing walk: 6·√work walks share work·`measure.moves` moves.

    Histories of over 1,000 periods get fewer moves in proportion.

    Args:
        instance: with a risk that is not convex.
        start: whose risk sets the scale of the heat.
        work: 1 by default.
    """
    objective, periods = instance.problem.objective, instance.market.periods
    tail = tail_count(periods, objective.confidence) if objective.measure.is_quantile else -1
    walks, scale = max(round(_WALKS * math.sqrt(work)), 2), _cost_scale(instance, start)
    moves = int(work * objective.measure.moves / walks / max(periods / 1000, 1.0))
    heats = (_HEATS[walk % len(_HEATS)] * scale for walk in range(walks))
    return [Cooling(moves, heat, _COOLING, 3e-3, tail) for heat in heats]


def _cost_scale(instance: Instance, start: Candidate) -> float:
    """About what a doubling of the risk, and one less unit of skewness, would cost."""
    objective = instance.problem.objective
    risk, reward, penalty = objective.measure.score(start.held, start.weights, instance.inputs)
    # A user's function has a unit of its own.
    risk = max(
        abs(risk), 0.01 * instance.problem.risk_unit * (not objective.measure.address), 1e-100
    )
    if objective.goal == Goal.BEST_RATIO:
        scale = abs(reward) / risk
    else:
        scale = risk * (objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1)
    return float(scale + abs(penalty) + abs(objective.skew_weight) * (penalty != 0))
