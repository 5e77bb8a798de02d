"""The runs of the multi-objective algorithms, on mean and variance."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.compiled import cpu_clock
from evofolio.data.market import Market
from evofolio.errors import SolverError
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.studies.arena.settings import Ground
from evofolio.studies.repeats import over_seeds


def run(
    markets: Mapping[str, Market],
    seed: int,
    ground: Mapping[str, Any],
    k: int,
    entrants: Mapping[str, Mapping[str, Any]],
    evaluations: int,
    seeds: int,
) -> pd.DataFrame:
    """A row per market, algorithm and seed."""
    methods = {name: Method(name, parameters, evaluations) for name, parameters in entrants.items()}
    return run_fronts(markets.values(), Ground.parse(ground), k, methods, seeds, seed)


def run_fronts(
    markets: Iterable[Market],
    ground: Ground,
    k: int,
    entrants: Mapping[str, Callable[..., Front]],
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per front, with the `risk` and the `reward` of its portfolios."""
    rows = []
    for market in markets:
        problem = ground.problem(ground.recent(market), "variance", k)
        for method, entrant in entrants.items():
            case = {"dataset": market.name, "method": method}
            search = partial(_timed, method, entrant, problem)
            for labels, found in over_seeds(search, seeds, seed, "arena", "front", *case.values()):
                rows.append(case | {"repeat": labels["repeat"]} | found)
        print(f"done: the fronts on {market.name}", flush=True)
    return pd.DataFrame(rows).assign(part="front")


def _timed(name: str, entrant: Callable[..., Front], problem: Problem, seed: int) -> dict[str, Any]:
    started = cpu_clock()
    front, seconds = entrant(problem, seed=seed), cpu_clock() - started
    for weights in front.weights:
        if broken := violation(problem, weights):
            raise SolverError(
                f"On {problem.market.name} a portfolio of {name} breaks {broken}. Mend that "
                "algorithm, or take it off the arena's list."
            )
    return {"seconds": seconds, "risk": front.risk, "reward": front.reward}
