"""The state of a two-objective particle swarm, and how its particles move."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import Signature, lean_helper
from evofolio.model.encodings.basic import WeightRange

_COINS = 32  # tossed by one draw
_COIN_DIGITS = 24  # binary digits of a coin's probability


class Swarm(NamedTuple):
    """S particles, and the portfolios that they remember, as rows of the same arrays.

    Rows 0 to S − 1 are the particles, the next S their personal bests, and 2S more the archive's.
    """

    genes: Floats  # (4S, genes)
    held: Indices  # (4S, K)
    weights: Floats  # (4S, K)
    gaps: Floats  # (4S, K) from risk parity; K is 0 without that constraint
    violates: Mask  # (4S,) whether a gap exceeds the tolerance; if not, the gaps are not kept
    points: Floats  # (4S, 2) risk and minus reward
    standings: Floats  # (4S, 3) the lower first entry wins; on a tie, dominance in the other two
    velocities: Floats  # (S, genes)
    leaders: Indices  # (S,) rows
    per_asset: Floats  # (n,) scratch
    signs: NDArray[np.int8]  # (S·genes,) scratch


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
    steers_bits: bool  # the genes after the first n get the same update as the weights


def new_swarm(size: int, assets: int, genes: int, held: int, has_gaps: bool) -> Swarm:
    """`size` particles at rest at the origin, each with `genes` genes and `held` assets."""
    rows = 4 * size
    return Swarm(
        np.zeros((rows, genes)),
        np.zeros((rows, held), dtype=np.int64),
        np.zeros((rows, held)),
        np.zeros((rows, held if has_gaps else 0)),
        np.zeros(rows, dtype=bool),
        np.zeros((rows, 2)),
        np.zeros((rows, 3)),
        np.zeros((size, genes)),
        np.arange(size),
        np.zeros(assets),
        np.zeros(size * genes, dtype=np.int8),
    )


_STILL = Motion(0.0, 0.0, 0.0, 0.0, 0.0, False, 0.0, 0.0, False)
PLACER = Signature(
    None, new_swarm(2, 2, 2, 2, True), _STILL, WeightRange(0.0, 1.0), np.random.default_rng(0)
)
"""`(swarm, motion, limits, rng)` gives each particle a feasible portfolio. It may edit genes."""


@lean_helper
def copy_row(swarm: Swarm, source: int, target: int) -> None:
    """Overwrite all that the swarm holds of one portfolio with another's."""
    _copy(swarm.genes, source, target)
    _copy(swarm.held, source, target)
    _copy(swarm.weights, source, target)
    swarm.violates[target] = swarm.violates[source]
    if swarm.violates[source]:
        _copy(swarm.gaps, source, target)
    for axis in range(2):
        swarm.points[target, axis] = swarm.points[source, axis]
    for axis in range(3):
        swarm.standings[target, axis] = swarm.standings[source, axis]


@lean_helper
def _copy(matrix: Floats | Indices, source: int, target: int) -> None:
    old, new = matrix[source], matrix[target]
    for column in range(len(old)):
        new[column] = old[column]


@lean_helper
def steer(swarm: Swarm, motion: Motion, rng: np.random.Generator) -> None:
    """Move each particle's weights: pull, clamp, reverse at random, and step (eqs. 22 to 24)."""
    size = len(swarm.leaders)
    steered = swarm.genes.shape[1] if motion.steers_bits else len(swarm.per_asset)
    draw_signs(swarm.signs[: size * steered], motion.reversal, rng)
    for particle in range(size):
        cognitive, social = motion.cognitive * rng.random(), motion.social * rng.random()
        x, velocity = swarm.genes[particle], swarm.velocities[particle]
        best, leader = swarm.genes[size + particle], swarm.genes[swarm.leaders[particle]]
        signs = swarm.signs[particle * steered :]
        for gene in range(steered):
            pull = cognitive * (best[gene] - x[gene]) + social * (leader[gene] - x[gene])
            velocity[gene] = signs[gene] * _clamped(motion.inertia * velocity[gene] + pull, motion)
            x[gene] += velocity[gene]


@lean_helper
def _clamped(speed: float, motion: Motion) -> float:
    bounded = abs(speed) if motion.clamps_magnitude else speed
    bounded = min(max(bounded, motion.least_speed), motion.most_speed)
    return math.copysign(bounded, speed) if motion.clamps_magnitude else bounded


@lean_helper
def draw_signs(signs: NDArray[np.int8], probability: float, rng: np.random.Generator) -> None:
    """Set each sign to −1 with this probability, and else to 1.

    OR with fair bits takes a bit's probability p to (1 + p) / 2, and AND to p / 2: each puts one
    binary digit in front. So 32 signs cost a draw for each digit, and fair ones a single draw.
    """
    odds, digits = int(probability * (1 << _COIN_DIGITS) + 0.5), _COIN_DIGITS
    while digits and odds % 2 == 0:
        odds, digits = odds // 2, digits - 1
    for start in range(0, len(signs), _COINS):
        coins = -(odds >> digits)  # all set at probability 1, which has no digits after the point
        for digit in range(digits):
            fair = int(rng.random() * (1 << _COINS))
            coins = coins | fair if (odds >> digit) & 1 else coins & fair
        block = signs[start : start + _COINS]
        for coin in range(len(block)):
            block[coin] = -1 if (coins >> coin) & 1 else 1
