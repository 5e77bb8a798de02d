"""Which searches an instance gets, from which starts, and with how much work."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.exclusions import compatible, holds_pair
from evofolio.model.moment_measures import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal
from evofolio.model.risk import tail_count
from evofolio.model.series_measures import VALUE_AT_RISK
from evofolio.solver.anneal import Schedule, anneal
from evofolio.solver.instance import Instance
from evofolio.solver.parity import weigh_parity
from evofolio.solver.reach import check_target, describe, extreme, feasible_set
from evofolio.solver.relaxation import Relaxed, relax
from evofolio.solver.search import Effort, search
from evofolio.solver.task import INFEASIBLE, Holding

_HEATS = (0.01, 0.03, 0.003, 0.01)  # of the cost's own size


@dataclass
class Strategy:
    """One seeded run, which may serve many instances. It counts the portfolios that it scores."""

    rng: np.random.Generator
    effort: float
    evaluations: int = 0
    _relaxed: Holding | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not 0 < self.effort < math.inf:
            raise SettingError(f"Effort must be above 0, not {self.effort:g}. The default is 1.")

    def best(self, instance: Instance, share: float = 1.0) -> tuple[Holding, bool]:
        """The best holding found with this share of the effort, and whether it is proved."""
        check_target(instance)
        if instance.rules.parity:
            return self._at_parity(instance, share)
        if instance.method.stand_in is None and not _cannot_gain(instance):
            return self._convex(instance, share)
        start, _ = self._convex(_stand_in(instance), share / 8)
        return self._annealed(instance, start, share), False

    def improve(self, instance: Instance, start: Holding, share: float) -> Holding:
        """Search from `start`, which need not be feasible. Nor need the result: see its cost."""
        if instance.rules.parity or instance.method.stand_in is None:
            return self._searched(instance, start, share)
        start = (
            self._searched(_stand_in(instance), start, 0.0) if _misses(instance, start) else start
        )
        return self._annealed(instance, start, share) if start.cost < INFEASIBLE else start

    def _convex(self, instance: Instance, share: float) -> tuple[Holding, bool]:
        relaxed = relax(instance, self._relaxed)
        self._relaxed, self.evaluations = relaxed.holding, self.evaluations + 1
        weights, rules = instance.spread(relaxed.holding), instance.rules
        held = np.flatnonzero(weights)
        if (
            rules.fewest <= len(held) <= rules.most
            and weights[held].min() >= rules.limits.floor
            and not holds_pair(weights, instance.constraints.excluded_pairs)
        ):
            return relaxed.holding._replace(held=held, weights=weights[held]), relaxed.proved
        found = self._searched(instance, _rounded(instance, relaxed), share)
        if found.cost >= INFEASIBLE:
            found = self._searched(instance, instance.start(feasible_set(instance)), share)
        return _feasible(instance, found), False

    def _at_parity(self, instance: Instance, share: float) -> tuple[Holding, bool]:
        market = instance.market
        if instance.rules.fewest == market.size > 1:
            return _all_at_parity(instance), True
        guide = replace(instance.objective, measure=VARIANCE, goal=Goal.LEAST_RISK)
        if instance.objective.goal == Goal.BEST_RATIO and not _cannot_gain(instance):
            guide = replace(guide, measure=VOLATILITY, goal=Goal.BEST_RATIO)
        held = _rounded(instance, relax(replace(instance, objective=guide))).held
        found = self._searched(instance, instance.start(held), share)
        if found.cost >= INFEASIBLE:
            found = self._searched(instance, instance.start(found.held), 4 * max(share, 0.5))
        return _feasible(instance, found), False

    def _searched(self, instance: Instance, start: Holding, share: float) -> Holding:
        rules, measure = instance.rules, instance.objective.measure.score
        weigh = weigh_parity if rules.parity else instance.method.weigh
        effort = _effort(instance, len(start.held), share * self.effort)
        found, solves = search(weigh, measure, instance.inputs, rules, start, effort, self.rng)
        self.evaluations += solves
        return found

    def _annealed(self, instance: Instance, start: Holding, share: float) -> Holding:
        objective, market = instance.objective, instance.market
        is_var = objective.measure is VALUE_AT_RISK
        tail = tail_count(market.periods, objective.confidence) if is_var else -1

        def walk(origin: Holding, moves: float, heat: float, least_step: float) -> Holding:
            schedule = Schedule(int(moves) + 1, heat, 0.03, least_step, tail)
            self.evaluations += schedule.moves
            measure = objective.measure.score
            return anneal(measure, instance.inputs, instance.rules, origin, schedule, self.rng)

        held = np.flatnonzero(weights := instance.spread(start))
        best = start = walk(instance.start(held, weights), 0, 0.0, 1.0)
        work = share * self.effort
        walks = max(round(len(_HEATS) * 2 * math.sqrt(work)), 1)
        moves = work * (2e6 if is_var else 5e5) / walks * min(1.0, 1000 / max(market.periods, 1))
        for turn in range(walks):
            heat = _HEATS[turn % len(_HEATS)] * _cost_scale(instance, best)
            found = walk(best if turn % 4 > 1 else start, moves, heat, 3e-3)
            if is_var:
                found = self._polished(instance, found)
            else:
                found = walk(found, moves / 4, 0.0, 1e-6)
            best = found if found.cost < best.cost else best
        return best

    def _polished(self, instance: Instance, holding: Holding) -> Holding:
        """Linear programmes that excuse the tail, for as long as the VaR's cost falls."""
        while True:
            found = self._searched(instance, holding, 0.0)
            if not found.cost < holding.cost - 1e-9 * abs(holding.cost):
                return holding
            held = np.flatnonzero(weights := instance.spread(found))
            holding = found._replace(held=held, weights=weights[held])


def _effort(instance: Instance, size: int, work: float) -> Effort:
    rules, market = instance.rules, instance.market
    linear = instance.method.degree == 1
    breadth = 40 if rules.parity else 16 if linear else 8
    patience = math.sqrt(market.size) * (20 if rules.parity else 12 if linear else 5)
    flops = size**3 + 20 * size * market.size / breadth + 3000
    if instance.objective.measure.needs_history:
        flops += market.periods * size * (2 if rules.parity else size + 20)
    return Effort(breadth, 0.01, round(work * patience), round(work * 3e9 / flops))


def _rounded(instance: Instance, relaxed: Relaxed) -> Holding:
    """The relaxation's heaviest assets, then those that it wants most."""
    rules, weights = instance.rules, instance.spread(relaxed.holding)
    size = np.count_nonzero(weights > rules.limits.floor / 2)
    size = min(max(int(size), rules.fewest), rules.most)
    preferred = np.lexsort((relaxed.slope, -weights))
    held = compatible(preferred, instance.constraints.excluded_pairs, size)
    if len(held) < rules.fewest:
        held = np.flatnonzero(extreme(instance, 1))
    return instance.start(held, weights)._replace(tilt=relaxed.holding.tilt)


def _cannot_gain(instance: Instance) -> bool:
    """A ratio that must be negative is not convex: more risk makes it better."""
    if instance.objective.goal != Goal.BEST_RATIO:
        return False
    highest = float(extreme(instance, 1) @ instance.market.mean)
    return min(highest, instance.constraints.target.most) <= 0


def _stand_in(instance: Instance) -> Instance:
    objective = instance.objective
    goal = Goal.LEAST_RISK if _cannot_gain(instance) else objective.goal
    measure = instance.method.stand_in or objective.measure
    return replace(instance, objective=replace(objective, measure=measure, goal=goal))


def _misses(instance: Instance, holding: Holding) -> bool:
    least, most = instance.constraints.target
    slack = 1e-12 * instance.rules.return_unit
    return not least - slack <= holding.weights @ instance.market.mean[holding.held] <= most + slack


def _cost_scale(instance: Instance, holding: Holding) -> float:
    """What a doubling of the risk, and one more unit of skewness, would cost."""
    objective = instance.objective
    risk, reward, penalty = instance.score(holding)
    if objective.goal == Goal.BEST_RATIO:
        scale = abs(reward) / max(
            risk, 1e-3 * instance.risk_unit ** (1 / instance.method.power), 1e-12
        )
    else:
        scale = abs(risk) * (objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1)
    return float(scale + abs(penalty) + abs(objective.skew_weight) * (penalty != 0))


def _all_at_parity(instance: Instance) -> Holding:
    weights, limits = risk_parity(instance.market).weights, instance.constraints
    holding = instance.start(np.arange(len(weights)), weights)
    if weights.min() < limits.floor - 1e-12 or weights.max() > limits.cap + 1e-12:
        raise InfeasibleError(
            f"At risk parity the weights run from {weights.min():.4g} to {weights.max():.4g}, "
            f"outside floor {limits.floor:g} and cap {limits.cap:g}. Widen those, or limit the "
            "number of assets so that there is a choice."
        )
    if _misses(instance, holding):
        raise InfeasibleError(
            f"At risk parity the mean return is {weights @ instance.market.mean:.6g} a period, not "
            f"{describe(limits.target)}. Drop the target, or limit the number of assets so that "
            "there is a choice."
        )
    return holding._replace(cost=0.0)


def _feasible(instance: Instance, found: Holding) -> Holding:
    if found.cost < INFEASIBLE:
        return found
    limits, weights = instance.constraints, found.weights
    wanted = f"weights from {limits.floor:g} to {limits.cap:g}"
    if target := describe(limits.target):
        wanted += f" and a mean return of {target} a period"
    raise InfeasibleError(
        f"No set of assets was found {'at risk parity ' * limits.risk_parity}with {wanted}. The "
        f"nearest has weights from {weights.min():.4g} to {weights.max():.4g} and a return of "
        f"{weights @ instance.market.mean[found.held]:.6g}. Loosen the constraints."
    )
