"""The out-of-sample experiment: equal weights, risk parity and minimum variance."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count

import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.data.simulate import noisy_twin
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
from evofolio.studies.kusumawati2025.cases import NORMALISED, STUDY
from evofolio.studies.kusumawati2025.grid import parity_problem

EXACT_STRATEGIES: dict[str, Strategy] = {
    "ew": equal_weights,
    "gmv": lambda past: least_variance(past).weights,
    "rp-exact": lambda past: risk_parity(past).weights,
}


def searched_parity(solve: Callable[..., Solution], budget: int, seed: int) -> SharedSearches:
    """Long-only risk parity as one seed of a search finds it, on the normalised reading."""

    def search(past: Market, day: int) -> Floats:
        problem = parity_problem(past, NORMALISED)
        return solve(problem, budget=budget, seed=derive_seed(seed, day)).weights

    return SharedSearches(search)


def whole_holdings(market: Market, schedule: Schedule) -> Market:
    """`market` up to the end of its last whole holding, or all of it if not even one fits."""
    start = schedule.trade_periods(market.periods).start
    whole = (market.periods - start) // schedule.hold * schedule.hold
    return market.window(0, start + whole) if whole >= 2 else market


def backtest_strategies(
    market: Market,
    schedules: Sequence[Schedule],
    searched: Sequence[SharedSearches] = (),
    whole: bool = True,
) -> list[dict[str, object]]:
    """A row for each schedule and strategy: the exact ones, and `rp` once for each search.

    `returns` are daily, and `traded` is Σ|change of weight| over all trades but the first. The
    schedules differ in `hold` alone. Unless `whole`, a last holding that is cut short counts too.
    """
    strategies = [
        (method, 0, SharedSearches(partial(_on_any_day, strategy)))
        for method, strategy in EXACT_STRATEGIES.items()
    ]
    strategies += [("rp", repeat, search) for repeat, search in enumerate(searched)]
    rows: list[dict[str, object]] = []
    for schedule in schedules:
        history = whole_holdings(market, schedule) if whole else market
        for method, repeat, shared in strategies:
            strategy = shared.on(count(0, schedule.hold))
            backtest = walk_forward(history, strategy, schedule).or_raise()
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
    return rows


def run_backtests(
    markets: Iterable[Market],
    schedules: Sequence[Schedule],
    solve: Callable[..., Solution],
    budget: int,
    seeds: int,
    seed: int,
) -> pd.DataFrame:
    """A row for each market, schedule, strategy and seed. `draw` is 0: the market's own history."""
    rows = []
    for market in markets:
        own = [derive_seed(seed, STUDY, "backtest", market.name, repeat) for repeat in range(seeds)]
        rows += backtest_strategies(
            market, schedules, [searched_parity(solve, budget, each) for each in own]
        )
        print("done:", market.name, flush=True)
    return pd.DataFrame(rows).assign(draw=0)


def run_draws(
    name: str, original: Market, noise: float, draws: int, schedules: Sequence[Schedule], seed: int
) -> pd.DataFrame:
    """The exact strategies on `draws` markets that are simulated as `name` was, from `original`.

    Rows are as from `run_backtests`, with `draw` counted from 1.
    """
    rows = []
    for draw in range(1, draws + 1):
        market = noisy_twin(name, original, noise, derive_seed(seed, STUDY, "draw", name, draw))
        rows += [row | {"draw": draw} for row in backtest_strategies(market, schedules)]
    print("done:", draws, "draws of", name, flush=True)
    return pd.DataFrame(rows)


def _on_any_day(strategy: Strategy, past: Market, day: int) -> Floats:
    return strategy(past)
