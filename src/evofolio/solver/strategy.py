"""Which proofs and searches an instance gets, from which starts, and with how much work."""

import math
from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import SettingError
from evofolio.exact.attainable import extreme
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.enumeration import count_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.exact.methods import cannot_gain, is_decided, prove
from evofolio.exact.support import INFEASIBLE, solve_at_parity, solve_on_support
from evofolio.model.exclusions import compatible
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution
from evofolio.solver.anneal import Cooling, anneal
from evofolio.solver.candidate import Candidate, candidate_of
from evofolio.solver.effort import has_mandate, schedules, search_effort
from evofolio.solver.local_search import search

_FEW_SETS = 5000  # so many are all tried, whatever the effort
_FEW = ProofLimit(nodes=2 * _FEW_SETS, outside=False)
_LAST_RESORT = ProofLimit(nodes=200_000, outside=False)  # before a problem is refused unproved
_FIRST_NODES = 40  # many proofs are over by then, long before a whole search would be
_MANDATE_NODES = 1000  # the screen's model is rough under a mandate, so the tree checks the search


class Strategy:
    """One seeded run, which may serve many instances on the same positions."""

    def __init__(self, seed: int, effort: float) -> None:
        if seed < 0:
            raise SettingError(f"The seed must be 0 or more, not {seed}.")
        if not 0 < effort < math.inf:
            raise SettingError(f"Effort must be above 0, not {effort:g}. The default is 1.")
        self._rng, self._effort = np.random.default_rng(seed), effort
        self._last_relaxed: Floats | None = None

    def best(
        self, instance: Instance, share: float = 1.0, proof: ProofLimit | None = None
    ) -> Solution:
        """The best portfolio found with this share of the effort, and then by the `proof`."""
        work, best = share * self._effort, NOTHING
        has_few_sets = count_sets(instance.feasible) <= _FEW_SETS
        if has_few_sets:
            best = prove(instance, best, _FEW)
        if not is_decided(instance, best):
            if instance.feasible.at_parity:
                best = combined(best, self._at_parity(instance, work))
            elif instance.problem.objective.measure.is_convex and not cannot_gain(instance, best):
                best = combined(best, self._convex(instance, work, proof))
                proof = proof if cannot_gain(instance, best) else None
        if cannot_gain(instance, best) and not has_few_sets:
            best = prove(instance, best, _FEW)
        is_convex = instance.problem.objective.measure.is_convex and not cannot_gain(instance, best)
        if not (is_decided(instance, best) or is_convex or instance.feasible.at_parity):
            best = combined(best, self._not_convex(instance, work))
        if proof or best.cost == math.inf:
            best = prove(instance, best, proof or _LAST_RESORT)
        return best

    def descend(self, instance: Instance, weights: Floats) -> Solution:
        """A short search from (n,) weights, which need not be feasible."""
        if instance.feasible.at_parity or instance.problem.objective.measure.is_convex:
            return self._searched(instance, candidate_of(weights), 0.0)
        start = self._searched(instance, candidate_of(weights), 0.0)
        return (
            self._annealed(instance, start, self._effort / 100) if start.cost < math.inf else start
        )

    def _convex(self, instance: Instance, work: float, proof: ProofLimit | None) -> Solution:
        """The relaxation, one descent, a small tree, the search, and the tree again."""
        tree = BranchAndBound(instance, near=self._last_relaxed)
        self._last_relaxed, best = tree.relaxed, tree.result()
        if is_decided(instance, best) or cannot_gain(instance, best):
            return best
        start, found, first = _rounded(instance, tree), NOTHING, proof or ProofLimit()
        if nodes := min(first.nodes, 1000) if proof else int(work * _FIRST_NODES):
            tree.offer(found := self._searched(instance, start, 0.0))
            if is_decided(instance, best := tree.run(replace(first, nodes=nodes))):
                return combined(found, best)
        tree.offer(found := combined(found, self._searched(instance, start, work)))
        nodes = work * _MANDATE_NODES * has_mandate(instance)
        last = (
            _LAST_RESORT
            if min(found.cost, best.cost) >= _no_gain(instance)
            else ProofLimit(nodes=nodes)
        )
        return combined(found, tree.run(proof or last))

    def _not_convex(self, instance: Instance, work: float) -> Solution:
        """Annealing, from the optimum of the nearest convex problem."""
        problem, measure = instance.problem, instance.problem.objective.measure
        start = NOTHING
        if measure.guide:
            guided = instance.restated(problem.with_objective(measure=measure.guide))
            start = self._convex(guided, work / 8, None)
        if start.cost >= _no_gain(instance) and start.bound != math.inf:
            start = extreme(instance, 1)
        if start.cost == math.inf:
            return start
        start = replace(start, cost=problem.cost(instance.to_assets(start.weights)), bound=None)
        return self._annealed(instance, start, work)

    def _at_parity(self, instance: Instance, work: float) -> Solution:
        """The search starts from the assets that mean and variance favour."""
        problem, goal = (
            instance.problem.with_constraints(risk_parity=False),
            instance.problem.objective.goal,
        )
        is_ratio = goal == Goal.BEST_RATIO and instance.market.mean.max() > 0
        guide = (VOLATILITY, Goal.BEST_RATIO) if is_ratio else (VARIANCE, Goal.LEAST_RISK)
        tree = BranchAndBound(
            instance.restated(problem.with_objective(measure=guide[0], goal=guide[1]))
        )
        if tree.result().bound == math.inf:
            return tree.result()
        held = _rounded(instance, tree).held
        start = Candidate(held, np.full(len(held), 1 / len(held)))
        found = self._searched(instance, start, work)
        return (
            found if found.cost < math.inf else self._searched(instance, start, 4 * max(work, 0.5))
        )

    def _searched(self, instance: Instance, start: Candidate, work: float) -> Solution:
        if len(start.held) < instance.feasible.fewest_held:
            return NOTHING
        solve = solve_at_parity if instance.feasible.at_parity else solve_on_support
        effort = search_effort(instance, len(start.held), work)
        return _solution(instance, *search(solve, instance.kernel, start, effort, self._rng))

    def _annealed(self, instance: Instance, start: Solution, work: float) -> Solution:
        """Walks leave in turn from the start and from the best so far.

        A search over sets goes first: unlike a walk, it can cross sets that miss a limit.
        """
        best = combined(start, self._searched(instance, candidate_of(start.weights), work / 4))
        for turn, schedule in enumerate(schedules(instance, candidate_of(start.weights), work)):
            found = self._walked(instance, best if turn % 2 else start, schedule)
            if schedule.tail >= 0:
                found = self._tail_excused(instance, found)
            else:
                quench = schedule._replace(moves=schedule.moves // 4, heat=0.0, least_step=1e-6)
                found = combined(found, self._walked(instance, found, quench))
            best = combined(best, found)
        return best

    def _walked(self, instance: Instance, start: Solution, schedule: Cooling) -> Solution:
        found = anneal(instance.kernel, candidate_of(start.weights), schedule, self._rng)
        return _solution(instance, found, schedule.moves + 1)

    def _tail_excused(self, instance: Instance, best: Solution) -> Solution:
        """Each linear programme may find another tail, so repeat while the cost falls."""
        while True:
            cost, best = (
                best.cost,
                combined(best, self._searched(instance, candidate_of(best.weights), 0.0)),
            )
            if not best.cost < cost - 1e-9 * abs(cost):
                return best


def _no_gain(instance: Instance) -> float:
    """The cost from which a search has failed: it found no portfolio, or for a ratio no gain."""
    return 0.0 if instance.problem.objective.goal == Goal.BEST_RATIO else math.inf


def _rounded(instance: Instance, tree: BranchAndBound) -> Candidate:
    """The relaxation's heaviest positions, then those that it wants most."""
    given, weights = (
        instance.feasible,
        tree.relaxed if tree.relaxed.any() else tree.result().weights,
    )
    floors = np.minimum(np.abs(given.lower), np.abs(given.upper))
    heavy = int(np.count_nonzero(np.abs(weights) > floors / 2))
    preferred = np.lexsort((tree.reduced * np.sign(given.lower + given.upper), -np.abs(weights)))
    preferred = preferred[(given.lower <= given.upper)[preferred]]
    held = compatible(
        preferred, given.pairs.tolist(), min(max(heavy, given.fewest_held), given.most_held)
    )
    return Candidate(held, weights[held])


def _solution(instance: Instance, found: Candidate, evaluations: int) -> Solution:
    weights = np.zeros(instance.market.size)
    weights[found.held] = found.weights
    return Solution(weights, found.cost if found.cost < INFEASIBLE else math.inf, None, evaluations)
