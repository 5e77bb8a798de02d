"""A portfolio as our search carries it."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import of_one_type


@of_one_type
class Candidate(NamedTuple):
    """A set of positions with its weights, its cost, and the multiplier of that optimum."""

    held: Indices
    weights: Floats
    cost: float = np.inf
    multiplier: float = 0.0


def candidate_of(weights: Floats, cost: float = np.inf) -> Candidate:
    """The positions that have weight among these (n,)."""
    held = np.flatnonzero(weights)
    return Candidate(held, weights[held], cost)
