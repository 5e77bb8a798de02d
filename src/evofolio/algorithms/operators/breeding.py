"""How NSGA-II and NSGA-III make children: arithmetic crossover, mutation and local search.

A member is a row: its genes, then their image if the risk is quadratic (see model.quadratic).
"""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.evaluator import Evaluator, evaluator_of, score_genes
from evofolio.algorithms.operators.dominance import dominates
from evofolio.algorithms.operators.genes import clip, copy_genes, random_index, reset_genes, uniform
from evofolio.arrays import Floats
from evofolio.compiled import lean_helper
from evofolio.model.problem import Problem
from evofolio.model.quadratic import quadratic_form, score_image, shift_image
from evofolio.strict import Probability, Strict

_LEAST_SUM = 0.75  # dividing by a smaller one would magnify the image's rounding, time after time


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
    """A problem and its Breeding, in the form that kernels take."""

    evaluator: Evaluator
    form: Floats  # (0, 0) where members carry no image
    crossover: float
    blend: float
    mutation: float
    local_steps: int
    one_gene: bool
    normalise: bool


def breeder_of(problem: Problem, breeding: Breeding, seed: int) -> Breeder:
    """Members carry their image only where one gene changes at a time, under a plain variance."""
    b, one_gene = breeding, breeding.moves == "one-gene"
    form = quadratic_form(problem) if one_gene and b.normalise else None
    return Breeder(
        evaluator_of(problem, seed),
        np.empty((0, 0)) if form is None else form,
        b.crossover,
        b.blend,
        b.mutation,
        b.local_steps,
        one_gene,
        b.normalise,
    )


@lean_helper
def cross(breeder: Breeder, first: Floats, second: Floats) -> None:
    """(x, y) becomes αx + (1 − α)y and (1 − α)x + αy. Their images blend alike."""
    if breeder.evaluator.rng.random() < breeder.crossover:
        for place in range(len(first)):
            shift = (1 - breeder.blend) * (second[place] - first[place])
            first[place] += shift
            second[place] -= shift


@lean_helper
def mutate(breeder: Breeder, member: Floats) -> None:
    """Draw genes of `member` anew within their bounds, in place."""
    lower, upper, rng = breeder.evaluator.lower, breeder.evaluator.upper, breeder.evaluator.rng
    if not breeder.one_gene:
        reset_genes(member, breeder.mutation, lower, upper, rng)
    elif rng.random() < breeder.mutation:
        gene = random_index(len(lower), rng)
        _add(breeder, member, gene, uniform(lower[gene], upper[gene], rng) - member[gene])


@lean_helper
def walk(breeder: Breeder, member: Floats, neighbour: Floats, steps: int) -> tuple[float, float]:
    """Score `member`, then move it to each of `steps` neighbours that it does not dominate."""
    lower, upper, rng = breeder.evaluator.lower, breeder.evaluator.upper, breeder.evaluator.rng
    risk, loss = np.inf, np.inf
    for step in range(steps + 1):
        if step > 0:
            copy_genes(member, neighbour)
            first = random_index(len(lower), rng) if breeder.one_gene else 0
            for gene in range(first, first + 1 if breeder.one_gene else len(lower)):
                _add(breeder, neighbour, gene, (upper[gene] - lower[gene]) * rng.random())
        new_risk, new_loss = score_member(breeder, neighbour if step else member)
        if not dominates(risk, loss, new_risk, new_loss):
            risk, loss = new_risk, new_loss
            if step > 0:
                copy_genes(neighbour, member)
    return risk, loss


@lean_helper
def _add(breeder: Breeder, member: Floats, gene: int, change: float) -> None:
    member[gene] += change
    shift_image(member[len(breeder.evaluator.lower) :], breeder.form, gene, change)


@lean_helper
def _renew_image(breeder: Breeder, member: Floats) -> None:
    image = member[len(breeder.form) :]
    image.fill(0.0)
    for gene in range(len(image)):
        shift_image(image, breeder.form, gene, member[gene])


@lean_helper
def score_member(breeder: Breeder, member: Floats) -> tuple[float, float]:
    """Normalise `member` into its box, and return its risk and minus its reward."""
    evaluator = breeder.evaluator
    genes, total = member[: len(evaluator.lower)], 0.0
    for gene in range(len(genes)):
        total += genes[gene]
    if breeder.normalise and total > 0:
        factor = 1 / total
        for place in range(len(member)):
            member[place] *= factor
    for gene in range(len(genes)):
        # A weight that shrinks for ever would turn subnormal, where arithmetic crawls.
        value = genes[gene] if abs(genes[gene]) > 1e-100 else 0.0
        genes[gene] = clip(value, evaluator.lower[gene], evaluator.upper[gene])
    if len(breeder.form):
        if total < _LEAST_SUM:
            _renew_image(breeder, member)
        risk, reward = score_image(genes, member[len(genes) :], evaluator.inputs.mean)
        return risk, -reward
    risk, reward, penalty = score_genes(evaluator, genes)
    return risk + penalty, penalty - reward
