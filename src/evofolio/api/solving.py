"""Handing a Problem to the chosen algorithm, and its answer to the certifier."""

import math
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.compiled import must_stop, seconds_left, within
from evofolio.compiled.trial import Trial
from evofolio.exact.certificate import certify, proof_limit
from evofolio.model.feasibility import checked
from evofolio.model.problem import Problem
from evofolio.model.solution import Front, Solution
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

if TYPE_CHECKING:
    from evofolio.algorithms.core.by_name import Seeded

Result = TypeVar("Result")

_MOST_ASSETS, _MOST_PERIODS = 250, 3000  # beyond these one step of a kernel takes Python seconds
_PROOF_SECONDS = 60.0  # without a time limit
_trials: dict[object, Trial] = defaultdict(Trial)  # by the risk's subproblem

Watcher = Callable[[float], object]
"""Is told the gap that is left, while a long proof goes on."""


def find_best(problem: Problem, options: Options, watcher: Watcher | None = None) -> Solution:
    """The chosen algorithm's portfolio; with `certify`, beside a bound. A time limit binds both."""
    with within(_time_limit(options)):
        if options.algorithm == OWN_SOLVER:
            return _soonest(problem, options, lambda: _solved(problem, options, watcher))
        with within(seconds_left() * (0.75 if options.certify else 1.0)):
            found = _heuristic(options).best(problem)
            if must_stop():
                found = replace(
                    found, note=f"The time limit stopped {options.algorithm_name} early."
                )
        if not options.certify:
            return found
        proof = certified(problem, found.weights, options, _proof_seconds(options), watcher)
        return replace(proof, note=f"{found.note} {proof.note}".strip())


def find_front(problem: Problem, options: Options, points: int) -> Front:
    """At most so many portfolios, whose risk rises strictly with their return."""
    with within(_time_limit(options)):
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
    with within(seconds):
        proof = _soonest(
            problem, options, lambda: certify(problem, weights, seconds, None, watcher)
        )
    if options.algorithm == OWN_SOLVER:
        return proof
    own = checked(problem, replace(proof, weights=weights), name := options.algorithm_name)
    if own.optimal or proof.cost >= own.cost - 1e-7 * abs(own.cost):
        return own
    beaten = f"A better portfolio than that of {name} exists. Try the default solver."
    return replace(own, note=beaten)


def _time_limit(options: Options) -> float:
    """Without one that the user gave, only a proof reads the clock."""
    return ("time_limit" in options.model_fields_set and options.time_limit) or math.inf


def _proof_seconds(options: Options) -> float:
    return options.time_limit or _PROOF_SECONDS


def _solved(problem: Problem, options: Options, watcher: Watcher | None) -> Solution:
    proof = proof_limit(_proof_seconds(options), progress=watcher) if options.certify else None
    return solve(problem, options.seed, proof=proof)


def _soonest(problem: Problem, options: Options, work: Callable[[], Result]) -> Result:
    """Small problems run uncompiled, until together they have cost as much as compiled code."""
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
    return _trials[measure.subproblem].run(work)


def _heuristic(options: Options) -> "Seeded":
    from evofolio.algorithms.core.by_name import Seeded
    from evofolio.algorithms.core.method import Method

    name, preset = resolve(options.algorithm)
    return Seeded(Method(name, preset | options.parameters, options.evaluations), options.seed)
