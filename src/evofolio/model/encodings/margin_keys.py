"""Random keys whose weights are their margins over the best key that is not held.

The K largest of many keys lie close together, so weights in proportion to the keys themselves are
nearly equal, whatever a search does. Margins reach unequal weights at once, and an asset enters or
leaves at the floor, which makes the cost nearly continuous.
"""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.encodings.basic import DECODER, RANDOM_KEYS, Encoding, WeightRange, share_budget
from evofolio.model.encodings.selection import pick_largest
from evofolio.numerics.comparisons import largest_below


@callback(DECODER)
def _decode_margins(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    pick_largest(genes, held)
    least_held = np.inf
    for slot in range(len(held)):
        least_held = min(least_held, genes[held[slot]])
    runner_up = largest_below(genes, least_held)
    for slot in range(len(held)):
        weights[slot] = genes[held[slot]] - runner_up
    share_budget(weights, limits)


MARGIN_KEYS = Encoding(_decode_margins, RANDOM_KEYS.box)
"""The K largest keys are held, and share the budget by margin. Every portfolio is feasible."""
