"""What every single-objective search shares: evaluation, the budget, the best so far, the trace.

An algorithm's kernel takes a Search, calls `evaluate` until `is_spent`, and returns nothing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import cpu_clock, helper, lean_helper
from evofolio.errors import SettingError
from evofolio.model.encoding import Limits
from evofolio.model.objective import Goal, Inputs, Score, cost_of
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution, Trace

_EVALUATIONS, _IMPROVEMENTS = 0, 1


class Landscape(NamedTuple):
    """A Problem in the form that kernels take. `held` and `weights` are the last portfolio."""

    lower: Floats
    upper: Floats
    decode: Any
    measure: Any
    limits: Limits
    inputs: Inputs
    rng: np.random.Generator
    held: Indices
    weights: Floats


class Search(NamedTuple):
    landscape: Landscape
    goal: Goal
    risk_aversion: float
    budget: int
    counts: Indices
    best_weights: Floats
    improved_at: Indices
    improved_to: Floats


def landscape_of(problem: Problem, seed: int) -> Landscape:
    market, constraints = problem.market, problem.constraints
    held = constraints.held(market.size)
    return Landscape(
        *problem.encoding.box(market.size, constraints),
        problem.encoding.decode,
        problem.objective.measure.score,
        Limits(float(constraints.floor), float(constraints.cap)),
        problem.objective.inputs(market),
        np.random.Generator(np.random.SFC64(seed)),  # the fastest of NumPy's generators
        np.zeros(held, dtype=np.int64),
        np.zeros(held),
    )


def run_search(
    search_with: Callable[..., None], problem: Problem, budget: int, seed: int, *parameters: Any
) -> Solution:
    """Call the kernel `search_with(search, *parameters)`, with at most `budget` evaluations."""
    if budget < 1:
        raise SettingError(f"A budget of {budget} evaluations allows no search. Give at least 1.")
    started = cpu_clock()
    search = Search(
        landscape_of(problem, seed),
        problem.objective.goal,
        float(problem.objective.risk_aversion),
        int(budget),
        np.zeros(2, dtype=np.int64),
        np.zeros(problem.market.size),
        np.empty(budget, dtype=np.int64),
        np.empty(budget),
    )
    search_with(search, *parameters)
    evaluations, steps = map(int, search.counts)
    trace = Trace(search.improved_at[:steps].copy(), search.improved_to[:steps].copy())
    return Solution(
        search.best_weights,
        float(trace.costs[-1]),
        evaluations=evaluations,
        seconds=cpu_clock() - started,
        trace=trace,
    )


@lean_helper
def score_genes(landscape: Landscape, genes: Floats) -> Score:
    held, weights = landscape.held, landscape.weights
    landscape.decode(genes, landscape.limits, landscape.rng, held, weights)
    score: Score = landscape.measure(held, weights, landscape.inputs)
    return score


@lean_helper
def evaluations_done(search: Search) -> int:
    return int(search.counts[_EVALUATIONS])


@lean_helper
def is_spent(search: Search) -> bool:
    return evaluations_done(search) >= search.budget


@lean_helper
def evaluate(search: Search, genes: Floats) -> float:
    """The cost of `genes`. Once the budget is spent it is infinite, and nothing is computed."""
    if is_spent(search):
        return np.inf
    landscape = search.landscape
    cost = cost_of(score_genes(landscape, genes), search.goal, search.risk_aversion)
    search.counts[_EVALUATIONS] += 1
    steps = search.counts[_IMPROVEMENTS]
    if steps == 0 or cost < search.improved_to[steps - 1]:
        search.improved_at[steps] = search.counts[_EVALUATIONS]
        search.improved_to[steps] = cost
        search.counts[_IMPROVEMENTS] += 1
        search.best_weights.fill(0.0)
        for slot in range(len(landscape.held)):
            search.best_weights[landscape.held[slot]] = landscape.weights[slot]
    return cost


@helper
def evaluate_all(search: Search, population: Floats) -> Floats:
    costs = np.empty(len(population))
    for member in range(len(population)):
        costs[member] = evaluate(search, population[member])
    return costs
