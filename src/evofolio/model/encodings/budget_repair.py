"""From any weights of the held assets to weights that meet the bounds and the budget."""

from evofolio.arrays import Floats
from evofolio.compiled import lean_helper
from evofolio.model.encodings.basic import WeightRange


@lean_helper
def repair_budget(weights: Floats, limits: WeightRange) -> None:
    """Clip the weights, then bring their sum to one (Meghwani and Thakur, 2017).

    Each becomes b + (w − b)·(1 − K·b) / Σ(w − b), where b is the floor if their sum is above one,
    and otherwise the cap. Either way the bounds still hold.

    Args:
        weights: (K,) of the held assets, changed in place.
        limits: the floor and the cap.
    """
    total = 0.0
    for slot in range(len(weights)):
        weights[slot] = min(max(weights[slot], limits.floor), limits.cap)
        total += weights[slot]
    bound = limits.floor if total > 1 else limits.cap
    distance = total - len(weights) * bound
    factor = min(max((1 - len(weights) * bound) / distance, 0.0), 1.0) if distance else 0.0
    for slot in range(len(weights)):
        weights[slot] = bound + factor * (weights[slot] - bound)
