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


def best_subset(points: Floats, most: int) -> Floats:
    """At most so many undominated points, by rising risk. Each in turn adds the most area."""
    points = np.unique(best_of([points]), axis=0)
    if len(points) <= most:
        return points
    risk, loss = scaled(points, points).T
    right, top = np.full((2, len(points)), REFERENCE_POINT)  # of the area that a point would add
    chosen = []
    for _ in range(most):
        chosen.append(best := int(np.argmax((right - risk) * (top - loss))))
        right[:best] = np.minimum(right[:best], risk[best])
        top[best:] = np.minimum(top[best:], loss[best])
    return points[np.unique(chosen)]


def percentage_errors(points: Floats, frontier: Floats) -> Floats:
    """(m,) errors against the unconstrained `frontier`, where the risk is the variance.

    Each is the smaller of two: of the deviation at the point's return, and of the return at its
    deviation (Chang et al., 2000, section 5.2.2). One that the frontier does not span is left out,
    and a point without either has NaN.
    """
    frontier = frontier[np.argsort(-frontier[:, 1])]
    deviations, means = np.sqrt(frontier[:, 0]), -frontier[:, 1]
    deviation, mean = np.sqrt(points[:, 0]), -points[:, 1]
    least = np.interp(mean, means, deviations, np.nan, np.nan)
    most = np.interp(deviation, deviations, means, np.nan, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors: Floats = 100 * np.fmin(np.abs(deviation / least - 1), np.abs(mean / most - 1))
    return errors


def nearest_point_errors(points: Floats, frontier: Floats) -> tuple[float, float, float]:
    """Cura's (2009) MEUCD, VRE and MRE, from each point to the nearest of the `frontier`.

    They are the mean distance, and the mean errors of variance and of return, in per cent of the
    point's own.
    """
    distances = np.linalg.norm(points[:, None] - frontier, axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_variance, of_return = 100 * np.abs(frontier[distances.argmin(axis=1)] / points - 1).T
    return float(distances.min(axis=1).mean()), float(of_variance.mean()), float(of_return.mean())
