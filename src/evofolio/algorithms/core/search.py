"""What every single-objective search shares: evaluation, the budget, the best so far, the trace.

An algorithm's kernel takes a Search, calls `evaluate` until `is_spent`, and returns nothing.
Whoever calls an algorithm may give a Budget for its number of evaluations, to add a time limit or
to keep the best trade-offs of all that it visits.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from evofolio.algorithms.core.budget import KERNEL_CLOCK, Budget, evaluations_within
from evofolio.algorithms.core.evaluator import Evaluator, evaluator_of, score_genes
from evofolio.arrays import Floats, Indices
from evofolio.compiled import cpu_clock, helper, lean_helper, must_stop_at
from evofolio.model.archive import Archive, empty_archive, offer, round_up
from evofolio.model.measure import scoring_operations
from evofolio.model.objective import Goal, cost_of
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution, Trace

EVALUATIONS, _IMPROVEMENTS, _ALLOWED, _RESTARTS = range(4)
_CLOCK_INTERVAL = 64  # evaluations between looks at the clock, under a time limit
_MOST_ROWS = 1 << 22  # of a trace or a front, however large the budget


class Search(NamedTuple):
    """The state of one run: its problem, its counters, its best portfolio and its trace."""

    evaluator: Evaluator
    goal: Goal
    risk_aversion: float
    budget: int
    counts: Indices
    best_weights: Floats
    improved_at: Indices
    improved_to: Floats
    visited: Archive  # of points alone; it has no room unless it is asked for
    resolution: tuple[float, float]  # of the visited points' risk and reward
    clock: Any
    deadline: float


@dataclass(frozen=True, eq=False)
class Searched(Solution):
    """A search's answer.

    Attributes:
        restarts: how often it replaced solutions with random ones.
        visited: if the Budget asked, the (m, 2) risk and minus reward of each evaluated portfolio
            that no other one dominates, by rising risk.
    """

    restarts: int = 0
    visited: Floats | None = None


def run_search(
    search_with: Callable[..., None], problem: Problem, budget: int, seed: int, *parameters: Any
) -> Searched:
    """Call the kernel `search_with(search, *parameters)`, with at most `budget` evaluations."""
    limits = budget if isinstance(budget, Budget) else Budget(budget)
    started = cpu_clock()

    def run(evaluations: int, deadline: float = math.inf) -> Searched:
        search = _new_search(problem, evaluations, seed, limits, deadline)
        search_with(search, *parameters)
        return _outcome(search)

    if limits.seconds is None:
        found = run(int(limits))
    else:
        planned = evaluations_within(limits.seconds, int(limits), run)
        found = run(planned, time.thread_time() + limits.seconds - (cpu_clock() - started))
    return replace(found, seconds=cpu_clock() - started)


def _new_search(
    problem: Problem, budget: int, seed: int, limits: Budget, deadline: float
) -> Search:
    counts = np.zeros(_RESTARTS + 1, dtype=np.int64)
    counts[_ALLOWED], rows = budget, min(budget, _MOST_ROWS)
    return Search(
        evaluator_of(problem, seed),
        problem.objective.goal,
        float(problem.objective.risk_aversion),
        budget,
        counts,
        np.zeros(problem.market.size),
        np.empty(rows, dtype=np.int64),  # memory that is never written to is never taken
        np.empty(rows),
        empty_archive(rows if limits.keep_visited else 0, 0),
        (float(limits.resolution[0]), float(limits.resolution[1])),
        KERNEL_CLOCK,
        deadline,
    )


def _outcome(search: Search) -> Searched:
    steps, (points, _, size) = search.counts[_IMPROVEMENTS], search.visited
    trace = Trace(search.improved_at[:steps].copy(), search.improved_to[:steps].copy())
    return Searched(
        search.best_weights,
        float(trace.costs[-1]),
        evaluations=evaluations_done(search),
        trace=trace,
        restarts=int(search.counts[_RESTARTS]),
        visited=points[: size[0]].copy() if len(points) else None,
    )


@lean_helper
def evaluations_done(search: Search) -> int:
    """How many portfolios the search has evaluated."""
    return int(search.counts[EVALUATIONS])


@lean_helper
def improvements_made(search: Search) -> int:
    """How often the best cost has fallen."""
    return int(search.counts[_IMPROVEMENTS])


@lean_helper
def count_restart(search: Search) -> None:
    """Record that solutions were replaced with random ones."""
    search.counts[_RESTARTS] += 1


@lean_helper
def is_spent(search: Search) -> bool:
    """Whether the evaluations or the time have run out, or Ctrl-C was pressed."""
    return evaluations_done(search) >= int(search.counts[_ALLOWED])


@lean_helper
def evaluate(search: Search, genes: Floats) -> float:
    """The cost of `genes`. Once the budget is spent it is infinite, and nothing is computed."""
    if is_spent(search):
        return np.inf
    evaluator = search.evaluator
    score = score_genes(evaluator, genes)
    cost = cost_of(score, search.goal, search.risk_aversion)
    search.counts[EVALUATIONS] += 1
    if search.visited.size[0] < len(search.visited.points):
        risk_step, reward_step = search.resolution
        risk, loss = round_up(score[0], risk_step), round_up(-score[1], reward_step)
        offer(search.visited, risk, loss, evaluator.held)
    look = search.deadline < np.inf and evaluations_done(search) % _CLOCK_INTERVAL == 0
    if (look and search.clock() >= search.deadline) or must_stop_at(
        evaluations_done(search), scoring_operations(evaluator.inputs, len(evaluator.held))
    ):
        search.counts[_ALLOWED] = search.counts[EVALUATIONS]
    steps = min(search.counts[_IMPROVEMENTS], len(search.improved_to))
    if steps == 0 or cost < search.improved_to[steps - 1]:
        step = min(steps, len(search.improved_to) - 1)  # a full trace still ends at the best
        search.improved_at[step] = search.counts[EVALUATIONS]
        search.improved_to[step] = cost
        search.counts[_IMPROVEMENTS] += 1
        search.best_weights.fill(0.0)
        for slot in range(len(evaluator.held)):
            search.best_weights[evaluator.held[slot]] = evaluator.weights[slot]
    return cost


@helper
def evaluate_all(search: Search, population: Floats) -> Floats:
    """The (m,) costs of an (m, genes) population."""
    costs = np.empty(len(population))
    for member in range(len(population)):
        costs[member] = evaluate(search, population[member])
    return costs
