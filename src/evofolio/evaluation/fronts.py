"""Indicators of a front's quality. Points are (m, 2), both to be minimised, as `Front.points`."""

from collections.abc import Iterable, Sequence

import moocore
import numpy as np

from evofolio.arrays import Floats, Mask

REFERENCE_POINT = 1.1  # beyond the scaled nadir, so that a front's two ends count


def non_dominated(points: Floats, keep_equal: bool = False) -> Mask:
    """Of equal points one is kept, unless `keep_equal`."""
    return np.asarray(moocore.is_nondominated(points, keep_weakly=keep_equal), dtype=bool)


def points_of(risk: Floats, reward: Floats) -> Floats:
    """(p, 2) points of risk and minus the reward, so that lower is better in both."""
    return np.column_stack([risk, -reward])


def best_of(fronts: Iterable[Floats]) -> Floats:
    """The points of all `fronts` that none dominates."""
    pooled = np.vstack(list(fronts))
    return pooled[non_dominated(pooled)]


def unbeaten_of_each(fronts: Sequence[Floats], keep_equal: bool = False) -> list[Floats]:
    """The same points, front by front."""
    ends = np.cumsum([len(front) for front in fronts])
    kept = np.split(non_dominated(np.vstack(fronts), keep_equal), ends[:-1])
    return [front[mask] for front, mask in zip(fronts, kept, strict=True)]


def scaled(points: Floats, reference: Floats) -> Floats:
    """On the scale where the `reference` points span 0 to 1. An axis without range is shifted."""
    span = np.ptp(reference, axis=0)
    shifted: Floats = points - reference.min(axis=0)
    return shifted / np.where(span > 0, span, 1.0)


def hypervolume_ratio(points: Floats, reference: Floats) -> float:
    """The scaled area that `points` dominate, over that of the `reference` front."""
    corner = [REFERENCE_POINT, REFERENCE_POINT]
    ours, theirs = (
        moocore.hypervolume(scaled(it, reference), ref=corner) for it in (points, reference)
    )
    return float(ours / theirs)


def igd_plus(points: Floats, reference: Floats) -> float:
    """The mean scaled distance by which `points` fall short of each point of `reference`."""
    return float(moocore.igd_plus(scaled(points, reference), ref=scaled(reference, reference)))
