"""How much of several fronts' joint hypervolume each one supplies (Kaucic, 2019, eq. 40)."""

from collections.abc import Sequence

import moocore
import numpy as np

from evofolio.arrays import Floats
from evofolio.evaluation.fronts import scaled, unbeaten_of_each


def contribution_rates(fronts: Sequence[Floats], margin: float) -> list[float]:
    """The hypervolume of each front's points that no front dominates, over that of all of them.

    Points are scaled to the joint front, and the reference point lies `margin` beyond its worst
    corner. Areas overlap, so the rates may sum to more than one.
    """
    parts = unbeaten_of_each(fronts, keep_equal=True)
    joint, corner = np.vstack(parts), [1 + margin] * 2

    def area(part: Floats) -> float:
        return float(moocore.hypervolume(scaled(part, joint), ref=corner)) if len(part) else 0.0

    return [area(part) / area(joint) for part in parts]
