"""An archive of the sets of assets that no other set offered so far dominates."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.model.solution import Front


class Archive(NamedTuple):
    """The first `size[0]` rows of `points` (risk, minus reward) and of `sets` are in use.

    They rise in risk, and so in reward. Where only the points matter, `sets` has no columns.
    """

    points: Floats
    sets: Indices
    size: Indices


def empty_archive(capacity: int, held: int) -> Archive:
    """An archive without members.

    Args:
        capacity: the most members that it can hold.
        held: the number of assets in each set; 0 keeps the points alone.
    """
    sets = np.empty((capacity, held), dtype=np.int64)
    return Archive(np.empty((capacity, 2)), sets, np.zeros(1, dtype=np.int64))


@lean_helper
def offer(archive: Archive, risk: float, loss: float, held: Indices) -> None:
    """Add a set unless a member is as good in both objectives, and drop the members that it beats.

    Args:
        archive: changed in place. It must have a free row.
        risk, loss: the set's two objectives, both minimised. The loss is minus the mean return.
        held: (K,) the set's assets.
    """
    points, sets, size = archive.points, archive.sets, archive.size[0]
    place, left = 0, size
    while left:  # a binary search without a branch to mispredict
        half = left >> 1
        place += (left - half) * (points[np.uint64(place + half), 0] <= risk)
        left = half
    if place > 0 and points[place - 1, 1] <= loss:
        return
    if place > 0 and points[place - 1, 0] == risk:
        place -= 1
    survivor = place
    while survivor < size and points[survivor, 1] >= loss:
        survivor += 1
    shift = place + 1 - survivor
    for moved in range(size - survivor if shift else 0):
        row = size - 1 - moved if shift > 0 else survivor + moved
        points[row + shift, 0], points[row + shift, 1] = points[row, 0], points[row, 1]
        for slot in range(sets.shape[1]):
            sets[row + shift, slot] = sets[row, slot]
    points[place, 0], points[place, 1], archive.size[0] = risk, loss, size + shift
    for slot in range(sets.shape[1]):
        sets[place, slot] = held[slot]


@lean_helper
def round_up(value: float, step: float) -> float:
    """step·⌈value / step⌉, or for a step of 0 the value itself.

    Rounding both coordinates before an offer thins the archive to at most one point in each row
    and each column of a grid.
    """
    return float(step * np.ceil(value / step)) if step else value


def equal_weight_front(archive: Archive, assets: int) -> Front:
    """The archive's sets as portfolios with the weight 1/K in each of their K assets.

    Args:
        archive: with its sets.
        assets: n, the length of each vector of weights.
    """
    points, sets = archive.points[: archive.size[0]], archive.sets[: archive.size[0]]
    weights = np.zeros((len(sets), assets))
    np.put_along_axis(weights, sets, 1 / sets.shape[1], axis=1)
    return Front(weights, points[:, 0].copy(), -points[:, 1])
