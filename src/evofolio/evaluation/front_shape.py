"""Measures that compare rival fronts with one another, where the true front is unknown.

Points are (m, 2), both to be minimised. MID, SM and DM take points that are already scaled.
"""

from collections.abc import Sequence

import numpy as np

from evofolio.arrays import Floats
from evofolio.evaluation.fronts import scaled, unbeaten_of_each

WORST_SPACING = 2.0


def compare_fronts(fronts: Sequence[Floats]) -> dict[str, Floats]:
    """QM, MID, SM and DM of each front, on the scale where all fronts together span 0 to 1."""
    pooled = np.vstack(fronts)
    units = [scaled(front, pooled) for front in fronts]
    measures = {"mid": mean_ideal_distance, "sm": spacing, "dm": extent}
    return {"qm": quality_shares(fronts)} | {
        name: np.array([measure(points) for points in units]) for name, measure in measures.items()
    }


def quality_shares(fronts: Sequence[Floats]) -> Floats:
    """QM: each front's share of the points that none dominates. A shared point counts for each."""
    return shares(np.array([len(part) for part in unbeaten_of_each(fronts, keep_equal=True)]))


def mean_ideal_distance(points: Floats) -> float:
    """MID: the mean distance from the origin, 0 to √2. Lower is better."""
    return float(np.hypot(*points.T).mean())


def spacing(points: Floats) -> float:
    """SM: Σ |d̄ − dᵢ| / Σ dᵢ over the gaps between neighbours, 0 to 2. Lower is more even.

    A front with no extent has no gaps to judge, and gets the worst value.
    """
    gaps = np.hypot(*np.diff(points[np.argsort(points[:, 0])], axis=0).T)
    return float(np.abs(gaps - gaps.mean()).sum() / gaps.sum()) if gaps.any() else WORST_SPACING


def extent(points: Floats) -> float:
    """DM: the diagonal of the box around the points, 0 to √2. Higher is better."""
    return float(np.hypot(*np.ptp(points, axis=0)))


def shares(values: Floats) -> Floats:
    """Non-negative values over their sum, or equal shares of nothing."""
    total = values.sum()
    return values / total if total > 0 else np.full(len(values), 1 / len(values))


def inverse_shares(values: Floats) -> Floats:
    """Shares of 1 / value. As in the limit, zeros divide everything among themselves."""
    return shares(1 / values if values.all() else (values == 0).astype(float))
