"""A two-objective swarm with repair, swap mutation and optional risk parity (Kaucic, 2019).

A particle is its portfolio: the K largest genes are held and repaired, and the rest become zero.
So the problem's encoding plays no part.
"""

from typing import Any, Literal

import numpy as np

from evofolio.algorithms.operators.constraint_handling import Handling, Rule
from evofolio.algorithms.operators.genes import random_index
from evofolio.algorithms.operators.swarm import PLACER, Motion, Swarm
from evofolio.algorithms.operators.swarm_loop import Design, SwarmParameters, run_swarm
from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, lean_helper
from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.budget_repair import repair_budget
from evofolio.model.encodings.selection import select_largest
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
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
    return Design(_place, 1, rule, parameters.mutation)


@callback(PLACER)
def _place(swarm: Swarm, motion: Motion, limits: WeightRange, rng: np.random.Generator) -> None:
    for particle in range(len(swarm.leaders)):
        x, held, weights = swarm.genes[particle], swarm.held[particle], swarm.weights[particle]
        select_largest(x, held, motion.least_speed)
        for slot in range(len(held)):
            weights[slot] = x[np.uint64(held[slot])]
        repair_budget(weights, limits)
        if len(held) < len(x) and rng.random() < motion.mutation:
            swap_asset(held, weights, len(x), rng)
        x.fill(0.0)
        for slot in range(len(held)):
            x[np.uint64(held[slot])] = weights[slot]


@lean_helper
def swap_asset(held: Indices, weights: Floats, assets: int, rng: np.random.Generator) -> None:
    """Hand a random asset's weight to a random outsider. `held` stays in rising order."""
    newcomer = random_index(assets - len(held), rng)
    for asset in held:
        newcomer += asset <= newcomer
    slot = random_index(len(held), rng)
    weight = weights[slot]
    while slot > 0 and held[slot - 1] > newcomer:
        held[slot], weights[slot] = held[slot - 1], weights[slot - 1]
        slot -= 1
    while slot + 1 < len(held) and held[slot + 1] < newcomer:
        held[slot], weights[slot] = held[slot + 1], weights[slot + 1]
        slot += 1
    held[slot], weights[slot] = newcomer, weight
