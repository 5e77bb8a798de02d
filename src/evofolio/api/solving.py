"""Handing a Problem to the chosen algorithm, and its answer to the certifier."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.compiled.trial import Trial
from evofolio.exact.certificate import certify, proof_limit
from evofolio.model.feasibility import checked
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

if TYPE_CHECKING:
    from evofolio.algorithms.core.by_name import Heuristic

Result = TypeVar("Result")

_MOST_ASSETS, _MOST_PERIODS = 250, 3000  # beyond these one step of a kernel takes Python seconds
_first_requests: dict[object, tuple[Options, Trial]] = {}

Watcher = Callable[[float], object]
"""Is told the gap that is left, while a long proof goes on."""


def find_best(problem: Problem, options: Options, watcher: Watcher | None = None) -> Solution:
    """The chosen algorithm's portfolio; with `certify`, beside a bound."""
    if options.algorithm == OWN_SOLVER:
        return _soonest(problem, options, lambda: _solved(problem, options, watcher))
    found = _heuristic(options).best(problem)
    if not options.certify:
        return found
    return certified(problem, found.weights, options, options.time_limit, watcher)


def find_front(problem: Problem, options: Options, points: int) -> Front:
    """At most so many portfolios, whose risk rises strictly with their return."""
    if options.algorithm == OWN_SOLVER:
        return _soonest(problem, options, lambda: frontier(problem, points, options.seed))
    return _heuristic(options).front(problem, points)


def certified(
    problem: Problem,
    weights: Floats,
    options: Options,
    seconds: float,
    watcher: Watcher | None = None,
) -> Solution:
    """A named algorithm keeps its own portfolio, so that the gap judges that algorithm."""
    proof = _soonest(problem, options, lambda: certify(problem, weights, seconds, progress=watcher))
    if options.algorithm == OWN_SOLVER:
        return proof
    own = checked(problem, replace(proof, weights=weights), name := options.algorithm_name)
    if own.optimal or proof.cost >= own.cost - 1e-7 * abs(own.cost):
        return own
    beaten = f"A better portfolio than that of {name} exists. Try the default solver."
    return replace(own, note=beaten)


def _solved(problem: Problem, options: Options, watcher: Watcher | None) -> Solution:
    proof = proof_limit(options.time_limit, progress=watcher) if options.certify else None
    return solve(problem, options.seed, proof=proof)


def _soonest(problem: Problem, options: Options, work: Callable[[], Result]) -> Result:
    """A process's first small request of a kind is tried uncompiled. A second foretells many."""
    market, measure = problem.market, problem.objective.measure
    if (
        not (measure.is_convex and measure.subproblem)
        or measure.subproblem.is_loaded
        or market.size > _MOST_ASSETS
        or (measure.needs_history and market.periods > _MOST_PERIODS)
        or os.environ.get("EVOFOLIO_ALWAYS_COMPILE")
        or (measure.needs_history and measure.subproblem.is_cached)  # loading is then the sooner
    ):
        return work()
    kind = type(options), measure, problem.objective.goal
    first, trial = _first_requests.setdefault(kind, (options, Trial()))
    return trial.run(work) if first is options else work()


def _heuristic(options: Options) -> "Heuristic":
    from evofolio.algorithms.core.by_name import Heuristic

    name, preset = resolve(options.algorithm)
    return Heuristic(name, preset | options.parameters, options.evaluations, options.seed)
