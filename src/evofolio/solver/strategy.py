"""Which searches an instance gets, from which starts, and with how much work."""

import math

import numpy as np

from evofolio.errors import InfeasibleError, SettingError
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.exclusions import holds_pair
from evofolio.solver import starts
from evofolio.solver.anneal import Schedule, anneal
from evofolio.solver.effort import schedules, search_effort
from evofolio.solver.instance import Instance
from evofolio.solver.parity import weigh_parity
from evofolio.solver.reach import check_target, describe, feasible_set, meets_target
from evofolio.solver.relaxation import relax
from evofolio.solver.search import search
from evofolio.solver.task import INFEASIBLE, Holding


class Strategy:
    """One seeded run, which may serve many instances. It counts the portfolios that it scores."""

    def __init__(self, seed: int, effort: float) -> None:
        if seed < 0:
            raise SettingError(f"The seed must be 0 or more, not {seed}.")
        if not 0 < effort < math.inf:
            raise SettingError(f"Effort must be above 0, not {effort:g}. The default is 1.")
        self.evaluations = 0
        self._rng, self._effort = np.random.default_rng(seed), effort
        self._last_relaxed: Holding | None = None

    def best(self, instance: Instance, share: float = 1.0) -> tuple[Holding, bool]:
        """The best holding found with this share of the effort, and whether it is proved."""
        check_target(instance)
        work = share * self._effort
        if instance.rules.parity:
            return self._at_parity(instance, work)
        if instance.method.stand_in is None and not starts.cannot_gain(instance):
            return self._convex(instance, work)
        start, _ = self._convex(starts.stand_in(instance), work / 8)
        return self._annealed(instance, start, work), False

    def descend(self, instance: Instance, start: Holding) -> Holding:
        """A short search from `start`, which need not be feasible. The cost says if the end is."""
        if instance.rules.parity or instance.method.stand_in is None:
            return self._searched(instance, start, 0.0)
        if not meets_target(instance, instance.reward(start)):
            start = self._searched(starts.stand_in(instance), start, 0.0)
        if start.cost >= INFEASIBLE:
            return start
        return self._annealed(instance, start, self._effort / 100)

    def _convex(self, instance: Instance, work: float) -> tuple[Holding, bool]:
        relaxed, rules = relax(instance, self._last_relaxed), instance.rules
        self._last_relaxed, self.evaluations = relaxed.holding, self.evaluations + 1
        found = instance.trimmed(relaxed.holding)
        if (
            rules.fewest <= len(found.held) <= rules.most
            and found.weights.min() >= rules.limits.floor
            and not holds_pair(instance.spread(found), instance.constraints.excluded_pairs)
        ):
            return found, relaxed.proved
        found = self._searched(instance, starts.rounded(instance, relaxed), work)
        if found.cost >= INFEASIBLE:
            found = self._searched(instance, instance.start(feasible_set(instance)), work)
        return _feasible(instance, found), False

    def _at_parity(self, instance: Instance, work: float) -> tuple[Holding, bool]:
        if instance.rules.fewest == instance.market.size > 1:
            return _all_at_parity(instance), True
        found = self._searched(instance, starts.for_parity(instance), work)
        if found.cost >= INFEASIBLE:  # no solver can prove that, so look harder before saying it
            found = self._searched(instance, found, 4 * max(work, 0.5))
        return _feasible(instance, found), False

    def _searched(self, instance: Instance, start: Holding, work: float) -> Holding:
        rules, measure = instance.rules, instance.objective.measure.score
        weigh = weigh_parity if rules.parity else instance.method.weigh
        effort = search_effort(instance, len(start.held), work)
        found, solves = search(weigh, measure, instance.inputs, rules, start, effort, self._rng)
        self.evaluations += solves
        return found

    def _annealed(self, instance: Instance, start: Holding, work: float) -> Holding:
        """Walks leave in turn from the start and from the best so far.

        A search over sets goes first: unlike a walk, it can cross sets that miss the target.
        """
        start = instance.trimmed(start)
        best = instance.trimmed(self._searched(instance, start, work / 4))
        for turn, schedule in enumerate(schedules(instance, start, work)):
            found = self._walked(instance, best if turn % 2 else start, schedule)
            if schedule.tail >= 0:
                found = self._tail_excused(instance, found)
            else:
                quench = schedule._replace(moves=schedule.moves // 4, heat=0.0, least_step=1e-6)
                found = self._walked(instance, found, quench)
            best = found if found.cost < best.cost else best
        return best

    def _walked(self, instance: Instance, start: Holding, schedule: Schedule) -> Holding:
        self.evaluations += schedule.moves + 1
        measure = instance.objective.measure.score
        return anneal(measure, instance.inputs, instance.rules, start, schedule, self._rng)

    def _tail_excused(self, instance: Instance, holding: Holding) -> Holding:
        """Each linear programme may find another tail, so repeat while the cost falls."""
        while True:
            found = self._searched(instance, holding, 0.0)
            if not found.cost < holding.cost - 1e-9 * abs(holding.cost):
                return holding
            holding = instance.trimmed(found)


def _all_at_parity(instance: Instance) -> Holding:
    weights, limits = risk_parity(instance.market).weights, instance.constraints
    holding = instance.start(np.arange(len(weights)), weights)
    if weights.min() < limits.floor - 1e-12 or weights.max() > limits.cap + 1e-12:
        raise InfeasibleError(
            f"At risk parity the weights run from {weights.min():.4g} to {weights.max():.4g}, "
            f"outside floor {limits.floor:g} and cap {limits.cap:g}. Widen those, or limit the "
            "number of assets so that there is a choice."
        )
    if not meets_target(instance, instance.reward(holding)):
        raise InfeasibleError(
            f"At risk parity the mean return is {instance.reward(holding):.6g} a period, not "
            f"{describe(limits.target)}. Drop the target, or limit the number of assets so that "
            "there is a choice."
        )
    return holding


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
        f"{instance.reward(found):.6g}. Loosen the constraints."
    )
