"""A two-objective swarm with a bit and a weight for each asset (NS-MOPSO, as in Kaucic, 2019).

The bits move by sigmoid binary PSO (Kennedy and Eberhart, 1997). The problem's encoding plays no
part, and there is no mutation.
"""

from typing import Literal

import numpy as np

from evofolio.algorithms.operators.constraint_handling import Handling, Rule
from evofolio.algorithms.operators.placing import PLACER, hold_largest, repair_held
from evofolio.algorithms.operators.swarm import Motion, Swarm, pull
from evofolio.algorithms.operators.swarm_loop import Design, SwarmParameters, run_swarm
from evofolio.compiled import callback, lean_helper
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.numerics.lanes import LANES, Lanes, clipped, load, store
from evofolio.strict import NonNegative, Positive

_MOST_BIT_SPEED = 4.0  # leaves a settled bit a 2% chance to change
_LEVELS = 1 << 24  # of a uniform draw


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
    design = Design(_place, rule, steers_bits=parameters.bit_clamp == "shared")
    return run_swarm(problem, parameters, design, budget, seed)[0]


@callback(PLACER)
def _place(swarm: Swarm, motion: Motion, limits: WeightRange, rng: np.random.Generator) -> None:
    assets = len(swarm.per_gene) // 2
    for block in range(len(swarm.velocities)):
        x, bits = swarm.genes[block][:assets], swarm.genes[block][assets:]
        _draw_bits(swarm, block, motion, rng)
        hold_largest(swarm.per_gene[:assets], bits, swarm.per_slot)  # the narrowest give way to K
        repair_held(x, bits, len(swarm.per_slot), limits, 1.0)


@lean_helper
def _draw_bits(swarm: Swarm, block: int, motion: Motion, rng: np.random.Generator) -> None:
    """Begin `per_gene` with sigmoid(speed) less a uniform draw: positive where a bit is to be 1."""
    margins, assets = swarm.per_gene, len(swarm.per_gene) // 2
    velocity = swarm.velocities[block][assets:]
    if not motion.steers_bits:
        pull(swarm, block, assets, 2 * assets, motion, rng)
        for asset in range(assets):
            speed = load(swarm.per_gene, assets + asset)
            store(velocity, asset, clipped(speed, -_MOST_BIT_SPEED, _MOST_BIT_SPEED))
    for asset in range(assets):
        for lane in range(0, LANES, 2):  # one draw has bits for two singles
            both = int(rng.random() * _LEVELS**2)
            margins[asset, lane], margins[asset, lane + 1] = both // _LEVELS, both % _LEVELS
    for asset in range(assets):
        store(margins, asset, sigmoid(load(velocity, asset)) - load(margins, asset) / _LEVELS)


@lean_helper
def sigmoid(speed: Lanes) -> Lanes:
    """1 / (1 + exp(−speed)), to single precision within ±4.

    exp(x) is the 8th power of exp(x/8), and that the ratio p(x/8) / p(−x/8) of Padé's polynomial.
    """
    x = speed / 8
    even, odd = 1680 + x * x * (180 + x * x), x * (840 + 20 * x * x)
    power = (even - odd) / (even + odd)
    for _ in range(3):
        power *= power
    return 1 / (1 + power)
