"""The loop that NSGA-II and NSGA-III share. They differ in who survives a generation."""

from typing import Any

import numpy as np

from evofolio.algorithms.core.evaluator import Evaluator, score_genes
from evofolio.algorithms.core.progress import checkpoints
from evofolio.algorithms.operators.breeding import (
    Breeder,
    Breeding,
    breeder_of,
    cross,
    mutate,
    score_member,
    walk,
)
from evofolio.algorithms.operators.genes import copy_genes, random_index
from evofolio.arrays import Floats, Indices
from evofolio.compiled import (
    INDICES,
    MATRIX,
    Callback,
    Signature,
    cpu_clock,
    helper,
    kernel,
    lean_helper,
    must_stop,
)
from evofolio.model.problem import Problem
from evofolio.model.solution import Front

SURVIVAL = Signature(None, MATRIX, MATRIX, np.random.default_rng(0), INDICES)
"""`(points, directions, rng, survivors)` fills `survivors` with positions among the points."""


def evolve(
    problem: Problem,
    breeding: Breeding,
    budget: int,
    seed: int,
    survive: Callback[Any, None],
    directions: Floats,
    tournament: int,
) -> Front:
    """A parent is the earliest of `tournament` random survivors, so 1 means any."""
    started, stops = cpu_clock(), checkpoints(budget)
    breeder = breeder_of(problem, breeding, seed)
    evaluator, form = breeder.evaluator, breeder.form
    size, genes = min(breeding.population, budget), len(evaluator.lower)
    members, points = np.zeros((2 * size + 2, genes + len(form))), np.zeros((2 * size + 2, 2))
    members[:size, :genes] = evaluator.rng.uniform(evaluator.lower, evaluator.upper, (size, genes))
    if len(form):
        members[:size, genes:] = members[:size, :genes] @ form
    rows, done, progress = np.arange(len(members)), 0, {}
    for stop in stops:
        done = _generations(
            breeder, survive, directions, tournament, members, points, rows, done, stop, budget
        )
        progress[done] = points[rows[:size]]
    weights, scored = _portfolios(evaluator, members[rows[:size], :genes].copy())
    order = np.lexsort(scored.T[::-1])
    losses = scored[order, 1]
    best = order[losses < np.minimum.accumulate(np.append(np.inf, losses[:-1]))]
    seconds = cpu_clock() - started
    return Front(weights[best], scored[best, 0], -scored[best, 1], done, seconds, progress)


@kernel
def _generations(
    breeder: Breeder,
    survive: Any,
    directions: Floats,
    tournament: int,
    members: Floats,
    points: Floats,
    rows: Indices,
    done: int,
    stop: int,
    budget: int,
) -> int:
    """Whole generations until `stop` evaluations are done, and never more than `budget`.

    `rows` orders the members, so that none is copied: N parents, N children, and two spares.
    """
    size, rng = len(rows) // 2 - 1, breeder.evaluator.rng
    survivors, pool = np.zeros(size, dtype=np.int64), np.zeros((2 * size, 2))
    while done < stop and not (done and must_stop()):
        if done == 0:
            for row in range(size):
                points[row, 0], points[row, 1] = score_member(breeder, members[row])
            pooled = done = size
        else:
            pooled, done = _breed(breeder, tournament, members, points, rows, done, budget)
        for place in range(pooled):
            pool[place, 0], pool[place, 1] = points[rows[place], 0], points[rows[place], 1]
        survive(pool[:pooled], directions, rng, survivors)
        _bring_forward(rows, survivors)
    return done


@lean_helper
def _breed(
    breeder: Breeder,
    tournament: int,
    members: Floats,
    points: Floats,
    rows: Indices,
    done: int,
    budget: int,
) -> tuple[int, int]:
    """Add the children. Returns the number of parents and children, and of evaluations done."""
    pooled = size = len(rows) // 2 - 1
    while pooled < 2 * size and done < budget:
        child = rows[pooled]
        if (pooled - size) % 2 == 0:
            for place in range(pooled, pooled + 2):
                parent = size
                for _ in range(tournament):
                    parent = min(parent, random_index(size, breeder.evaluator.rng))
                copy_genes(members[rows[parent]], members[rows[place]])
            cross(breeder, members[child], members[rows[pooled + 1]])
        mutate(breeder, members[child])
        steps = min(breeder.local_steps, budget - done - 1)
        points[child, 0], points[child, 1] = walk(breeder, members[child], members[rows[-1]], steps)
        pooled, done = pooled + 1, done + 1 + steps
    return pooled, done


@helper
def _bring_forward(rows: Indices, chosen: Indices) -> None:
    before, filled = rows.copy(), len(chosen)
    for place in range(len(chosen)):
        rows[place], before[chosen[place]] = before[chosen[place]], -1
    for row in before:
        if row >= 0:
            rows[filled], filled = row, filled + 1


@kernel
def _portfolios(evaluator: Evaluator, population: Floats) -> tuple[Floats, Floats]:
    """The weights of each row of genes, and their points by the measure itself."""
    weights = np.zeros((len(population), len(evaluator.inputs.mean)))
    points = np.zeros((len(population), 2))
    for member in range(len(population)):
        risk, reward, penalty = score_genes(evaluator, population[member])
        points[member, 0], points[member, 1] = risk + penalty, penalty - reward
        for slot in range(len(evaluator.held)):
            weights[member, evaluator.held[slot]] = evaluator.weights[slot]
    return weights, points
