"""How much of several fronts' joint hypervolume each one supplies (Kaucic, 2019, eq. 40)."""

from collections.abc import Sequence

import moocore
import numpy as np

from evofolio.arrays import Floats
from evofolio.evaluation.fronts import non_dominated, scaled


def contribution_rates(fronts: Sequence[Floats], margin: float) -> list[float]:
    """The hypervolume of each front's points that no front dominates, over that of all of them.

    Points are scaled to the joint front, and the reference point lies `margin` beyond its worst
    corner. Areas overlap, so the rates may sum to more than one.
    """
    points = np.concatenate(fronts)
    owners = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
    survives = non_dominated(points, keep_equal=True)
    joint, owners = scaled(points[survives], points[survives]), owners[survives]

    def area(part: Floats) -> float:
        return float(moocore.hypervolume(part, ref=[1 + margin] * 2)) if len(part) else 0.0

    return [area(joint[owners == owner]) / area(joint) for owner in range(len(fronts))]
