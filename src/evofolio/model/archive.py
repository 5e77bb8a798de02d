"""An archive of the sets of assets that no other set offered so far dominates."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.model.solution import Front


class Archive(NamedTuple):
    """The first `size[0]` rows of `points` (risk, minus reward) and of `sets` are in use."""

    points: Floats
    sets: Indices
    size: Indices


def empty_archive(capacity: int, held: int) -> Archive:
    sets = np.empty((capacity, held), dtype=np.int64)
    return Archive(np.empty((capacity, 2)), sets, np.zeros(1, dtype=np.int64))


@lean_helper
def offer(archive: Archive, risk: float, loss: float, held: Indices) -> None:
    """Keep `held` unless a member is as good, and drop those that it beats. A row must be free."""
    points, sets, size = archive.points, archive.sets, archive.size[0]
    for member in range(size):
        if points[member, 0] <= risk and points[member, 1] <= loss:
            return
    kept = 0
    for member in range(size):
        if points[member, 0] < risk or points[member, 1] < loss:
            if kept < member:
                points[kept, 0], points[kept, 1] = points[member, 0], points[member, 1]
                for slot in range(len(held)):
                    sets[kept, slot] = sets[member, slot]
            kept += 1
    points[kept, 0], points[kept, 1] = risk, loss
    for slot in range(len(held)):
        sets[kept, slot] = held[slot]
    archive.size[0] = kept + 1


def equal_weight_front(archive: Archive, assets: int) -> Front:
    order = np.argsort(archive.points[: archive.size[0], 0])
    weights = np.zeros((len(order), assets))
    np.put_along_axis(weights, archive.sets[order], 1 / archive.sets.shape[1], axis=1)
    return Front(weights, archive.points[order, 0], -archive.points[order, 1])
