"""The out-of-sample experiment: equal weights, risk parity and minimum variance."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count

import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import Schedule, Strategy, equal_weights, walk_forward
from evofolio.exact.minimum_variance import minimum_variance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.solution import Solution
from evofolio.seeds import derive_seed
from evofolio.studies.kusumawati2025.cases import STUDY
from evofolio.studies.kusumawati2025.grid import parity_problem

EXACT_STRATEGIES: dict[str, Strategy] = {
    "ew": equal_weights,
    "gmv": lambda past: minimum_variance(past).weights,
    "rp-exact": lambda past: risk_parity(past).weights,
}


@dataclass
class SearchedParity:
    """Risk parity as one seed of a search finds it. Schedules that share a day share its search."""

    solve: Callable[..., Solution]
    budget: int
    seed: int
    found: dict[int, Floats] = field(default_factory=dict)

    def every(self, hold: int) -> Strategy:
        days = count(0, hold)

        def decide(past: Market) -> Floats:
            day = next(days)
            if day not in self.found:
                problem, seed = parity_problem(past, "normalised"), derive_seed(self.seed, day)
                self.found[day] = self.solve(problem, budget=self.budget, seed=seed).weights
            return self.found[day]

        return decide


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
            SearchedParity(solve, budget, derive_seed(seed, STUDY, "backtest", market.name, repeat))
            for repeat in range(seeds)
        ]
        for schedule in schedules:
            strategies = [(method, 0, strategy) for method, strategy in EXACT_STRATEGIES.items()]
            strategies += [
                ("rp", i, search.every(schedule.hold)) for i, search in enumerate(searches)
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
