"""The walk-forward backtester. A strategy sees a copy of the past, and nothing else."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import EvofolioError, SettingError, SolverError

Strategy = Callable[[Market], Floats]
"""From a window of the past to (n,) weights that sum to one."""


@dataclass(frozen=True)
class Schedule:
    """When to decide and to trade. Periods are rows of the returns, counted from 0."""

    lookback: int  # returns that a decision sees; L prices are L − 1 returns
    hold: int  # periods between two trades
    delay: int = 0  # periods between a decision and its trade
    drift: bool = True  # False restores the weights every period, at no cost
    cost: float = 0.0  # share of each amount bought or sold, the first purchase included
    start: int | None = None  # the first period held; by default the earliest possible

    def trade_periods(self, periods: int) -> range:
        """The first period of each holding."""
        if self.lookback < 2 or self.hold < 1 or self.delay < 0 or not 0 <= self.cost < 1:
            raise SettingError(f"{self} needs lookback ≥ 2, hold ≥ 1, delay ≥ 0 and 0 ≤ cost < 1.")
        earliest = self.lookback + self.delay
        start = earliest if self.start is None else self.start
        if not earliest <= start < periods:
            raise SettingError(
                f"A lookback of {self.lookback} and a delay of {self.delay} leave no holding from "
                f"period {start} of {periods}. Shorten the lookback, or use a longer history."
            )
        return range(start, periods, self.hold)


@dataclass(frozen=True, eq=False)
class Rebalance:
    """One decision. If the strategy failed, `error` says why and the holdings stayed."""

    period: int
    weights: Floats  # (n,) after the trade; all zero while in cash
    traded: float  # Σ|change of weight|, from the drifted weights
    error: str | None = None
    halted: Mask | None = None  # (n,) held assets that could not be sold


@dataclass(frozen=True, eq=False)
class BacktestRun:
    """The returns and the trades of one walk forward."""

    returns: Floats  # after costs, from the first trade to the market's last period
    rebalances: tuple[Rebalance, ...]
    ruin: int | None = None  # the period that took all wealth; later returns are 0, with no trade

    @property
    def start(self) -> int:
        """The first period held."""
        return self.rebalances[0].period

    @property
    def solvent_returns(self) -> Floats:
        """The returns up to the ruin, its −100% included. Without a ruin, all of them."""
        return self.returns if self.ruin is None else self.returns[: self.ruin - self.start + 1]

    @property
    def failures(self) -> list[Rebalance]:
        """The decisions that gave no portfolio."""
        return [rebalance for rebalance in self.rebalances if rebalance.error]

    @property
    def total_traded(self) -> float:
        """Σ|change of weight| over all trades, not halved, the first purchase aside."""
        trades = [rebalance.traded for rebalance in self.rebalances if not rebalance.error]
        return float(sum(trades[1:]))

    def or_raise(self) -> "BacktestRun":
        """For results that would mislead if a window had been skipped."""
        if self.ruin is not None:
            raise SolverError(
                f"The portfolio lost all its wealth in period {self.ruin}. "
                "Limit its short positions, or leave out assets that become worthless."
            )
        if self.failures:
            first = self.failures[0]
            raise SolverError(f"The decision for period {first.period} failed: {first.error}")
        return self


def walk_forward(market: Market, strategy: Strategy, schedule: Schedule) -> BacktestRun:
    """Backtest by the papers' rules, under which a halted asset is sold at its last price."""
    return simulate(market, partial(decide, strategy), schedule)


def simulate(
    market: Market,
    trade: Callable[[Market, int, Floats], Rebalance],
    schedule: Schedule,
    initial: Floats | None = None,
) -> BacktestRun:
    """Keep the accounts, from the (n,) `initial` weights or else from cash.

    `trade` gets the past, the first period to hold, and the holdings.
    """
    periods = schedule.trade_periods(market.periods)
    holdings = np.zeros(market.size) if initial is None else initial
    returns, rebalances, ruin = np.zeros(market.periods), [], None
    for start in periods:
        known = start - schedule.delay
        rebalance = trade(market.window(known - schedule.lookback, known), start, holdings)
        rebalances.append(rebalance)
        fee, held = schedule.cost * rebalance.traded, market.returns[start : start + schedule.hold]
        earned, holdings = _hold(_after_fee(rebalance, fee), held, schedule.drift)
        earned[0] -= fee * (1 + earned[0])
        returns[start : start + len(earned)] = earned
        if earned[-1] == -1:
            ruin = start + len(earned) - 1
            break
    return BacktestRun(returns[periods.start :], tuple(rebalances), ruin)


def equal_weights(market: Market) -> Floats:
    """(n,) weights of 1/n."""
    return np.full(market.size, 1 / market.size)


def eligible(past: Market) -> Mask:
    """The assets that were listed for the whole window, and traded in its last period."""
    mask = np.ones(past.size, dtype=bool)
    if past.listed is not None:
        mask &= past.listed.all(axis=0)
    if past.traded is not None:
        mask &= past.traded[-1]
    return mask


@dataclass
class SharedSearches:
    """One strategy on several schedules. Those that trade on the same day share its search."""

    search: Callable[[Market, int], Floats]  # from the past, and the day
    found: dict[int, Floats] = field(default_factory=dict)

    def on(self, days: Iterable[int]) -> Strategy:
        """The strategy for one backtest, whose trades fall on these `days`."""
        remaining = iter(days)

        def shared(past: Market) -> Floats:
            if (day := next(remaining)) not in self.found:
                self.found[day] = self.search(past, day)
            return self.found[day]

        return shared


def decide(strategy: Strategy, past: Market, period: int, holdings: Floats) -> Rebalance:
    """The trade from `holdings` to the strategy's weights, or none if the strategy fails."""
    try:
        weights = np.array(strategy(past), dtype=float)
    except EvofolioError as error:
        return Rebalance(period, holdings, 0.0, str(error) or type(error).__name__)
    if weights.shape != holdings.shape or not abs(weights.sum() - 1) <= 1e-6:
        fault = f"{weights.size} weights that sum to {weights.sum():g}"
        return Rebalance(period, holdings, 0.0, f"got {fault}; need {past.size} that sum to 1.")
    return Rebalance(period, weights, float(np.abs(weights - holdings).sum()))


def _after_fee(rebalance: Rebalance, fee: float) -> Floats:
    """The weights once the fee is paid. A halted asset cannot be sold to pay its share."""
    weights, halted = rebalance.weights, rebalance.halted
    if halted is None or not halted.any() or not fee:
        return weights
    return np.where(halted, weights, weights * (1 - fee / weights[~halted].sum())) / (1 - fee)


def _hold(weights: Floats, asset_returns: Floats, drift: bool) -> tuple[Floats, Floats]:
    """The returns of one holding, and the weights at its end. A ruin ends it, at −100%."""
    if not drift or not weights.any():
        return asset_returns @ weights, weights
    positions = weights * np.cumprod(1 + asset_returns, axis=0)
    wealth = positions.sum(axis=1)
    if abs(cash := 1 - weights.sum()) > 1e-6:  # initial cash or a loan, before any trade
        wealth += cash
    if wealth.min() <= 0:
        wealth = np.append(wealth[: np.argmax(wealth <= 0)], 0.0)
    final = positions[-1] / wealth[-1] if wealth[-1] else np.zeros_like(weights)
    return wealth / np.append(1.0, wealth[:-1]) - 1, final
