"""The contract of an encoding, and the three plain ones.

A decoder fills `held` with asset positions, rising, and `weights` with their weights. Both have
room for exactly the number of assets that the constraints hold.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import INDICES, VECTOR, Callback, Signature, callback, lean_helper
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.selection import pick_largest

Box = tuple[Floats, Floats]


class WeightRange(NamedTuple):
    """The lowest floor and the highest cap, which are all that a decoder knows of the bounds."""

    floor: float
    cap: float


def weight_range(constraints: Constraints) -> WeightRange:
    """The lowest of the assets' floors, and the highest of their caps."""
    return WeightRange(float(np.min(constraints.floor)), float(np.max(constraints.cap)))


DECODER = Signature(None, VECTOR, WeightRange(0.0, 1.0), np.random.default_rng(0), INDICES, VECTOR)


@dataclass(frozen=True)
class Encoding:
    """How a heuristic's genes become a portfolio.

    Attributes:
        decode: `(genes, limits, rng, held, weights)` fills the (K,) `held` and `weights`.
        box: `(assets, constraints)` gives each gene's lower and upper bound.
    """

    decode: Callback[Any, None]
    box: Callable[[int, Constraints], Box]


@callback(DECODER)
def _decode_as_weights(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    for asset in range(len(genes)):
        held[asset], weights[asset] = asset, genes[asset]


@callback(DECODER)
def _decode_rescaled(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    for asset in range(len(genes)):
        held[asset] = asset
    rescale(genes, weights)


@callback(DECODER)
def _decode_random_keys(
    genes: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    pick_largest(genes, held)
    for slot in range(len(held)):
        weights[slot] = genes[held[slot]]
    share_budget(weights, limits)


@lean_helper
def rescale(genes: Floats, weights: Floats) -> None:
    """Set the (n,) `weights` to xᵢ / Σx of the (n,) `genes`, or to 1/n where that sum is 0."""
    total = 0.0
    for slot in range(len(genes)):
        total += genes[slot]
    for slot in range(len(genes)):
        weights[slot] = genes[slot] / total if total != 0 else 1 / len(genes)


@lean_helper
def share_budget(weights: Floats, limits: WeightRange) -> None:
    """Turn claims c ≥ 0 into the weights floor + (1 − K·floor)·cᵢ / Σc, in place.

    One that would pass the cap stops there, and the others share what it leaves.

    Args:
        weights: (K,) the claims, which become the weights. If all are 0, they share equally.
        limits: the floor and the cap.
    """
    room, spare = limits.cap - limits.floor, 1.0 - len(weights) * limits.floor
    capped = -1.0  # marks an asset at the cap; claims are never negative
    open_count = len(weights)
    while True:
        total, top = 0.0, 0
        for slot in range(len(weights)):
            total += max(weights[slot], 0.0)
            if weights[slot] > weights[top]:
                top = slot
        if total == 0 or spare * weights[top] <= room * total:
            break
        weights[top], spare, open_count = capped, spare - room, open_count - 1
    for slot in range(len(weights)):
        if weights[slot] == capped:
            weights[slot] = limits.cap
        else:
            share = weights[slot] / total if total > 0 else 1.0 / open_count
            weights[slot] = limits.floor + spare * share


def _weight_box(assets: int, constraints: Constraints) -> Box:
    if constraints.held(assets) != assets:
        raise SettingError("Genes that are weights hold every asset. Use RANDOM_KEYS to hold K.")
    return constraints.bounds(assets)


def _unit_box(assets: int, constraints: Constraints) -> Box:
    return np.zeros(assets), np.ones(assets)


AS_WEIGHTS = Encoding(_decode_as_weights, _weight_box)
"""Genes are the weights. Nothing but the objective can make them sum to one."""

RESCALED = Encoding(_decode_rescaled, _weight_box)
"""Weights are the genes over their sum. Floor and cap bound the genes, not the weights."""

RANDOM_KEYS = Encoding(_decode_random_keys, _unit_box)
"""The K largest keys are held and share the budget. Every portfolio is feasible."""
