"""A Problem as every algorithm's kernel meets it: genes in a box, and a way to score them."""

from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper, of_one_type
from evofolio.model.constraint_repair import repair_for
from evofolio.model.encodings.basic import WeightRange, weight_range
from evofolio.model.feasible_set import FeasibleSet, feasible_set
from evofolio.model.measure import Inputs, Score
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.problem import Problem
from evofolio.numerics.tiles import SIZES, tiled_form, tiles_of


@of_one_type
class Evaluator(NamedTuple):
    """`lower` and `upper` bound the genes. `held` and `weights` are the last portfolio."""

    lower: Floats
    upper: Floats
    decode: Any
    measure: Any
    limits: WeightRange
    inputs: Inputs
    rng: np.random.Generator
    held: Indices
    weights: Floats
    feasible: FeasibleSet
    repair: Any
    penalty: float  # of a violation; 0 where a decoded portfolio needs no repair
    tiles: Floats  # of the covariance, where they score a portfolio sooner than `measure`; or empty


def evaluator_of(problem: Problem, seed: int) -> Evaluator:
    """Refuses a problem with a constraint that the algorithms cannot honour."""
    market, constraints = problem.market, problem.constraints
    inputs = problem.inputs()
    held, repair = constraints.held(market.size), repair_for(problem)
    lower, upper = np.array(problem.encoding.box(market.size, constraints), dtype=float)
    is_tiled = problem.objective.measure is VARIANCE and held == market.size and held in SIZES
    return Evaluator(
        lower,
        upper,
        problem.encoding.decode,
        problem.objective.measure.score,
        weight_range(constraints),
        inputs,
        np.random.Generator(np.random.SFC64(seed)),  # the fastest of NumPy's generators
        np.zeros(held, dtype=np.int64),
        np.zeros(held),
        feasible_set(problem, np.arange(market.size))[0],
        *repair,
        tiles_of(market.covariance) if is_tiled else np.empty(0),
    )


@lean_helper
def score_genes(evaluator: Evaluator, genes: Floats) -> Score:
    """Decode the genes, and score that portfolio."""
    held, weights = evaluator.held, evaluator.weights
    evaluator.decode(genes, evaluator.limits, evaluator.rng, held, weights)
    return score_portfolio(evaluator, held, weights)


@lean_helper
def score_portfolio(evaluator: Evaluator, held: Indices, weights: Floats) -> Score:
    """Repairs `weights` in place, where the problem asks for more than a decoder gives."""
    violation = charge = 0.0
    if evaluator.penalty:
        violation, charge = evaluator.repair(held, weights, evaluator.inputs, evaluator.feasible)
    if len(evaluator.tiles):
        risk, reward, penalty = tiled_form(evaluator.tiles, weights), 0.0, 0.0
        for asset in range(len(weights)):
            reward += weights[asset] * evaluator.inputs.mean[asset]
    else:
        risk, reward, penalty = evaluator.measure(held, weights, evaluator.inputs)
    return (
        risk,
        reward - charge,
        penalty + (evaluator.penalty * (1 + violation) if violation else 0.0),
    )
