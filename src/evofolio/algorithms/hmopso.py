"""A two-objective swarm with repair, swap mutation and optional risk parity (Kaucic, 2019).

A particle is its portfolio: the K largest genes are held and repaired, and the rest become zero.
So the problem's encoding plays no part.
"""

from typing import Any, Literal

import numpy as np

from evofolio.algorithms.operators.constraint_handling import Handling, Rule
from evofolio.algorithms.operators.genes import random_index
from evofolio.algorithms.operators.placing import PLACER, hold_largest, repair_held
from evofolio.algorithms.operators.swarm import Motion, Swarm, lanes_in_use
from evofolio.algorithms.operators.swarm_loop import Design, SwarmParameters, run_swarm
from evofolio.compiled import callback, lean_helper
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.numerics.lanes import Singles
from evofolio.strict import NonNegative, Probability

VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "hmopso-cdp": ("hmopso", {"parity": "domination"}),
    "hmopso-st": ("hmopso", {"parity": "tolerance"}),
    "hmopso-sp": ("hmopso", {"parity": "penalty", "rescore": False}),
}
"""The paper's names for this algorithm with certain parameters."""


class Parameters(SwarmParameters):
    """The defaults are the paper's Table 3. `parity` chooses how that constraint is handled."""

    mutation: Probability = 0.1  # that a particle swaps a held asset for another
    parity: Literal["none", "domination", "tolerance", "penalty", "penalty-alone"] = "none"
    tolerance: NonNegative = 5e-5  # on each |wᵢ(Σw)ᵢ − wᵀΣw / K|, in units of variance
    rescore: bool = True  # False leaves each portfolio the standing of the iteration that found it
    tightening: Probability = 1.0  # below 1, the adaptive tolerance falls more slowly than eq. 31
    archive: Literal["constrained", "pareto"] = "constrained"  # "pareto" admits violators too


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Front:
    """Under `parity`, a swarm that never comes within the tolerance returns its nearest miss."""
    return run_swarm(problem, parameters, design(parameters), budget, seed)[0]


def design(parameters: Parameters) -> Design:
    """What the swarm's loop needs to run as HMOPSO."""
    handling = Handling[parameters.parity.upper().replace("-", "_")]
    rescores = parameters.rescore and handling != Handling.NONE
    binds = parameters.archive == "constrained"
    rule = Rule(handling, parameters.tolerance, rescores, parameters.tightening, binds)
    return Design(_place, rule, parameters.mutation)


@callback(PLACER)
def _place(swarm: Swarm, motion: Motion, limits: WeightRange, rng: np.random.Generator) -> None:
    assets, held = len(swarm.per_gene) // 2, len(swarm.per_slot)
    for block in range(len(swarm.velocities)):
        x, bits = swarm.genes[block][:assets], swarm.genes[block][assets:]
        hold_largest(x, bits, swarm.per_slot)
        repair_held(x, bits, held, limits, 0.0)
        for lane in range(lanes_in_use(swarm, block) if held < assets else 0):
            if rng.random() < motion.mutation:
                swap_asset(x[:, lane], bits[:, lane], held, rng)


@lean_helper
def swap_asset(x: Singles, bits: Singles, held: int, rng: np.random.Generator) -> None:
    """Hand the weight of one of the `held` assets to an outsider. Both are drawn at random."""
    gone_rank, new_rank = random_index(held, rng), random_index(len(x) - held, rng)
    gone = new = insiders = 0
    for asset in range(len(x)):  # an asset's position is the number of those before it
        insiders += bits[asset] != 0
        gone += insiders <= gone_rank
        new += asset + 1 - insiders <= new_rank
    x[new], bits[new] = x[gone], 1.0
    x[gone] = bits[gone] = 0.0
