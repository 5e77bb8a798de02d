"""Any algorithm on any problem: one portfolio or a front, whichever it gives by itself."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evofolio.algorithms.registry import configure, gives_front
from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError, SolverError
from evofolio.model.constraints import Target
from evofolio.model.demands import demands_of
from evofolio.model.feasibility import violation
from evofolio.model.objective import Goal, cost_of
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution

_SIZE_SHARES = (1.0, 0.7, 0.4, 0.2)  # of the most assets allowed


@dataclass(frozen=True)
class Heuristic:
    name: str
    parameters: dict[str, Any]
    evaluations: int  # for each portfolio, or for a whole front
    seed: int

    def best(self, problem: Problem) -> Solution:
        found = self._feasible(problem)
        goal, aversion = problem.objective.goal, problem.objective.risk_aversion
        weights = min(found, key=lambda it: cost_of(it[1], goal, aversion))[0]
        return Solution(weights, problem.cost(weights))

    def front(self, problem: Problem, points: int) -> Front:
        """At most `points` portfolios, evenly spread over the returns that were reached."""
        found = self._feasible(problem) if gives_front(self.name) else self._sweep(problem, points)
        weights, scores = (np.array(part) for part in zip(*found, strict=True))
        risk, reward = scores[:, 0] + scores[:, 2], scores[:, 1]
        order = np.lexsort((-reward, risk))
        record = np.maximum.accumulate(np.append(-np.inf, reward[order][:-1]))
        kept = order[reward[order] > record]
        if len(kept) > points:
            wanted = np.linspace(reward[kept[0]], reward[kept[-1]], points)
            kept = kept[np.unique(np.abs(reward[kept] - wanted[:, None]).argmin(axis=1))]
        return Front(weights[kept], scores[kept, 0], reward[kept])

    def _sweep(self, problem: Problem, points: int) -> list[tuple[Floats, Any]]:
        boldest = replace(problem.objective, goal=Goal.TRADE_OFF, risk_aversion=0.0, skew_weight=0)
        ends = [self.best(it).weights for it in (problem, replace(problem, objective=boldest))]
        found = [(weights, problem.score(weights)) for weights in ends]
        for least in np.linspace(found[0][1][1], found[1][1][1], points)[1:-1]:
            limits = replace(problem.constraints, target=Target(least))
            with suppress(SolverError):
                found += self._feasible(replace(problem, constraints=limits))
        return found

    def _feasible(self, problem: Problem) -> list[tuple[Floats, Any]]:
        """Each feasible portfolio that the algorithm returns, with its score."""
        solve, sized = configure(self.name, self.parameters), _with_fixed_sizes(problem)
        inputs, found, broken = problem.objective.inputs(problem.market), [], "the constraints"
        demands, mend = demands_of(problem)
        for fixed in sized:
            answer = solve(fixed, budget=max(self.evaluations // len(sized), 1), seed=self.seed)
            for weights in np.atleast_2d(answer.weights):
                held = np.flatnonzero(weights)
                shares = weights[held]
                if violation(problem, weights):  # a colony's equal weights are not yet mended
                    mend(held, shares, inputs, demands)
                    weights[held] = shares
                if fault := violation(problem, weights):
                    broken = fault
                else:
                    found.append((weights, problem.objective.measure.score(held, shares, inputs)))
        if not found:
            raise SolverError(
                f"{self.name} found no portfolio that meets {broken} in {self.evaluations:,} "
                "evaluations. Allow more, loosen that constraint, or use the default algorithm."
            )
        return found


def _with_fixed_sizes(problem: Problem) -> Sequence[Problem]:
    """Genes hold a fixed number of assets, so "at most K" becomes a few of its sizes."""
    limits = problem.constraints
    if not limits.or_fewer:
        return [problem]
    sizes = limits.sizes(problem.market.size)
    may_hold_dust = not (limits.floor or limits.risk_parity or limits.excluded_pairs)
    if may_hold_dust and limits.cardinality is None:
        return list(_holding(problem, [sizes[-1]]))
    spread = {max(round(share * sizes[-1]), sizes[0]) for share in _SIZE_SHARES}
    return list(_holding(problem, sorted(spread))) or list(_holding(problem, [sizes[0]]))


def _holding(problem: Problem, counts: Sequence[int]) -> Iterator[Problem]:
    for count in counts:
        with suppress(InfeasibleError):  # the pairs may not allow so many
            limits = replace(problem.constraints, cardinality=count, or_fewer=False)
            yield replace(problem, constraints=limits)
