"""How much work a search gets. `work` is 1 by default, and all of it is counted, never timed."""

import math

from evofolio.model.objective import Goal
from evofolio.model.risk import tail_count
from evofolio.model.series_measures import VALUE_AT_RISK
from evofolio.solver.anneal import Schedule
from evofolio.solver.instance import Instance
from evofolio.solver.search import Effort
from evofolio.solver.task import Holding

_MOST_OPERATIONS = 3e9  # roughly, in one search over sets; only large sets meet this
_HEATS = (0.015, 0.015, 0.03)  # of the cost's own scale
_WALKS = 6
_COOLING = 0.1


def search_effort(instance: Instance, size: int, work: float) -> Effort:
    """The rougher the screen's model of the cost, the more moves and kicks are tried."""
    market, has_history = instance.market, instance.objective.measure.needs_history
    operations, is_kinked = size**3 + 3000, instance.method.degree == 1
    if instance.rules.parity:
        breadth, kicks = (300 if has_history else 60), 20
        operations += has_history * market.periods * size * 2
    else:
        breadth, kicks = (60, 15) if is_kinked else (8, 5)
        operations += has_history * market.periods * size * (size + 20)
    operations += 20 * size * market.size // breadth
    patience = round(work * kicks * math.sqrt(market.size))
    return Effort(
        breadth, 0.1 if is_kinked else 0.01, patience, round(work * _MOST_OPERATIONS / operations)
    )


def schedules(instance: Instance, start: Holding, work: float) -> list[Schedule]:
    """One for each annealing walk."""
    objective, periods = instance.objective, instance.market.periods
    is_var = objective.measure is VALUE_AT_RISK
    tail = tail_count(periods, objective.confidence) if is_var else -1
    walks, scale = max(round(_WALKS * math.sqrt(work)), 2), _cost_scale(instance, start)
    moves = int(work * (2e6 if is_var else 5e5) / walks / max(periods / 1000, 1.0))
    heats = (_HEATS[walk % len(_HEATS)] * scale for walk in range(walks))
    return [Schedule(moves, heat, _COOLING, 3e-3, tail) for heat in heats]


def _cost_scale(instance: Instance, holding: Holding) -> float:
    """About what a doubling of the risk, and one less unit of skewness, would cost."""
    objective, (risk, reward, penalty) = instance.objective, instance.score(holding)
    risk = max(abs(risk), 0.01 * instance.risk_unit ** (1 / instance.method.power), 1e-100)
    if objective.goal == Goal.BEST_RATIO:
        scale = abs(reward) / risk
    else:
        scale = risk * (objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1)
    return float(scale + abs(penalty) + abs(objective.skew_weight) * (penalty != 0))
