"""What NSGA-II and NSGA-III share: breeding, and the loop. They differ in who survives.

A member is a row: its genes, then their image if the risk is quadratic (see model.quadratic).
"""

from typing import Annotated, Any, Literal, NamedTuple

import numba
import numpy as np
from pydantic import Field

from evofolio.algorithms.dominance import dominates
from evofolio.algorithms.operators import clip, copy_genes, random_index, reset_genes, uniform
from evofolio.algorithms.progress import checkpoints
from evofolio.algorithms.search import Landscape, landscape_of, score_genes
from evofolio.arrays import Floats, Indices
from evofolio.compiled import Callback, cpu_clock, helper, kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.quadratic import quadratic_form, score_image, shift_image
from evofolio.model.solution import Front
from evofolio.strict import Probability, Strict

_MATRIX = numba.float64[:, ::1]
SURVIVAL = numba.void(_MATRIX, _MATRIX, numba.types.npy_rng, numba.int64[::1])
"""`(points, directions, rng, survivors)` fills `survivors` with positions among the points."""


class Breeding(Strict):
    """A mutation draws a gene anew. A step of the local search adds a draw to it.

    With `moves` "every-gene", `mutation` is each gene's chance, and a step moves all genes. With
    "one-gene" it is each child's chance of one new gene, and a step moves one.
    """

    population: Annotated[int, Field(ge=2)] = 50
    crossover: Probability = 0.9  # of each pair
    blend: Probability = 0.46  # a child is this share of one parent, and the rest of the other
    mutation: Probability = 0.7
    local_steps: Annotated[int, Field(ge=0)] = 0  # for each child; each costs an evaluation
    moves: Literal["every-gene", "one-gene"] = "one-gene"
    normalise: bool = True  # genes are divided by their sum after every change


class Breeder(NamedTuple):
    landscape: Landscape
    form: Floats  # (0, 0) where members carry no image
    crossover: float
    blend: float
    mutation: float
    local_steps: int
    one_gene: bool
    normalise: bool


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
    started, stops, b = cpu_clock(), checkpoints(budget), breeding
    landscape, one_gene = landscape_of(problem, seed), b.moves == "one-gene"
    form = quadratic_form(problem) if one_gene and b.normalise else None
    form = np.empty((0, 0)) if form is None else form
    breeder = Breeder(
        landscape, form, b.crossover, b.blend, b.mutation, b.local_steps, one_gene, b.normalise
    )
    size, genes = min(b.population, budget), len(landscape.lower)
    members, points = np.zeros((2 * size + 2, genes + len(form))), np.zeros((2 * size + 2, 2))
    members[:size, :genes] = landscape.rng.uniform(landscape.lower, landscape.upper, (size, genes))
    if len(form):
        members[:size, genes:] = members[:size, :genes] @ form
    rows, done, progress = np.arange(len(members)), 0, {}
    for stop in stops:
        done = _generations(
            breeder, survive, directions, tournament, members, points, rows, done, stop, budget
        )
        progress[done] = points[rows[:size]]
    weights, scored = _portfolios(landscape, members[rows[:size], :genes].copy())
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
    size, rng = len(rows) // 2 - 1, breeder.landscape.rng
    survivors, pool = np.zeros(size, dtype=np.int64), np.zeros((2 * size, 2))
    while done < stop:
        pooled = size
        if done == 0:
            for row in range(size):
                points[row, 0], points[row, 1] = _score(breeder, members[row])
            done = size
        else:
            while pooled < 2 * size and done < budget:
                child = rows[pooled]
                if (pooled - size) % 2 == 0:
                    for place in range(pooled, pooled + 2):
                        parent = size
                        for _ in range(tournament):
                            parent = min(parent, random_index(size, rng))
                        copy_genes(members[rows[parent]], members[rows[place]])
                    cross(breeder, members[child], members[rows[pooled + 1]])
                mutate(breeder, members[child])
                steps = min(breeder.local_steps, budget - done - 1)
                points[child, 0], points[child, 1] = walk(
                    breeder, members[child], members[rows[-1]], steps
                )
                pooled, done = pooled + 1, done + 1 + steps
        for place in range(pooled):
            pool[place, 0], pool[place, 1] = points[rows[place], 0], points[rows[place], 1]
        survive(pool[:pooled], directions, rng, survivors)
        _bring_forward(rows, survivors)
    return done


@helper
def _bring_forward(rows: Indices, chosen: Indices) -> None:
    before, filled = rows.copy(), len(chosen)
    for place in range(len(chosen)):
        rows[place], before[chosen[place]] = before[chosen[place]], -1
    for row in before:
        if row >= 0:
            rows[filled], filled = row, filled + 1


@lean_helper
def cross(breeder: Breeder, first: Floats, second: Floats) -> None:
    """(x, y) becomes αx + (1 − α)y and (1 − α)x + αy. Their images blend alike."""
    if breeder.landscape.rng.random() < breeder.crossover:
        for place in range(len(first)):
            shift = (1 - breeder.blend) * (second[place] - first[place])
            first[place] += shift
            second[place] -= shift


@lean_helper
def mutate(breeder: Breeder, member: Floats) -> None:
    lower, upper, rng = breeder.landscape.lower, breeder.landscape.upper, breeder.landscape.rng
    if not breeder.one_gene:
        reset_genes(member, breeder.mutation, lower, upper, rng)
    elif rng.random() < breeder.mutation:
        gene = random_index(len(lower), rng)
        _add(breeder, member, gene, uniform(lower[gene], upper[gene], rng) - member[gene])


@lean_helper
def walk(breeder: Breeder, member: Floats, neighbour: Floats, steps: int) -> tuple[float, float]:
    """Score `member`, then move it to each of `steps` neighbours that it does not dominate."""
    lower, upper, rng = breeder.landscape.lower, breeder.landscape.upper, breeder.landscape.rng
    risk, loss = np.inf, np.inf
    for step in range(steps + 1):
        copy_genes(member, neighbour)
        if step > 0:
            first = random_index(len(lower), rng) if breeder.one_gene else 0
            for gene in range(first, first + 1 if breeder.one_gene else len(lower)):
                _add(breeder, neighbour, gene, (upper[gene] - lower[gene]) * rng.random())
        new_risk, new_loss = _score(breeder, neighbour)
        if not dominates(risk, loss, new_risk, new_loss):
            risk, loss = new_risk, new_loss
            copy_genes(neighbour, member)
    return risk, loss


@lean_helper
def _add(breeder: Breeder, member: Floats, gene: int, change: float) -> None:
    member[gene] += change
    shift_image(member[len(breeder.landscape.lower) :], breeder.form, gene, change)


@lean_helper
def _score(breeder: Breeder, member: Floats) -> tuple[float, float]:
    """Normalise `member` into its box, and return its risk and minus its reward."""
    landscape = breeder.landscape
    genes, total = member[: len(landscape.lower)], 0.0
    for gene in range(len(genes)):
        total += genes[gene]
    if breeder.normalise and total > 0:
        factor = 1 / total
        for place in range(len(member)):
            member[place] *= factor
    for gene in range(len(genes)):
        # A weight that shrinks for ever would turn subnormal, where arithmetic crawls.
        value = genes[gene] if abs(genes[gene]) > 1e-100 else 0.0
        genes[gene] = clip(value, landscape.lower[gene], landscape.upper[gene])
    if len(breeder.form):
        risk, reward = score_image(genes, member[len(genes) :], landscape.inputs.mean)
        return risk, -reward
    risk, reward, penalty = score_genes(landscape, genes)
    return risk + penalty, penalty - reward


@kernel
def _portfolios(landscape: Landscape, population: Floats) -> tuple[Floats, Floats]:
    """The weights of each row of genes, and their points by the measure itself."""
    weights = np.zeros((len(population), len(landscape.inputs.mean)))
    points = np.zeros((len(population), 2))
    for member in range(len(population)):
        risk, reward, penalty = score_genes(landscape, population[member])
        points[member, 0], points[member, 1] = risk + penalty, penalty - reward
        for slot in range(len(landscape.held)):
            weights[member, landscape.held[slot]] = landscape.weights[slot]
    return weights, points
