"""An encoding of n weights and then n inclusion bits, repaired to hold K assets.

The repair is that of Ghadimi, Minooei, Zomorodian and Fallah Shams (2022, Figure 3).
"""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import DECODER, Box, Encoding, WeightRange, share_budget
from evofolio.model.problem import Problem

SET_FROM = 0.5  # real-valued operators make bits fractional


@callback(DECODER)
def _decode(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    _repair(genes, limits, rng, held, weights)


@callback(DECODER)
def _decode_and_store(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    _repair(genes, limits, rng, held, weights)
    for gene in range(len(genes)):
        genes[gene] = 0.0
    for slot in range(len(held)):
        genes[held[slot]], genes[len(genes) // 2 + held[slot]] = weights[slot], 1.0


@lean_helper
def _repair(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    assets = len(genes) // 2
    for filled in range(_keep_heaviest(genes, held), len(held)):
        _insert_outsider(held, filled, int(rng.random() * (assets - filled)))
    for slot in range(len(held)):
        weights[slot] = genes[held[slot]]
    share_budget(weights, limits)


@lean_helper
def _keep_heaviest(genes: Floats, held: Indices) -> int:
    """List the assets whose bit is set, less the lightest of any excess. Return their number."""
    assets, filled = len(genes) // 2, 0
    for asset in range(assets):
        if genes[assets + asset] < SET_FROM:
            continue
        if filled == len(held):
            lightest = 0
            for slot in range(1, filled):
                if genes[held[slot]] <= genes[held[lightest]]:
                    lightest = slot
            if genes[asset] <= genes[held[lightest]]:
                continue
            filled -= 1
            for slot in range(lightest, filled):
                held[slot] = held[slot + 1]
        held[filled] = asset
        filled += 1
    return filled


@lean_helper
def _insert_outsider(held: Indices, filled: int, rank: int) -> None:
    """Add the `rank`-th asset that is not among the first `filled` of `held`, which keep rising."""
    place = 0
    while place < filled and held[place] <= rank + place:
        place += 1
    for slot in range(filled, place, -1):
        held[slot] = held[slot - 1]
    held[place] = rank + place


def _box(assets: int, constraints: Constraints) -> Box:
    return np.zeros(2 * assets), np.ones(2 * assets)


WEIGHTS_AND_BITS = Encoding(_decode, _box)
"""Of the assets whose bit is set the K heaviest are held; any that lack are drawn at random."""

REPAIRED_WEIGHTS_AND_BITS = Encoding(_decode_and_store, _box)
"""The same, but the portfolio overwrites the genes: an asset that is not held loses its weight."""


def bit_count(problem: Problem) -> int:
    """How many genes, at the end of this problem's chromosome, are bits."""
    has_bits = problem.encoding in (WEIGHTS_AND_BITS, REPAIRED_WEIGHTS_AND_BITS)
    return problem.market.size if has_bits else 0
