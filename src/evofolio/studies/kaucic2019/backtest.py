"""The out-of-sample experiment: hold each front's portfolio with the highest Sharpe ratio."""

from collections.abc import Mapping, Sequence
from functools import partial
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
from evofolio.studies.kaucic2019.grid import ADOPTED, KEY, Solver, find_front
from evofolio.studies.repeats import over_seeds


def run(
    markets: Mapping[str, Market],
    seed: int,
    cardinalities: Sequence[int],
    floor: float,
    cap: float,
    models: Mapping[str, Solver],
    periods: int | None,
    lookback: int,
    rebalance: Sequence[int],
) -> pd.DataFrame:
    """A row per market, cardinality, model, seed and holding length, over the last `periods`.

    None tests the whole history. A solver with `skips: [0, 1]` also starts one period later.
    """
    rows = []
    for (name, market), held, (key, solver) in product(
        markets.items(), cardinalities, models.items()
    ):
        case = {"dataset": name, "k": held, "method": solver.get("model", key)}
        case["reading"] = solver.get("reading", ADOPTED)
        start = lookback if periods is None else market.periods - periods
        schedules = [
            Schedule(lookback, hold, drift=False, start=start + skip)
            for skip, hold in product(solver.get("skips", [0]), rebalance)
        ]
        invest = partial(_invest, solver, market, Constraints(floor, cap, held), schedules)
        runs = over_seeds(invest, solver.get("seeds", 1), seed, KEY, "backtest", *case.values())
        rows += [case | labels | outcome for labels, outcomes in runs for outcome in outcomes]
    return pd.DataFrame(rows).assign(whole_history=periods is None)


def highest_sharpe(front: Front) -> Floats:
    """The (n,) weights of the front's portfolio with the highest mean over volatility."""
    ratios = list(map(ratio, front.reward, np.sqrt(np.maximum(front.risk, 0.0))))
    weights: Floats = front.weights[np.argmax(ratios)]
    return weights


def _invest(
    solver: Solver, market: Market, limits: Constraints, schedules: list[Schedule], seed: int
) -> list[dict[str, Any]]:
    """The paper's strategy on each schedule. Those that trade in one period share that search."""

    def search(past: Market, period: int) -> Floats:
        return highest_sharpe(find_front(solver, past, limits, derive_seed(seed, period)))

    searches, outcomes = SharedSearches(search), []
    for schedule in schedules:
        strategy = searches.on(schedule.trade_periods(market.periods))
        backtest = walk_forward(market, strategy, schedule).or_raise()
        periods = len(backtest.returns)
        diversification = [1 - herfindahl(trade.weights) for trade in backtest.rebalances]
        outcomes.append(
            {
                "rebalance": schedule.hold,
                "returns": backtest.returns,
                "di": np.repeat(diversification, schedule.hold)[:periods].mean(),  # eq. 47
                "turnover": backtest.total_traded / periods,  # eq. 48
            }
        )
    return outcomes
