"""Any algorithm on any problem: one portfolio or a front, whichever it gives by itself."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evofolio.algorithms.core.method import Method
from evofolio.algorithms.core.registry import gives_front
from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError, SolverError
from evofolio.functions import name_of
from evofolio.model.constraint_repair import repair_for
from evofolio.model.constraints import Target
from evofolio.model.feasibility import checked, checked_front, violation
from evofolio.model.feasible_set import feasible_set
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution

_SIZE_SHARES = (1.0, 0.7, 0.4, 0.2)  # of the most assets allowed


@dataclass(frozen=True)
class Seeded:
    """A method with its seed. Its budget is for each portfolio, or for a whole front."""

    method: Method
    seed: int

    @property
    def name(self) -> str:
        """What messages call it."""
        return name_of(self.method.algorithm)

    def best(self, problem: Problem) -> Solution:
        """The feasible portfolio of the least cost that the algorithm returns."""
        weights = min(self._feasible(problem), key=problem.cost)
        return checked(problem, Solution(weights, np.nan), self.name)

    def front(self, problem: Problem, points: int) -> Front:
        """At most `points` portfolios, evenly spread over the returns that were reached."""
        found = (
            self._feasible(problem)
            if gives_front(self.method.algorithm)
            else self._sweep(problem, points)
        )
        front = checked_front(problem, np.array(found), self.name)
        if len(front) <= points:
            return front
        wanted = np.linspace(front.reward[0], front.reward[-1], points)
        kept = np.unique(np.abs(front.reward - wanted[:, None]).argmin(axis=1))
        return Front(front.weights[kept], front.risk[kept], front.reward[kept])

    def _sweep(self, problem: Problem, points: int) -> list[Floats]:
        boldest = problem.with_objective(goal=Goal.TRADE_OFF, risk_aversion=0.0, skew_weight=0)
        found = [self.best(end).weights for end in (problem, boldest)]
        for least in np.linspace(problem.reward(found[0]), problem.reward(found[1]), points)[1:-1]:
            with suppress(SolverError):
                found += self._feasible(problem.with_constraints(target=Target(least)))
        return found

    def _feasible(self, problem: Problem) -> list[Floats]:
        """Each feasible portfolio that the algorithm returns."""
        sized = _with_fixed_sizes(problem)
        shared = replace(self.method, budget=max(self.method.budget // len(sized), 1))
        inputs, broken = problem.objective.inputs(problem.market), "the constraints"
        found: list[Floats] = []
        repair, _ = repair_for(problem)
        feasible, _ = feasible_set(problem, np.arange(problem.market.size))
        for fixed in sized:
            try:
                answer = shared(fixed, self.seed)
            except SolverError:  # it met nothing feasible at this size
                if not found and fixed is sized[-1]:
                    raise
                continue
            for weights in np.atleast_2d(answer.weights):
                if violation(problem, weights):  # a colony's equal weights are not yet repaired
                    held = np.flatnonzero(weights)
                    repair(held, shares := weights[held], inputs, feasible)
                    weights[held] = shares
                if fault := violation(problem, weights):
                    broken = fault
                else:
                    found.append(weights)
        if not found:
            raise SolverError(
                f"{self.name} found no portfolio that meets {broken} in {self.method.budget:,} "
                "evaluations. Allow more, loosen that constraint, or use the default algorithm."
            )
        return found


def _with_fixed_sizes(problem: Problem) -> Sequence[Problem]:
    """Genes hold a fixed number of assets, so "at most K" becomes a few of its sizes."""
    limits = problem.constraints
    if not limits.or_fewer:
        return [problem]
    sizes = limits.sizes(problem.market.size)
    may_hold_dust = not (np.any(limits.floor) or limits.risk_parity or limits.excluded_pairs)
    if may_hold_dust and limits.cardinality is None:
        return list(_of_sizes(problem, [sizes[-1]]))
    spread = {max(round(share * sizes[-1]), sizes[0]) for share in _SIZE_SHARES}
    return list(_of_sizes(problem, sorted(spread))) or list(_of_sizes(problem, [sizes[0]]))


def _of_sizes(problem: Problem, counts: Sequence[int]) -> Iterator[Problem]:
    for count in counts:
        with suppress(InfeasibleError):  # the pairs may not allow so many
            yield problem.with_constraints(cardinality=count, or_fewer=False)
