"""The searches: each algorithm on one risk model, for each market, seed and period."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.solution import Solution
from evofolio.seeds import derive_seed
from evofolio.studies.ghadimi2022.experiment import Experiment


@dataclass(frozen=True)
class Searcher:
    """An algorithm with its parameters bound, and the most evaluations that it may use."""

    solve: Callable[..., Solution]
    budget: int


def run_grid(
    markets: Iterable[Market],
    experiment: Experiment,
    risk: str,
    repair: str,
    searchers: Mapping[str, Searcher],
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per search. The algorithms take turns, so that the machine's load falls on both."""

    def search(
        method: str, repeat: int, past: Market, period: int
    ) -> tuple[Floats, dict[str, object]]:
        searcher = searchers[method]
        case = {"risk": risk, "repair": repair, "method": method}
        own = derive_seed(seed, "ghadimi2022", past.name, *case.values(), repeat, period)
        problem = experiment.problem(past, risk, repair)
        found = searcher.solve(problem, budget=searcher.budget, seed=own)
        assert found.trace is not None
        return found.weights, {
            **case,
            "risk_free": experiment.risk_free,
            "repeat": repeat,
            "seed": own,
            "objective": -found.cost,
            "improved_at": found.trace.evaluations,
            "improved_to": -found.trace.costs,
            "evaluations": found.evaluations,
            "seconds": found.seconds,
        }

    parts = []
    for market, repeat, method in product(markets, range(seeds), searchers):
        parts.append(experiment.backtest(market, partial(search, method, repeat)))
        print(f"done: {market.name} {risk} {method}, seed {repeat + 1} of {seeds}", flush=True)
    return pd.concat(parts, ignore_index=True)
