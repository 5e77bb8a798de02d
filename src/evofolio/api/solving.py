"""Handing a Problem to the chosen algorithm, and its answer to the certifier."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evofolio.algorithms.core.by_name import Heuristic
from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.exact.certificate import certify, proof_limit
from evofolio.model.feasibility import checked, violation
from evofolio.model.objective import NO_REWARD, Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

Watcher = Callable[[float], object]
"""Is told the gap that is left, while a long proof goes on."""


def find_best(problem: Problem, options: Options, watcher: Watcher | None = None) -> Solution:
    """The chosen algorithm's portfolio; with `certify`, beside a bound."""
    if options.algorithm == OWN_SOLVER:
        proof = proof_limit(options.time_limit, progress=watcher) if options.certify else None
        return _without_idle_cash(problem, solve(problem, options.seed, proof=proof))
    found = _heuristic(options).best(problem)
    if not options.certify:
        return found
    return certified(problem, found.weights, options, options.time_limit, watcher)


def find_front(problem: Problem, options: Options, points: int) -> Front:
    """At most so many portfolios, whose risk rises strictly with their return."""
    if options.algorithm == OWN_SOLVER:
        return frontier(problem, points, options.seed)
    return _heuristic(options).front(problem, points)


def certified(
    problem: Problem,
    weights: Floats,
    options: Options,
    seconds: float,
    watcher: Watcher | None = None,
) -> Solution:
    """A named algorithm keeps its own portfolio, so that the gap judges that algorithm."""
    proof = certify(problem, weights, seconds, progress=watcher)
    if options.algorithm == OWN_SOLVER:
        return proof
    own = checked(problem, replace(proof, weights=weights), name := options.algorithm_name)
    if own.optimal or proof.cost >= own.cost - 1e-7 * abs(own.cost):
        return own
    beaten = f"A better portfolio than that of {name} exists. Try the default solver."
    return replace(own, note=beaten)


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
    return checked(problem, replace(found, weights=weights), OWN_SOLVER)


def _heuristic(options: Options) -> Heuristic:
    name, preset = resolve(options.algorithm)
    return Heuristic(name, preset | options.parameters, options.evaluations, options.seed)
