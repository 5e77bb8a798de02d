"""Scores that follow a portfolio step by step, where its risk is a quadratic form xᵀQx.

The image Qx is linear in x. A search that keeps it beside x can blend two portfolios, rescale
one or change one weight, and then score the result, in O(K) in place of O(K²).
"""

from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import lean_helper
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.problem import Problem


def quadratic_form(problem: Problem) -> Floats | None:
    """The (n, n) Q for which genes x that sum to one are the weights, and have the risk xᵀQx.

    That is the covariance, under variance with rescaled genes and no constraints. Otherwise None.
    """
    limits = replace(problem.constraints, cardinality=None)
    plain = problem.encoding is RESCALED and not limits.stated()
    if plain and problem.objective.measure is VARIANCE:
        return np.array(problem.market.covariance)
    return None


@lean_helper
def shift_image(image: Floats, form: Floats, gene: int, change: float) -> None:
    """Add change·Q[gene] to the (n,) `image` Qx, after x[gene] has changed by so much.

    `form` is the symmetric (n, n) Q.
    """
    for other in range(len(image)):
        image[other] += change * form[gene, other]


@lean_helper
def score_image(genes: Floats, image: Floats, mean: Floats) -> tuple[float, float]:
    """The risk xᵀQx and the reward μᵀx, from the (n,) `genes` x, `image` Qx and `mean` μ."""
    risk, reward = 0.0, 0.0
    for gene in range(len(genes)):
        risk += genes[gene] * image[gene]
        reward += genes[gene] * mean[gene]
    return risk, reward
