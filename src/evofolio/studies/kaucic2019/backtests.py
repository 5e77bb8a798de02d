"""The out-of-sample experiment: hold each front's portfolio with the highest Sharpe ratio."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import Schedule, SharedSearches, walk_forward
from evofolio.evaluation.performance import ratio
from evofolio.model.constraints import Constraints
from evofolio.model.contributions import herfindahl
from evofolio.model.solution import Front
from evofolio.seeds import derive_seed
from evofolio.studies.kaucic2019.cases import ADOPTED, STUDY
from evofolio.studies.kaucic2019.grid import Solver, find_front


def highest_sharpe(front: Front) -> Floats:
    """The (n,) weights of the front's portfolio with the highest mean over volatility."""
    ratios = list(map(ratio, front.reward, np.sqrt(np.maximum(front.risk, 0.0))))
    weights: Floats = front.weights[np.argmax(ratios)]
    return weights


def investor(solver: Solver, constraints: Constraints, seed: int) -> SharedSearches:
    """The paper's strategy. Schedules that trade in the same period share that search."""

    def search(past: Market, period: int) -> Floats:
        return highest_sharpe(find_front(solver, past, constraints, derive_seed(seed, period)))

    return SharedSearches(search)


def run_backtests(
    markets: Iterable[Market],
    limits: Sequence[Constraints],
    models: Mapping[str, Solver],
    periods: int,
    lookback: int,
    rebalance: Sequence[int],
    seed: int,
) -> pd.DataFrame:
    """A row per market, cardinality, model, seed and holding length, over the last `periods`.

    A model has its key for a name and runs once on each of `rebalance`, unless its solver states
    another `model`, `seeds` or `rebalance`.
    """
    rows = []
    for market, constraints, (model, solver) in product(markets, limits, models.items()):
        start, holds = market.periods - periods, solver.get("rebalance", rebalance)
        schedules = [Schedule(lookback, hold, drift=False, start=start) for hold in holds]
        for repeat in range(solver.get("seeds", 1)):
            case = {
                "dataset": market.name,
                "k": constraints.held(market.size),
                "method": solver.get("model", model),
                "reading": solver.get("reading", ADOPTED),
                "repeat": repeat,
            }
            identity = derive_seed(seed, STUDY, "backtest", *case.values())
            searches = investor(solver, constraints, identity)
            rows += [case | outcome for outcome in _outcomes(market, searches, schedules)]
            print("done:", *case.values(), flush=True)
    return pd.DataFrame(rows)


def _outcomes(
    market: Market, searches: SharedSearches, schedules: Iterable[Schedule]
) -> Iterator[dict[str, Any]]:
    for schedule in schedules:
        strategy = searches.on(schedule.trade_periods(market.periods))
        backtest = walk_forward(market, strategy, schedule).or_raise()
        periods = len(backtest.returns)
        diversification = [1 - herfindahl(trade.weights) for trade in backtest.rebalances]
        yield {
            "rebalance": schedule.hold,
            "returns": backtest.returns,
            "di": np.repeat(diversification, schedule.hold)[:periods].mean(),  # eq. 47
            "turnover": backtest.total_traded / periods,  # eq. 48
        }
