"""Operators that several algorithms share.

They copy and sort by hand: NumPy's slice assignment and sorts each cost Numba seconds to compile.
"""

import math

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper

_RUN, _PADDING = 128, 32  # a padded run is counted in whole vectors


@helper
def random_population(size: int, lower: Floats, upper: Floats, rng: np.random.Generator) -> Floats:
    """(size, genes), uniform in the box."""
    population = np.empty((size, len(lower)))
    for member in range(size):
        for gene in range(len(lower)):
            population[member, gene] = uniform(lower[gene], upper[gene], rng)
    return population


@lean_helper
def uniform(low: float, high: float, rng: np.random.Generator) -> float:
    """One draw from `low` to `high`."""
    return low + (high - low) * rng.random()


@lean_helper
def clip(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return min(max(value, low), high)


@lean_helper
def copy_genes(source: Floats, target: Floats) -> None:
    """Copy without the temporary array that a slice assignment may make."""
    for gene in range(len(source)):
        target[gene] = source[gene]


@helper
def ranking(costs: Floats) -> Indices:
    """Positions from the lowest cost to the highest, ties in their given order. NaN is infinite.

    Within a run, a cost's place is the number of lower ones: counting vectorises, where a sort
    mispredicts every other branch. The runs are then merged.
    """
    order, merged = np.arange(len(costs)), np.zeros(len(costs), dtype=np.int64)
    keys, width = np.full(len(costs) + _PADDING, np.inf), _RUN
    for start in range(0, len(costs), _RUN):
        stop = min(start + _RUN, len(costs))
        for member in range(start, stop):
            keys[member] = costs[member] if costs[member] < np.inf else np.inf
        run = keys[start : start + (stop - start + _PADDING - 1) // _PADDING * _PADDING]
        for member in range(start, stop):
            place, key = start, keys[member]
            for other in range(len(run)):
                place += run[other] < key
            order[place + merged[place]] = member
            merged[place] += 1  # counts the ties so far
    while width < len(costs):
        for start in range(0, len(costs), 2 * width):
            middle, stop = min(start + width, len(costs)), min(start + 2 * width, len(costs))
            left, right = start, middle
            for place in range(start, stop):
                if right == stop or (left < middle and keys[order[left]] <= keys[order[right]]):
                    merged[place], left = order[left], left + 1
                else:
                    merged[place], right = order[right], right + 1
        order, merged, width = merged, order, 2 * width
    return order


@lean_helper
def spin(cumulative: Floats, rng: np.random.Generator) -> int:
    """Roulette: a position, drawn in proportion to the weights whose running sum is given."""
    mark = rng.random() * cumulative[-1]
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low


@lean_helper
def reset_genes(
    genes: Floats, rate: float, lower: Floats, upper: Floats, rng: np.random.Generator
) -> None:
    """Uniform mutation: each gene is drawn anew with probability `rate`."""
    if rate <= 0:
        return
    # The gaps between mutations are geometric, which spares a draw for every gene.
    scale = -1.0 / math.log1p(-rate) if rate < 1 else 0.0
    gene = int(min(scale * rng.standard_exponential(), len(genes)))
    while gene < len(genes):
        genes[gene] = uniform(lower[gene], upper[gene], rng)
        gene += 1 + int(min(scale * rng.standard_exponential(), len(genes)))


@lean_helper
def random_index(count: int, rng: np.random.Generator) -> int:
    """One of 0 to `count` − 1. Far cheaper, compiled, than `rng.integers`."""
    return int(rng.random() * count)


@lean_helper
def exchange_genes(first: Floats, second: Floats, rng: np.random.Generator) -> None:
    """Uniform crossover, in place: each gene changes sides with probability ½."""
    for start in range(0, len(first), 32):
        coins, ours, theirs = random_index(1 << 32, rng), first[start : start + 32], second[start:]
        for gene in range(len(ours)):
            exchanged, mine, yours = (coins >> gene) & 1, ours[gene], theirs[gene]
            ours[gene], theirs[gene] = yours if exchanged else mine, mine if exchanged else yours


@lean_helper
def tournament(costs: Floats, entrants: int, rng: np.random.Generator) -> int:
    """The position of the lowest cost among `entrants` drawn with replacement."""
    winner = random_index(len(costs), rng)
    for _ in range(entrants - 1):
        rival = random_index(len(costs), rng)
        if costs[rival] < costs[winner]:
            winner = rival
    return winner


@lean_helper
def reset_one_gene(genes: Floats, lower: Floats, upper: Floats, rng: np.random.Generator) -> None:
    """Draw one random gene anew, within its bounds."""
    gene = random_index(len(genes), rng)
    genes[gene] = uniform(lower[gene], upper[gene], rng)


@lean_helper
def draw_pairs(first: Floats, second: Floats, rng: np.random.Generator) -> None:
    """Fill both with uniform numbers, of 26 and 27 bits: each pair is the halves of one draw.

    Drawing ahead also lets the loop that uses them be vectorised.
    """
    for place in range(len(first)):
        second[place] = rng.random()
    for place in range(len(first)):
        scaled = second[place] * 2.0**26
        whole = np.floor(scaled)
        first[place], second[place] = whole * 2.0**-26, scaled - whole


@lean_helper
def fill_uniform(draws: Floats, rng: np.random.Generator) -> None:
    """Fill `draws` with uniform numbers from 0 to 1, of at least 26 bits, two from each draw."""
    half = len(draws) // 2
    draw_pairs(draws[:half], draws[half:], rng)
    if len(draws) % 2:
        draws[-1] = rng.random()
