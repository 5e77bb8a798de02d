"""Non-dominated sorting and crowding for kernels. Points are (m, 2), both to be minimised."""

import numpy as np

from evofolio.algorithms.operators.genes import ranking
from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper


@lean_helper
def dominates(first_x: float, first_y: float, second_x: float, second_y: float) -> bool:
    """Whether the first point is no worse in both objectives, and better in one."""
    no_worse = first_x <= second_x and first_y <= second_y
    return no_worse and (first_x < second_x or first_y < second_y)


@helper
def lexical_order(points: Floats) -> Indices:
    """Positions by rising first objective, and within ties by rising second."""
    order = ranking(points[:, 0])
    for start in range(1, len(order)):  # an insertion sort, since most ties are equal points
        point, place = order[start], start
        x, y = points[point, 0], points[point, 1]
        while place and points[order[place - 1], 0] == x and points[order[place - 1], 1] > y:
            order[place], place = order[place - 1], place - 1
        order[place] = point
    return order


@helper
def front_ranks(points: Floats, order: Indices) -> Indices:
    """Each point's front, from 0, in O(m log m) (Jensen, 2003). Equal points share a front.

    `order` is the points' `lexical_order`, here and below.
    """
    ranks = np.zeros(len(points), dtype=np.int64)
    latest = np.zeros(len(points), dtype=np.int64)  # each front's last member so far
    fronts = 0
    for point in order:
        low, high = 0, fronts
        while low < high:
            middle = (low + high) // 2
            rival = latest[middle]
            if dominates(points[rival, 0], points[rival, 1], points[point, 0], points[point, 1]):
                low = middle + 1
            else:
                high = middle
        ranks[point], latest[low], fronts = low, point, max(fronts, low + 1)
    return ranks


@helper
def crowding_distances(points: Floats, order: Indices, ranks: Indices) -> Floats:
    """The gap between each point's neighbours on its own front, summed over both objectives.

    Gaps are shares of that front's range, and its two ends are infinitely far (Deb et al., 2002).
    """
    size = len(points)
    first, last = np.full(size, -1), np.full(size, -1)  # of each front
    before, after = np.full(size, -1), np.full(size, -1)  # of each point
    for point in order:
        front = ranks[point]
        if first[front] < 0:
            first[front] = point
        else:
            before[point], after[last[front]] = last[front], point
        last[front] = point
    distances = np.full(size, np.inf)
    for point in range(size):
        if before[point] >= 0 and after[point] >= 0:
            distances[point] = 0.0
            for axis in range(2):
                span = points[last[ranks[point]], axis] - points[first[ranks[point]], axis]
                if span != 0:
                    gap = points[after[point], axis] - points[before[point], axis]
                    distances[point] += gap / span
    return distances
