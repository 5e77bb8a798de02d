"""How much work a search gets. `work` is 1 by default, and all of it is counted, never timed."""

import math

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


def search_effort(instance: Instance, size: int, work: float) -> SearchEffort:
    """The rougher the screen's model of the cost, the more moves and kicks are tried."""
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
    return SearchEffort(breadth, doubt, patience, min(solves, measure.moves // 10))


def schedules(instance: Instance, start: Candidate, work: float) -> list[Cooling]:
    """One for each annealing walk."""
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
