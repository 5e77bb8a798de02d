"""The out-of-sample experiment: hold each front's portfolio with the highest Sharpe ratio."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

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
from evofolio.studies.kaucic2019.cases import STUDY
from evofolio.studies.kaucic2019.grid import Solver, find_front


def highest_sharpe(front: Front) -> Floats:
    ratios = list(map(ratio, front.reward, np.sqrt(np.maximum(front.risk, 0.0))))
    weights: Floats = front.weights[np.argmax(ratios)]
    return weights


def investor(solver: Solver, constraints: Constraints, seed: int) -> SharedSearches:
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
    """A row per market, cardinality, model and holding length, over the last `periods`."""
    rows = []
    for market, constraints, model in product(markets, limits, models):
        case = {"dataset": market.name, "k": constraints.held(market.size), "method": model}
        identity = derive_seed(seed, STUDY, "backtest", *map(str, case.values()))
        searches = investor(models[model], constraints, identity)
        for hold in rebalance:
            schedule = Schedule(lookback, hold, drift=False, start=market.periods - periods)
            strategy = searches.on(schedule.trade_periods(market.periods))
            backtest = walk_forward(market, strategy, schedule).or_raise()
            spread = [1 - herfindahl(trade.weights) for trade in backtest.rebalances]
            outcome = {
                "returns": backtest.returns,
                "di": np.repeat(spread, hold)[:periods].mean(),  # eq. 47
                "turnover": backtest.total_traded / periods,  # eq. 48
            }
            rows.append(case | {"rebalance": hold} | outcome)
        print("done:", *case.values(), flush=True)
    return pd.DataFrame(rows)
