"""The out-of-sample experiment: equal weights, risk parity and minimum variance."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.method import Method
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.data.simulate import noisy_twin
from evofolio.evaluation.backtest import Schedule, SharedSearches, equal_weights, walk_forward
from evofolio.exact.qp import least_variance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.seeds import derive_seed
from evofolio.solver.solve import solve
from evofolio.studies.kusumawati2025.grid import (
    AS_PRINTED,
    NORMALISED,
    STUDY,
    Search,
    parity_problem,
)
from evofolio.studies.repeats import over_seeds

ON_BUDGET = {"start_on_budget": True, "shared_draws": True}

Decision = Callable[[Market, int], Floats]
"""From the past and the day to (n,) weights."""
Swarms = Mapping[str, tuple[str, Search]]
"""For each searched strategy, its reading of eq. 19 and its search."""


def markowitz(past: Market) -> Floats:
    """The long-only maximum of μ′w − ½w′Σw on log returns, as in portfolioBacktest's manual."""
    logs = replace(past, returns=np.log1p(np.maximum(past.returns, -0.99)))
    objective = Objective(VARIANCE, Goal.TRADE_OFF, risk_aversion=1 / 3)
    return solve(Problem(logs, objective, Constraints(or_fewer=True))).weights


EXACT: dict[str, Decision] = {
    "ew": lambda past, _: equal_weights(past),
    "gmv": lambda past, _: least_variance(past).weights,
    "rp-exact": lambda past, _: risk_parity(past).weights,
    "markowitz": lambda past, _: markowitz(past),
}


def run(
    markets: Mapping[str, Market],
    seed: int,
    parameters: Mapping[str, Any],
    budget: int,
    lookback_prices: int,
    rebalance: Sequence[int],
    delay: int,
    draws: Mapping[str, Any],
    seeds: int,
) -> pd.DataFrame:
    """A row for each backtest, with daily `returns`, and Σ|change of weight| as `traded`."""
    schedules = [Schedule(lookback_prices - 1, hold, delay) for hold in rebalance]
    swarms = {
        "rp": (NORMALISED, Method("pso", parameters, budget)),
        "rp-on-budget": (AS_PRINTED, Method("pso", {**parameters, **ON_BUDGET}, budget)),
    }
    parts = [own_histories(markets.values(), schedules, swarms, seeds, seed)]
    for name, original in draws["originals"].items():
        recipe = markets[original], draws["noise"], draws["markets"]
        parts.append(drawn_histories(name, *recipe, schedules, seed, swarms, seeds))
    return pd.concat(parts, ignore_index=True)


def own_histories(
    markets: Iterable[Market], schedules: Sequence[Schedule], swarms: Swarms, seeds: int, seed: int
) -> pd.DataFrame:
    """Each exact strategy once, and each swarm for each seed. Their `draw` is 0."""
    rows = []
    for market in markets:
        rows += _backtests(market, schedules, EXACT, repeat=0)
        searched = over_seeds(
            partial(_searched, swarms), seeds, seed, STUDY, "backtest", market.name
        )
        for labels, strategies in searched:
            rows += _backtests(market, schedules, strategies, repeat=labels["repeat"])
    return pd.DataFrame(rows).assign(draw=0)


def drawn_histories(
    name: str,
    original: Market,
    noise: float,
    draws: int,
    schedules: Sequence[Schedule],
    seed: int,
    swarms: Swarms | None = None,
    searched: int = 0,
) -> pd.DataFrame:
    """Markets that are simulated as `name` was. The swarms run on the first `searched` of them."""
    rows = []
    for draw in range(1, draws + 1):
        own = derive_seed(seed, STUDY, "draw", name, draw)
        strategies = EXACT | (_searched(swarms, own) if swarms and draw <= searched else {})
        market = noisy_twin(name, original, noise, own)
        rows += _backtests(market, schedules, strategies, repeat=0, draw=draw)
    return pd.DataFrame(rows)


def whole_holdings(market: Market, schedule: Schedule) -> Market:
    """`market` up to the end of its last whole holding, or all of it if not even one fits."""
    start = schedule.trade_periods(market.periods).start
    whole = (market.periods - start) // schedule.hold * schedule.hold
    return market.window(0, start + whole) if whole >= 2 else market


def _searched(swarms: Swarms, seed: int) -> dict[str, Decision]:
    def decide(reading: str, search: Search, past: Market, day: int) -> Floats:
        weights: Floats = search(parity_problem(past, reading), derive_seed(seed, day)).weights
        return weights / weights.sum() if reading == AS_PRINTED else weights

    return {name: partial(decide, *swarm) for name, swarm in swarms.items()}


def _backtests(
    market: Market, schedules: Sequence[Schedule], strategies: Mapping[str, Decision], **labels: int
) -> list[dict[str, object]]:
    shared = {method: SharedSearches(decide) for method, decide in strategies.items()}
    rows: list[dict[str, object]] = []
    for schedule in schedules:
        history = whole_holdings(market, schedule)
        for method, strategy in shared.items():
            done = walk_forward(history, strategy.on(count(0, schedule.hold)), schedule).or_raise()
            case = {"dataset": market.name, "rebalance": schedule.hold, "method": method, **labels}
            rows.append(case | {"returns": done.returns, "traded": done.total_traded})
    return rows
