"""A Problem as every kernel meets it: genes in a box, and a way to score them."""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.model.demands import Demands, demands_of
from evofolio.model.encoding import Limits
from evofolio.model.objective import Inputs, Score
from evofolio.model.problem import Problem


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
    demands: Demands
    mend: Any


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
        *demands_of(problem),
    )


@lean_helper
def score_genes(landscape: Landscape, genes: Floats) -> Score:
    held, weights = landscape.held, landscape.weights
    landscape.decode(genes, landscape.limits, landscape.rng, held, weights)
    return score_portfolio(landscape, held, weights)


@lean_helper
def score_portfolio(landscape: Landscape, held: Indices, weights: Floats) -> Score:
    """Mends `weights` in place, where the problem demands more than a decoder gives."""
    unmet = 0.0
    if landscape.demands.penalty:
        unmet = landscape.mend(held, weights, landscape.inputs, landscape.demands)
    risk, reward, penalty = landscape.measure(held, weights, landscape.inputs)
    return risk, reward, penalty + unmet
