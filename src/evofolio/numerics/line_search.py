"""How far the simplex method goes along an edge."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import inline_helper
from evofolio.numerics.simd import dot_row


@inline_helper
def first_wall(
    level: Floats, low: Floats, high: Floats, direction: Floats, least_rate: float
) -> tuple[int, float]:
    """The first bound that the direction meets, and the distance to it."""
    first, room = -1, np.inf
    for wall in range(len(direction)):
        if abs(direction[wall]) > least_rate:
            limit = high[wall] if direction[wall] > 0 else low[wall]
            distance = max((limit - level[wall]) / direction[wall], 0.0)
            if distance < room:
                first, room = wall, distance
    return first, room


@inline_helper
def turning_point(
    to_kink: Floats, rate: Floats, penalty: Floats, slope: float, room: float, pool: Floats
) -> float:
    """The distance at which the cost stops falling, at most `room`: a weighted quickselect."""
    count = 0
    for period in range(len(to_kink)):  # writing every entry, and counting some, spares a branch
        pool[0, count], pool[1, count] = to_kink[period], penalty[period] * abs(rate[period])
        count += to_kink[period] < room
    while count:
        pivot, passed = min(pool[0, 0], pool[0, count // 2], pool[0, count - 1]), pool[2, :count]
        for entry in range(count):
            passed[entry] = pool[0, entry] <= pivot
        rise = dot_row(passed, pool, 1)
        if slope + rise >= -1e-13 * rise:
            room, keep = pivot, -1.0
        else:
            slope, keep = slope + rise, 1.0
        kept = 0
        for entry in range(count):
            distance = pool[0, entry]
            pool[0, kept], pool[1, kept] = distance, pool[1, entry]
            kept += keep * (distance - pivot) > 0
        count = kept
    return room
