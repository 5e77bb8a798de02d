"""A swarm's archive of unbeaten portfolios, on an adaptive grid (Coello, Pulido and Lechuga, 2004).

Members share the lowest violation yet seen, and form a staircase in the other two entries of their
standings. So a binary search, and one comparison, tell whether a newcomer is beaten.
"""

from typing import NamedTuple

import numpy as np

from evofolio.algorithms.operators.genes import random_index
from evofolio.algorithms.operators.swarm import Swarm, copy_to_archive, first_best
from evofolio.arrays import Floats, Indices
from evofolio.compiled import lean_helper
from evofolio.numerics.comparisons import count_above


class GridArchive(NamedTuple):
    """Functions take the number of members as `count`, and return it where they change it."""

    rows: Indices  # (2S,) rows of the swarm: the members in order, then the spare rows
    keys: Floats  # (2S,) each member's second entry, side by side for searching
    cells: Indices  # (2S,) each member's cell of the grid
    crowds: Indices  # (divisions²,) members in each cell
    wheel: Floats  # (2S,) scratch, like the next two
    marks: Floats  # (S,)
    places: Indices  # (S,)
    divisions: int


def new_archive(swarm: Swarm, divisions: int) -> GridArchive:
    """An empty archive, with `divisions` cells along each objective."""
    size = len(swarm.leaders)
    cells, crowds = (np.zeros(length, dtype=np.int64) for length in (2 * size, divisions**2))
    keys, wheel = np.zeros((2, 2 * size))
    rows, places = 2 * first_best(swarm) + np.arange(2 * size), np.zeros(size, dtype=np.int64)
    return GridArchive(rows, keys, cells, crowds, wheel, np.zeros(size), places, divisions)


@lean_helper
def admit_particles(archive: GridArchive, swarm: Swarm, count: int) -> int:
    """`admit` each in turn. Most are beaten by today's members, which is found for all at once."""
    standings, places, hopeful = swarm.standings, archive.places, 0
    for particle in range(len(places)):
        archive.marks[particle] = standings[particle, 1]
    _count_up_to(archive.keys[:count], archive.marks, places)
    least = standings[archive.rows[0], 0] if count else np.inf
    for particle in range(len(places)):
        violation, place = standings[particle, 0], places[particle]
        rival = np.uint64(archive.rows[np.uint64(max(place - 1, 0))])
        is_unbeaten = (place == 0) | (standings[rival, 2] > standings[particle, 2])
        places[np.uint64(hopeful)] = particle
        hopeful += (violation < least) | ((violation == least) & is_unbeaten)
    for particle in places[:hopeful]:
        count = admit(archive, swarm, count, particle)
    return count


@lean_helper
def admit(archive: GridArchive, swarm: Swarm, count: int, row: int) -> int:
    """Add a copy of `row`, unless a member beats or equals it. Those that it beats leave."""
    rows, keys, standings = archive.rows, archive.keys, swarm.standings
    spare = count
    if count and standings[row, 0] != standings[rows[0], 0]:
        if standings[row, 0] > standings[rows[0], 0]:
            return count
        count = 0
    x, y = standings[row, 1], standings[row, 2]
    place = count if count and keys[count - 1] <= x else count - count_above(keys[:count], x)
    if place and standings[rows[place - 1], 2] <= y:
        return count
    if place and keys[place - 1] == x:
        place -= 1
    stop = place
    while stop < count and standings[rows[stop], 2] >= y:
        stop += 1
    if rows[spare] != row:
        copy_to_archive(swarm, row, rows[spare])
    if stop == place:
        keys[spare] = x
        _move(rows, spare, place)
        _move(keys, spare, place)
        return count + 1
    rows[place], rows[spare], keys[place] = rows[spare], rows[place], x
    for beaten in range(stop - 1, place, -1):
        count -= 1
        _move(rows, beaten, count)
        _move(keys, beaten, count)
    return count


@lean_helper
def review(archive: GridArchive, swarm: Swarm, count: int) -> int:
    """Admit the members anew, after their standings have changed."""
    rows, kept = archive.rows, 0
    for place in range(count):
        rows[kept], rows[place] = rows[place], rows[kept]
        kept = admit(archive, swarm, kept, rows[kept])
    return kept


@lean_helper
def prune(archive: GridArchive, swarm: Swarm, count: int, rng: np.random.Generator) -> int:
    """Lay the grid over the members, and drop random ones of the fullest cell until S remain."""
    _lay_grid(archive, swarm.points, count)
    cells, crowds = archive.cells, archive.crowds
    while count > len(swarm.leaders):
        fullest = 0
        for cell in range(len(crowds)):
            fullest = cell if crowds[cell] > crowds[fullest] else fullest
        place, skip = -1, random_index(crowds[fullest], rng)
        while skip >= 0:
            place += 1
            skip -= cells[place] == fullest
        crowds[fullest] -= 1
        count -= 1
        _move(archive.rows, place, count)
        _move(archive.keys, place, count)
        _move(cells, place, count)
    return count


@lean_helper
def choose_leaders(
    archive: GridArchive, swarm: Swarm, count: int, rng: np.random.Generator
) -> None:
    """A cell by roulette, in inverse proportion to its crowd; then any of its members."""
    total = 0.0
    for place in range(count):
        total += 1.0 / archive.crowds[archive.cells[place]] ** 2
        archive.wheel[place] = total
    for particle in range(len(swarm.leaders)):
        archive.marks[particle] = rng.random() * total
    _count_up_to(archive.wheel[: count - 1], archive.marks, archive.places)
    for particle in range(len(swarm.leaders)):
        swarm.leaders[particle] = archive.rows[np.uint64(archive.places[particle])]


@lean_helper
def _count_up_to(rising: Floats, marks: Floats, out: Indices) -> None:
    """How many values are at most each mark. The binary searches keep in step, with no branch."""
    out.fill(0)
    left = len(rising)
    while left:
        half = (left + 1) // 2
        for place in range(len(marks)):
            out[place] += half * (rising[np.uint64(out[place] + half - 1)] <= marks[place])
        left -= half


@lean_helper
def _lay_grid(archive: GridArchive, points: Floats, count: int) -> None:
    rows, cells, divisions = archive.rows, archive.cells, archive.divisions
    cells.fill(0)
    archive.crowds.fill(0)
    for axis in range(2):
        low, high = np.inf, -np.inf
        for place in range(count):
            low, high = min(low, points[rows[place], axis]), max(high, points[rows[place], axis])
        scale = divisions / (high - low) if high > low else 0.0
        for place in range(count):
            step = int((points[rows[place], axis] - low) * scale)
            cells[place] = cells[place] * divisions + min(step, divisions - 1)
    for place in range(count):
        archive.crowds[cells[place]] += 1


@lean_helper
def _move(items: Indices | Floats, source: int, target: int) -> None:
    """Take an item out and put it back at `target`. The others keep their order."""
    item = items[source]
    for place in range(source, target):
        items[np.uint64(place)] = items[np.uint64(place + 1)]
    for place in range(source, target, -1):
        items[np.uint64(place)] = items[np.uint64(place - 1)]
    items[target] = item
