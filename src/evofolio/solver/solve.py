"""The best portfolio that our own solver finds. docs/solver.md has the method and its limits."""

from dataclasses import replace

import numpy as np

from evofolio.compiled import cpu_clock
from evofolio.exact.certificate import concluded
from evofolio.exact.limit import ProofLimit
from evofolio.exact.methods import instance_of
from evofolio.model.feasibility import checked, violation
from evofolio.model.objective import NO_REWARD, Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.solver.strategy import Strategy


def solve(
    problem: Problem, seed: int = 0, effort: float = 1.0, proof: ProofLimit | None = None
) -> Solution:
    """`effort` scales the counted work. Without a `proof`, only a proved optimum has a bound."""
    started = cpu_clock()
    instance = instance_of(problem)
    found = concluded(instance, Strategy(seed, effort).best(instance, proof=proof), proof)
    if not (proof or found.optimal):
        found = replace(found, bound=None, gap=None, method="none")
    return replace(_without_idle_cash(problem, found), seconds=cpu_clock() - started)


def _without_idle_cash(problem: Problem, found: Solution) -> Solution:
    """Cash at the risk-free rate leaves a ratio as it is. Of such ties, take the one without it."""
    market = problem.market
    is_idle = (np.abs(market.mean) <= NO_REWARD) & (market.covariance.diagonal() <= NO_REWARD**2)
    weights = np.where(is_idle, 0.0, found.weights)
    if (
        problem.objective.goal != Goal.BEST_RATIO
        or found.cost >= 0
        or not found.weights[is_idle].any()
    ):
        return found
    weights /= weights.sum() or 1.0
    if violation(problem, weights) or problem.cost(weights) > found.cost * (1 - 1e-9):
        return found
    return checked(problem, replace(found, weights=weights), "evofolio")
