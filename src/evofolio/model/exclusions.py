"""Excluded pairs: two assets, by position, of which at most one may be held."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import inline_helper
from evofolio.errors import InfeasibleError, SettingError

Pairs = tuple[tuple[int, int], ...]

_MOST_NAMED = 8


def check_pairs(pairs: Pairs, held: int, names: Sequence[str]) -> None:
    """Raise an InfeasibleError unless enough assets can be chosen without a pair among them.

    Args:
        pairs: of positions from 0 to n − 1. Any other raises a SettingError.
        held: how many assets must be chosen.
        names: (n,) of the assets, for the message.
    """
    for pair in pairs:
        if (
            len(pair) != 2
            or pair[0] == pair[1]
            or not all(asset in range(len(names)) for asset in pair)
        ):
            raise SettingError(
                f"The excluded pair {pair} must be two different positions "
                f"from 0 to {len(names) - 1}."
            )
    if len(compatible(range(len(names)), pairs, held)) == held:
        return
    most = len(names) - _fewest_to_drop(pairs, len(names))
    if most < held:
        listed = ", ".join(f"({names[i]}, {names[j]})" for i, j in pairs[:_MOST_NAMED])
        more = f" and {len(pairs) - _MOST_NAMED} more" if len(pairs) > _MOST_NAMED else ""
        raise InfeasibleError(
            f"The excluded pairs {listed}{more} let at most {most} of {len(names)} assets be held "
            f"together, not {held}. Hold fewer assets or exclude fewer pairs."
        )


def compatible(preferred: Iterable[int], pairs: Pairs, count: int) -> Indices:
    """A set without an excluded pair, chosen greedily.

    Args:
        preferred: assets, the most wanted first. Repeats and partners of those taken are skipped.
        pairs: of each, at most one asset is taken.
        count: the most to take. The result is shorter if `preferred` runs out.
    """
    taken: list[int] = []
    barred: set[int] = set()
    for asset in preferred:
        if len(taken) == count:
            break
        if asset not in barred:
            taken.append(asset)
            barred.update([asset], *(pair for pair in pairs if asset in pair))
    return np.array(taken, dtype=np.int64)


def holds_pair(weights: Floats, pairs: Pairs) -> bool:
    """Do the (n,) weights hold both assets of a pair?"""
    return any(weights[first] and weights[second] for first, second in pairs)


def most_correlated(correlation: Floats, count: int) -> Pairs:
    """The `count` pairs i < j with the highest entries in the (n, n) `correlation`, in order."""
    above = np.where(np.tri(len(correlation), dtype=bool), -np.inf, correlation)
    pairs = []
    for _ in range(count):
        first, second = divmod(int(above.argmax()), len(above))
        pairs.append((first, second))
        above[first, second] = -np.inf
    return tuple(pairs)


def pair_array(pairs: ArrayLike) -> Indices:
    """The pairs as a (p, 2) array of integers, as kernels take them."""
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@inline_helper
def has_partner(asset: int, is_held: Mask, pairs: Indices) -> bool:
    """Does one of the (p, 2) `pairs` join this asset to one that the (n,) `is_held` marks?"""
    for pair in range(len(pairs)):
        for side in range(2):
            if pairs[pair, side] == asset and is_held[pairs[pair, 1 - side]]:
                return True
    return False


def _fewest_to_drop(pairs: Pairs, assets: int) -> int:
    """The least vertex cover of the pairs."""
    from scipy.optimize import LinearConstraint, milp  # slow to import, and rarely needed

    members = np.zeros((len(pairs), assets))
    np.put_along_axis(members, pair_array(pairs), 1.0, axis=1)
    ones = np.ones(assets)
    cover = milp(ones, constraints=LinearConstraint(members, lb=1), integrality=ones)
    return round(float(cover.fun))
