"""The step that the single-objective swarms share. They differ in how its coefficients change."""

from typing import NamedTuple

import numpy as np

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all
from evofolio.algorithms.operators.genes import clip, copy_genes, draw_pairs, random_population
from evofolio.arrays import Floats
from evofolio.compiled import helper, lean_helper


class Particles(NamedTuple):
    """S particles, and the best place that each has found."""

    positions: Floats  # (S, genes)
    velocities: Floats
    bests: Floats
    best_costs: Floats  # (S,)
    scratch: Floats  # (3, genes) the leader, and one particle's r₁ and r₂


class Dynamics(NamedTuple):
    """v ← χ(ωv + c₁r₁(best − x) + c₂r₂(leader − x)), with r₁ and r₂ drawn for each gene."""

    constriction: float  # χ
    inertia: float  # ω
    cognitive: float  # c₁
    social: float  # c₂
    rebound: float  # the share of its speed with which a particle leaves a wall; −1 presses on


@helper
def scatter(search: Search, size: int) -> Particles:
    """Evaluated particles, at rest and uniform in the box."""
    evaluator = search.evaluator
    return at_rest(search, random_population(size, evaluator.lower, evaluator.upper, evaluator.rng))


@helper
def at_rest(search: Search, x: Floats) -> Particles:
    """Evaluated particles at these (S, genes) positions."""
    costs = evaluate_all(search, x)
    return Particles(x, np.zeros_like(x), x.copy(), costs, np.empty((3, x.shape[1])))


@lean_helper
def advance(
    search: Search, particles: Particles, dynamics: Dynamics, shared_draws: bool = False
) -> None:
    """Move and evaluate each particle. The leader is fixed until all have moved.

    With `shared_draws`, all genes of a particle have the same r₁ and the same r₂.
    """
    positions, velocities, bests, best_costs, scratch = particles
    evaluator, leading = search.evaluator, 0
    for particle in range(len(positions)):
        leading = particle if best_costs[particle] < best_costs[leading] else leading
    copy_genes(bests[leading], scratch[0])
    for particle in range(len(positions)):
        x, best = positions[particle], bests[particle]
        draw_pairs(scratch[1], scratch[2], evaluator.rng)
        if shared_draws:
            for gene in range(1, len(x)):
                scratch[1, gene], scratch[2, gene] = scratch[1, 0], scratch[2, 0]
        move(x, velocities[particle], best, scratch, dynamics, evaluator.lower, evaluator.upper)
        cost = evaluate(search, x)
        if cost < best_costs[particle]:
            best_costs[particle] = cost
            copy_genes(x, best)


@lean_helper
def move(
    x: Floats,
    velocity: Floats,
    best: Floats,
    scratch: Floats,
    dynamics: Dynamics,
    lower: Floats,
    upper: Floats,
) -> None:
    """Update the velocity, and then x ← x + v. The walls hold it in."""
    constriction, inertia, cognitive, social, rebound = dynamics
    leader, own_draws, social_draws = scratch[0], scratch[1], scratch[2]
    for gene in range(len(x)):
        own = cognitive * own_draws[gene] * (best[gene] - x[gene])
        pull = own + social * social_draws[gene] * (leader[gene] - x[gene])
        speed = constriction * (inertia * velocity[gene] + pull)
        aim = x[gene] + speed
        bounded = clip(aim, lower[gene], upper[gene])
        x[gene], velocity[gene] = bounded, speed if bounded == aim else -rebound * speed
