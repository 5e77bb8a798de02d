"""The front of all points that a search has visited, kept up as it goes so that it stays small."""

from evofolio.arrays import Floats
from evofolio.compiled import lean_helper


@lean_helper
def admit(front: Floats, size: int, x: float, y: float) -> int:
    """Offer a point to the first `size` rows of `front`, and return their new number.

    The rows rise in x and fall in y, both to be minimised. There must be room for one more.
    """
    place, high = 0, size
    while place < high:
        middle = (place + high) // 2
        if front[middle, 0] <= x:
            place = middle + 1
        else:
            high = middle
    if place > 0 and front[place - 1, 1] <= y:
        return size
    if place > 0 and front[place - 1, 0] == x:
        place -= 1
    survivor = place
    while survivor < size and front[survivor, 1] >= y:
        survivor += 1
    shift = place + 1 - survivor
    for moved in range(size - survivor if shift else 0):
        row = size - 1 - moved if shift > 0 else survivor + moved
        front[row + shift, 0], front[row + shift, 1] = front[row, 0], front[row, 1]
    front[place, 0], front[place, 1] = x, y
    return size + shift
