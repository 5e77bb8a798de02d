"""Hansen's CMA-ES from the package `cma`, as a search function like any user's."""

from typing import Any

import numpy as np


def search(
    problem: Any,
    budget: int,
    rng: np.random.Generator,
    step: float = 0.3,
    population: int | None = None,
    diagonal: bool = False,
) -> None:
    """Restart with twice the population at each stop (IPOP). `step` is σ₀, a share of the range.

    Samples are mirrored into the box, which takes half the time of the package's own `bounds`.
    """
    import cma

    options: dict[str, Any] = {"verbose": -9, "CMA_diagonal": diagonal, "seed": np.nan, "tolfun": 0}
    options |= {"randn": lambda *shape: rng.standard_normal(shape)}
    while True:
        size = {"popsize": population} if population else {}
        strategy = cma.CMAEvolutionStrategy(rng.random(problem.dimension), step, options | size)
        while strategy.countiter % 10 or not strategy.stop():  # that test is slow
            samples = strategy.ask()
            shares = 1 - np.abs(np.mod(samples, 2) - 1)
            costs = problem(problem.lower + shares * (problem.upper - problem.lower))
            strategy.tell(samples, costs.tolist())
        population = 2 * strategy.popsize
