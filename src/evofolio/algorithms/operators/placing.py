"""How a block of particles becomes 16 portfolios: choose K assets, and repair their weights."""

import numpy as np

from evofolio.algorithms.operators.swarm import Motion, new_swarm
from evofolio.compiled import Signature, lean_helper
from evofolio.model.encodings.basic import WeightRange
from evofolio.numerics.lanes import Singles, clipped, larger, load, smaller, spread, store, where

_STILL = Motion(0.0, 0.0, 0.0, 0.0, 0.0, False, 0.0, 0.0, False)
PLACER = Signature(
    None, new_swarm(2, 2, 2, True), _STILL, WeightRange(0.0, 1.0), np.random.default_rng(0)
)
"""`(swarm, motion, limits, rng)` makes each particle's genes those of a feasible portfolio."""


@lean_helper
def hold_largest(keys: Singles, bits: Singles, largest: Singles) -> None:
    """Set the bits of each lane's K largest keys, and clear the rest. The earlier wins a tie.

    `keys` and `bits` are (n, 16). `largest` is (K, 16) scratch, into which the keys are sorted
    two at a time, without a branch.
    """
    assets, held = len(keys), len(largest)
    for slot in range(held):
        store(largest, slot, spread(-np.inf))
    for asset in range(0, assets if held < assets else 0, 2):
        first = load(keys, asset)
        second = load(keys, asset + 1) if asset + 1 < assets else spread(-np.inf)
        for slot in range(min(asset + 2, held)):
            kept = load(largest, slot)
            kept, first = larger(kept, first), smaller(kept, first)
            kept, second = larger(kept, second), smaller(kept, second)
            store(largest, slot, kept)
    cut, room = load(largest, held - 1), spread(0.0)
    for slot in range(held):
        room += load(largest, slot) == cut
    for asset in range(assets):
        key = load(keys, asset)
        store(bits, asset, where(key == cut, room > 0, key > cut))
        room -= key == cut


@lean_helper
def repair_held(x: Singles, bits: Singles, held: int, limits: WeightRange, rest: float) -> None:
    """`repair_budget` for the `held` assets of each lane. The others are clipped, times `rest`."""
    total = spread(0.0)
    for asset in range(len(x)):
        total += load(bits, asset) * clipped(load(x, asset), limits.floor, limits.cap)
    bound = where(total > 1, limits.floor, limits.cap)
    distance = total - held * bound
    factor = where(distance, clipped((1 - held * bound) / distance, 0.0, 1.0), 0.0)
    for asset in range(len(x)):
        weight = clipped(load(x, asset), limits.floor, limits.cap)
        store(x, asset, where(load(bits, asset), bound + factor * (weight - bound), rest * weight))
