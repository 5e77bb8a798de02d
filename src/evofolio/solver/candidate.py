"""A portfolio as our search carries it."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import of_one_type


@of_one_type
class Candidate(NamedTuple):
    """A portfolio as a set.

    Attributes:
        held: (k,) positions, in any order.
        weights: (k,) theirs.
        cost: of these weights; infinite until they are solved.
        multiplier: that of their Optimum, from which a neighbour's solve starts.
    """

    held: Indices
    weights: Floats
    cost: float = np.inf
    multiplier: float = 0.0


def candidate_of(weights: Floats, cost: float = np.inf) -> Candidate:
    """The positions that have weight among these (n,)."""
    held = np.flatnonzero(weights)
    return Candidate(held, weights[held], cost)
