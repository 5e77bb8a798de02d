"""The best portfolio that our own solver finds. docs/solver.md has the method and its limits."""

from dataclasses import replace

import numpy as np

from evofolio.compiled import cpu_clock, must_stop
from evofolio.exact.certificate import concluded
from evofolio.exact.limit import ProofLimit
from evofolio.exact.methods import instance_of
from evofolio.model.feasibility import checked, violation
from evofolio.model.objective import NO_REWARD, Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.solver.strategy import Strategy

_STOPPED = "The time limit ended the search. This is the best portfolio that it had found."


def solve(
    problem: Problem, seed: int = 0, effort: float = 1.0, proof: ProofLimit | None = None
) -> Solution:
    """The feasible weights w of the least `problem.cost(w)` that the solver finds.

    Inside `with evofolio.compiled.within(seconds)`, it ends in time with the best so far. Without
    that or a `proof`, only a proved optimum has a bound.

    Args:
        problem: with a risk that has a subproblem, on linear returns.
        seed: of all random choices. The same seed gives the same answer, unless the time runs out.
        effort: multiplies the counted work.
        proof: what may be spent on a bound, or a proof of the optimum.

    Raises:
        InfeasibleError: if it is proved that no portfolio meets the constraints.
    """
    started = cpu_clock()
    instance = instance_of(problem)
    found = concluded(instance, Strategy(seed, effort).best(instance, proof=proof), proof)
    if not (proof or found.optimal):
        unproved = replace(found, bound=None, gap=None, method="none")
        found = replace(found, note=_STOPPED) if must_stop() else unproved
    return replace(_without_idle_cash(problem, found), seconds=cpu_clock() - started)


def _without_idle_cash(problem: Problem, found: Solution) -> Solution:
    """Cash at the risk-free rate leaves a ratio as it is. Of such ties, take the one without it."""
    if problem.objective.goal != Goal.BEST_RATIO or found.cost >= 0:
        return found
    market = problem.market
    is_idle = (np.abs(market.mean) <= NO_REWARD) & (market.covariance.diagonal() <= NO_REWARD**2)
    if not found.weights[is_idle].any():
        return found
    weights = np.where(is_idle, 0.0, found.weights)
    weights /= weights.sum() or 1.0
    if violation(problem, weights) or problem.cost(weights) > found.cost * (1 - 1e-9):
        return found
    return checked(problem, replace(found, weights=weights), "evofolio")
