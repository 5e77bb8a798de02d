"""The out-of-sample experiment: equal weights, risk parity and minimum variance."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count

import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import (
    Schedule,
    SharedSearches,
    Strategy,
    equal_weights,
    walk_forward,
)
from evofolio.exact.qp import least_variance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.solution import Solution
from evofolio.seeds import derive_seed
from evofolio.studies.kusumawati2025.cases import STUDY
from evofolio.studies.kusumawati2025.grid import parity_problem

EXACT_STRATEGIES: dict[str, Strategy] = {
    "ew": equal_weights,
    "gmv": lambda past: least_variance(past).weights,
    "rp-exact": lambda past: risk_parity(past).weights,
}


def searched_parity(solve: Callable[..., Solution], budget: int, seed: int) -> SharedSearches:
    """Risk parity as one seed of a search finds it."""

    def search(past: Market, day: int) -> Floats:
        problem = parity_problem(past, "normalised")
        return solve(problem, budget=budget, seed=derive_seed(seed, day)).weights

    return SharedSearches(search)


def run_backtests(
    markets: Iterable[Market],
    schedules: Sequence[Schedule],
    solve: Callable[..., Solution],
    budget: int,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row per market, schedule, strategy and seed. The schedules differ in `hold` alone."""
    rows = []
    for market in markets:
        searches = [
            searched_parity(
                solve, budget, derive_seed(seed, STUDY, "backtest", market.name, repeat)
            )
            for repeat in range(seeds)
        ]
        for schedule in schedules:
            strategies = [(method, 0, strategy) for method, strategy in EXACT_STRATEGIES.items()]
            strategies += [
                ("rp", i, search.on(count(0, schedule.hold))) for i, search in enumerate(searches)
            ]
            for method, repeat, strategy in strategies:
                backtest = walk_forward(market, strategy, schedule).or_raise()
                rows.append(
                    {
                        "dataset": market.name,
                        "rebalance": schedule.hold,
                        "method": method,
                        "repeat": repeat,
                        "returns": backtest.returns,
                        "traded": backtest.total_traded,
                    }
                )
        print("done:", market.name, flush=True)
    return pd.DataFrame(rows)
