"""The state of a two-objective particle swarm, and how its particles move.

Particles come in blocks of 16, one to a lane of a SIMD register, and move in single precision.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import lean_helper
from evofolio.numerics import lanes
from evofolio.numerics.lanes import LANES, Singles, clipped, from_bits, load, store, where

_COIN_DIGITS = 24  # binary digits of a coin's probability
_WORDS = 3  # of LANES coins each, tossed by one draw


class Swarm(NamedTuple):
    """S particles in B blocks, and the portfolios that they remember. Each has one of R rows.

    The particles' rows come first. Their personal bests' start at 16·B, and the archive's 2S rows
    at 32·B. In an array of blocks, row r is [r // 16, :, r % 16]. A portfolio's 2n genes are n
    weights and then n bits. A weight counts only where its bit is 1, and K bits are.
    """

    genes: Singles  # (2B, 2n, 16) of the particles and their bests
    archived: Singles  # (2S, 2n) the archive's genes
    velocities: Singles  # (B, 2n, 16)
    excesses: Singles  # (R / 16, n, 16) gaps from risk parity, less the tolerance; or n is 0
    violates: Mask  # (R,) whether it has an excess; if not, its excesses are not kept
    points: Floats  # (R, 2) risk and minus reward
    standings: Floats  # (R, 3) the lower first entry wins; on a tie, dominance in the other two
    leaders: Indices  # (S,) rows
    per_gene: Singles  # (2n, 16) scratch, like all below
    per_slot: Singles  # (K, 16)
    per_row: Singles  # (R / 16, 16)
    integers: Indices  # (2n + 2,)


class Motion(NamedTuple):
    """The coefficients of the velocity update, its clamp, and the two random changes after it."""

    inertia: float
    cognitive: float
    social: float
    least_speed: float
    most_speed: float
    clamps_magnitude: bool
    reversal: float
    mutation: float
    steers_bits: bool  # the bits get the same update as the weights


def new_swarm(size: int, assets: int, held: int, has_gaps: bool) -> Swarm:
    """`size` particles at rest at the origin. Each will hold `held` of the `assets`."""
    blocks = -(-size // LANES)
    rows = 4 * blocks * LANES
    return Swarm(
        lanes.zeros(2 * blocks, 2 * assets),
        np.zeros((2 * size, 2 * assets), dtype=np.float32),
        lanes.zeros(blocks, 2 * assets),
        lanes.zeros(4 * blocks, assets if has_gaps else 0),
        np.zeros(rows, dtype=bool),
        np.zeros((rows, 2)),
        np.zeros((rows, 3)),
        np.full(size, rows // 2),
        lanes.zeros(2 * assets),
        lanes.zeros(held),
        lanes.zeros(4 * blocks),
        np.zeros(2 * assets + _WORDS - 1, dtype=np.int64),
    )


@lean_helper
def first_best(swarm: Swarm) -> int:
    """The row of the first personal best. The archive's first is twice that."""
    return len(swarm.velocities) * LANES


@lean_helper
def lanes_in_use(swarm: Swarm, block: int) -> int:
    """The last block may have fewer particles than lanes."""
    return min(LANES, len(swarm.leaders) - block * LANES)


@lean_helper
def copy_scores(swarm: Swarm, source: int, target: int) -> None:
    """Overwrite one row's point and standing with another's."""
    old, new = np.uint64(source), np.uint64(target)
    swarm.violates[new] = swarm.violates[old]
    for axis in range(2):
        swarm.points[new, axis] = swarm.points[old, axis]
    for axis in range(3):
        swarm.standings[new, axis] = swarm.standings[old, axis]


@lean_helper
def copy_to_archive(swarm: Swarm, particle: int, row: int) -> None:
    """Overwrite one of the archive's rows with a particle."""
    block, lane = np.uint64(particle // LANES), np.uint64(particle % LANES)
    genes, copy = swarm.genes[block], swarm.archived[row - 2 * first_best(swarm)]
    for gene in range(len(copy)):
        copy[gene] = genes[gene, lane]
    excesses, copies = swarm.excesses[block], swarm.excesses[row // LANES]
    for asset in range(len(excesses) if swarm.violates[particle] else 0):
        copies[asset, np.uint64(row % LANES)] = excesses[asset, lane]
    copy_scores(swarm, particle, row)


@lean_helper
def copy_lanes(source: Singles, target: Singles, chosen: int) -> None:
    """Overwrite those lanes of an (m, 16) array whose bit is set in `chosen`."""
    mask = from_bits(chosen)
    for row in range(len(source)):
        store(target, row, where(mask, load(source, row), load(target, row)))


@lean_helper
def steer(swarm: Swarm, motion: Motion, rng: np.random.Generator) -> None:
    """Move each particle: pull, clamp, reverse at random, and step (eqs. 22 to 24)."""
    steered = len(swarm.per_gene) // (1 if motion.steers_bits else 2)
    for block in range(len(swarm.velocities)):
        x, velocity = swarm.genes[block], swarm.velocities[block]
        pull(swarm, block, 0, steered, motion, rng)
        toss_coins(swarm.integers[: steered + _WORDS - 1], motion.reversal, rng)
        for gene in range(steered):
            free = load(swarm.per_gene, gene)
            if motion.clamps_magnitude:
                speed = clipped(abs(free), motion.least_speed, motion.most_speed)
                speed = where(free < 0, 0 - speed, speed)
            else:
                speed = clipped(free, motion.least_speed, motion.most_speed)
            speed = where(from_bits(swarm.integers[gene]), 0 - speed, speed)
            store(velocity, gene, speed)
            store(x, gene, load(x, gene) + speed)


@lean_helper
def pull(
    swarm: Swarm, block: int, start: int, stop: int, motion: Motion, rng: np.random.Generator
) -> None:
    """Set `per_gene` to ωv + c₁r₁(best − x) + c₂r₂(leader − x) for these genes of a block.

    A particle has one r₁ and one r₂ for all of them.
    """
    out, draws, genes = swarm.per_gene[start:stop], swarm.per_row, stop - start
    for lane in range(lanes_in_use(swarm, block)):
        draws[0, lane], draws[1, lane] = rng.random(), rng.random()
        leader = swarm.archived[swarm.leaders[block * LANES + lane] - 2 * first_best(swarm), start:]
        for gene in range(genes):
            out[gene, lane] = leader[gene]
    cognitive, social = motion.cognitive * load(draws, 0), motion.social * load(draws, 1)
    here, velocity = swarm.genes[block][start:], swarm.velocities[block][start:]
    best = swarm.genes[len(swarm.velocities) + block][start:]
    for gene in range(genes):
        x = load(here, gene)
        pulls = cognitive * (load(best, gene) - x) + social * (load(out, gene) - x)
        store(out, gene, motion.inertia * load(velocity, gene) + pulls)


@lean_helper
def toss_coins(words: Indices, probability: float, rng: np.random.Generator) -> None:
    """Set each of a word's lowest 16 bits with this probability. The last two words may be skipped.

    OR with fair bits takes a bit's probability p to (1 + p) / 2, and AND to p / 2: each puts one
    binary digit in front. So 48 coins cost a draw for each digit, and fair ones a single draw.
    """
    odds, digits = int(probability * (1 << _COIN_DIGITS) + 0.5), _COIN_DIGITS
    while digits and odds % 2 == 0:
        odds, digits = odds // 2, digits - 1
    for start in range(0, len(words) - _WORDS + 1, _WORDS):
        coins = -(odds >> digits)  # all set at probability 1, which has no digits after the point
        for digit in range(digits):
            fair = int(rng.random() * (1 << _WORDS * LANES))
            coins = coins | fair if (odds >> digit) & 1 else coins & fair
        for word in range(_WORDS):
            words[start + word] = coins >> word * LANES
