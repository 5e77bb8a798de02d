"""A two-objective swarm with a bit and a weight for each asset (NS-MOPSO, as in Kaucic, 2019).

The bits move by sigmoid binary PSO (Kennedy and Eberhart, 1997). The problem's encoding plays no
part, and there is no mutation.
"""

from typing import Literal

import numpy as np

from evofolio.algorithms.operators.constraint_handling import Handling, Rule
from evofolio.algorithms.operators.genes import clip, draw_pairs
from evofolio.algorithms.operators.swarm import PLACER, Motion, Swarm
from evofolio.algorithms.operators.swarm_loop import Design, SwarmParameters, run_swarm
from evofolio.compiled import callback, lean_helper
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.budget_repair import repair_budget
from evofolio.model.encodings.selection import select_largest
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.strict import NonNegative, Positive

_MOST_BIT_SPEED = 4.0  # leaves a settled bit a 2% chance to change


class Parameters(SwarmParameters):
    """The defaults are those of the paper's section 5.2.

    A bit's speed stays within ±4 under the "usual" `bit_clamp`, as in binary PSO. Under "shared"
    it is clamped and reversed like a weight's, which leaves each bit close to a fair coin.
    """

    inertia: NonNegative = 0.862
    cognitive: NonNegative = 2.05
    social: NonNegative = 2.05
    least_speed: NonNegative = 0.06
    most_speed: Positive = 0.5
    bit_clamp: Literal["usual", "shared"] = "usual"


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Front:
    """The swarm's last archive, after as many whole iterations as fit into `budget`."""
    rule = Rule(Handling.NONE, 0.0, False)
    design = Design(_place, 2, rule, steers_bits=parameters.bit_clamp == "shared")
    return run_swarm(problem, parameters, design, budget, seed)[0]


@callback(PLACER)
def _place(swarm: Swarm, motion: Motion, limits: WeightRange, rng: np.random.Generator) -> None:
    margins, assets = swarm.per_asset, len(swarm.per_asset)
    for particle in range(len(swarm.leaders)):
        x, bits = swarm.genes[particle, :assets], swarm.genes[particle, assets:]
        held, weights = swarm.held[particle], swarm.weights[particle]
        _draw_bits(swarm, particle, motion, rng)
        select_largest(margins, held, 0.0)  # the narrowest draws give way to K
        for asset in range(assets):
            x[asset], bits[asset] = clip(x[asset], limits.floor, limits.cap), 0.0
        for slot in range(len(held)):
            weights[slot] = x[held[slot]]
        repair_budget(weights, limits)
        for slot in range(len(held)):
            x[held[slot]], bits[held[slot]] = weights[slot], 1.0


@lean_helper
def _draw_bits(swarm: Swarm, particle: int, motion: Motion, rng: np.random.Generator) -> None:
    """Set `per_asset` to sigmoid(speed) less a uniform draw: positive where a bit comes up set."""
    margins, assets = swarm.per_asset, len(swarm.per_asset)
    bits, velocity = swarm.genes[particle, assets:], swarm.velocities[particle, assets:]
    best = swarm.genes[len(swarm.leaders) + particle, assets:]
    leader = swarm.genes[swarm.leaders[particle], assets:]
    cognitive, social = motion.cognitive * rng.random(), motion.social * rng.random()
    for asset in range(0 if motion.steers_bits else assets):
        pull = cognitive * (best[asset] - bits[asset]) + social * (leader[asset] - bits[asset])
        speed = motion.inertia * velocity[asset] + pull
        velocity[asset] = clip(speed, -_MOST_BIT_SPEED, _MOST_BIT_SPEED)
    half, margins[-1] = assets // 2, rng.random()  # the last may have no partner
    draw_pairs(margins[:half], margins[half : 2 * half], rng)
    for asset in range(assets):
        margins[asset] = sigmoid(velocity[asset]) - margins[asset]


@lean_helper
def sigmoid(speed: float) -> float:
    """1 / (1 + exp(−speed)), to 2e-11 within ±4. Unlike a call of `exp`, this is vectorised.

    exp(x) is the 8th power of exp(x/8), and that the ratio p(x/8) / p(−x/8) of Padé's polynomial.
    """
    x = speed / 8
    even, odd = 1680 + x * x * (180 + x * x), x * (840 + 20 * x * x)
    return float((even + odd) ** 8 / ((even + odd) ** 8 + (even - odd) ** 8))
