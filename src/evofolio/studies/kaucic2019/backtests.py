"""The out-of-sample experiment: hold each front's portfolio with the highest Sharpe ratio."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import Backtest, Schedule, walk_forward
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


@dataclass
class Investor:
    """One model on one instance. Schedules that trade in the same period share its search."""

    solver: Solver
    constraints: Constraints
    seed: int
    chosen: dict[int, Floats] = field(default_factory=dict)

    def follow(self, market: Market, schedule: Schedule) -> Backtest:
        periods = iter(schedule.trade_periods(market.periods))

        def decide(past: Market) -> Floats:
            if (period := next(periods)) not in self.chosen:
                seed = derive_seed(self.seed, period)
                front = find_front(self.solver, past, self.constraints, seed)
                self.chosen[period] = highest_sharpe(front)
            return self.chosen[period]

        return walk_forward(market, decide, schedule).or_raise()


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
        investor = Investor(models[model], constraints, identity)
        for hold in rebalance:
            schedule = Schedule(lookback, hold, drift=False, start=market.periods - periods)
            backtest = investor.follow(market, schedule)
            spread = [1 - herfindahl(trade.weights) for trade in backtest.rebalances]
            outcome = {
                "returns": backtest.returns,
                "di": np.repeat(spread, hold)[:periods].mean(),  # eq. 47
                "turnover": backtest.total_traded / periods,  # eq. 48
            }
            rows.append(case | {"rebalance": hold} | outcome)
        print("done:", *case.values(), flush=True)
    return pd.DataFrame(rows)
