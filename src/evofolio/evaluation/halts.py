"""Backtests on markets with halts, missing prices, delistings and total losses.

The papers let a halted asset be sold at its last price, and read a missing price as a return of
zero. Both flatter a strategy, so users' backtests follow the stricter rules here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import DataError
from evofolio.evaluation.backtest import (
    BacktestRun,
    Rebalance,
    Schedule,
    decide,
    eligible,
    simulate,
)

MAX_MISSING = 0.1  # the share of a lookback's prices that an asset may lack


@dataclass(frozen=True, eq=False)
class Account:
    """The portfolio just before a trade. Each array is (n,), over all the market's assets.

    Attributes:
        holdings: the weights after their drift. What is left of 1 is cash.
        halted: the held assets that cannot be sold. They keep their weights.
        buyable: the assets among which the strategy divides the rest.
    """

    holdings: Floats
    halted: Mask
    buyable: Mask

    @property
    def budget(self) -> float:
        """The share of the wealth that is not tied up in halted assets."""
        return 1 - float(self.holdings[self.halted].sum())


Allocation = Callable[[Market, Account], Floats]
"""From the past of the buyable assets to their shares of `Account.budget`, which sum to one."""


def walk_forward_with_halts(
    market: Market,
    allocate: Allocation,
    schedule: Schedule,
    estimates: bool = True,
    initial: Floats | None = None,
) -> BacktestRun:
    """Like `walk_forward`, but an asset is bought or sold only at a price that was observed.

    A strategy that `estimates` risks is kept from assets with many missing prices, and sees the
    others with their gaps filled. Equal weights need neither.
    """

    def trade(past: Market, period: int, holdings: Floats) -> Rebalance:
        today = market.window(period - 1, period)
        halted = _listed(today)[0] & ~_traded(today)[0] & (holdings != 0)
        buyable = investable(past) & _traded(today)[0]
        if estimates:
            buyable &= ~too_many_missing(past)
        account = Account(holdings, halted, buyable)

        def targets(past: Market) -> Floats:
            if halted.any() and np.array_equal(halted, holdings != 0):
                return holdings
            if not buyable.any():
                raise DataError(
                    f"every asset of {past.name} is halted, too new or short of prices. "
                    "Shift or shorten the lookback."
                )
            weights, seen = np.where(halted, holdings, 0.0), past.select(buyable)
            shares = allocate(fill_gaps(seen) if estimates else seen, account)
            weights[buyable] = account.budget * shares
            return weights

        return replace(decide(targets, past, period, holdings), halted=halted)

    return simulate(market, trade, schedule, initial)


def investable(past: Market) -> Mask:
    """(n,) the assets that were listed throughout, traded last, and have not become worthless."""
    return eligible(past) & (past.returns > -1).all(axis=0)


def too_many_missing(past: Market) -> Mask:
    """(n,) the assets that lack more than `MAX_MISSING` of their prices."""
    too_many: Mask = (~_traded(past)).sum(axis=0) > MAX_MISSING * past.periods
    return too_many


def fill_gaps(past: Market) -> Market:
    """The market with an estimate in place of the zero that each missing price earns.

    Zeros would hide that an asset moves with the others. So in a gap its log return is its beta
    times their mean, and the next observed price brings the rest of its move. Observed prices
    stay as they are. Every asset must have traded in the last period.
    """
    traded = _traded(past)
    if traded.all():
        return past
    logs, returns = np.log1p(past.returns), past.returns.copy()
    regular = traded & np.vstack([traded[:1], traded[:-1]])  # a return over a single period
    total, count = (logs * regular).sum(axis=1), regular.sum(axis=1)
    for asset in np.flatnonzero(~traded.all(axis=0)):
        own, known, observed = logs[:, asset], regular[:, asset], traded[:, asset]
        others = (total - own * known) / np.maximum(count - known, 1)
        design = np.column_stack([others, np.ones(past.periods)])
        beta = np.linalg.lstsq(design[known], own[known])[0][0]
        shift = np.where(observed, 0.0, beta * others)
        shift[observed] = -np.diff(shift.cumsum()[observed], prepend=0.0)
        returns[:, asset] = np.expm1(own + shift)
    return replace(past, returns=returns)


def halt_notes(
    market: Market, schedule: Schedule, strategy: BacktestRun, equal: BacktestRun
) -> list[str]:
    """A sentence for each rule that acted, on the strategy or on the equal weights beside it."""
    notes = _notes_on_estimates(market, schedule, strategy)
    for owner, run in ("The strategy", strategy), ("The equal-weight portfolio", equal):
        notes += [f"{owner} {event}." for event in _events(market, run)]
    return notes


def _notes_on_estimates(market: Market, schedule: Schedule, run: BacktestRun) -> list[str]:
    if market.traded is None:
        return []
    left_out, filled = [], []
    for trade in run.rebalances:
        past = market.window(trade.period - schedule.lookback, trade.period)
        gapped = investable(past) & ~_traded(past).all(axis=0)
        left_out.append(gapped & too_many_missing(past))
        filled.append(gapped & ~left_out[-1])
    rules = {
        f"left out assets that lacked over {MAX_MISSING:.0%} of the lookback's prices": left_out,
        "estimated missing prices in the lookback from the other assets' moves": filled,
    }
    return [
        f"The strategy {rule}, {_where(market, run, np.array(masks))}."
        for rule, masks in rules.items()
        if np.any(masks)
    ]


def _events(market: Market, run: BacktestRun) -> list[str]:
    events = []
    halted = np.array([trade.halted for trade in run.rebalances])
    if halted.any():
        tied_up = max(trade.weights[trade.halted].sum() for trade in run.rebalances)
        events.append(
            f"could not sell halted assets, and kept up to {tied_up:.0%} of its wealth in them, "
            f"{_where(market, run, halted)}"
        )
    held = np.zeros(market.returns.shape, dtype=bool)
    for trade in run.rebalances:
        held[trade.period :] = trade.weights != 0
    held[run.start + len(run.solvent_returns) :] = False
    if (lost := held & (market.returns <= -1)).any():
        events.append(f"lost all that it held in {_names(market, lost)}")
    if (gone := held & ~_listed(market) & ~lost.any(axis=0)).any():
        events.append(
            f"got the last price for delisted assets: {_names(market, gone)}. "
            "If one of them failed, end its prices with a 0"
        )
    if run.ruin is not None:
        events.append(f"lost everything {_when(market, run.ruin)}, where its figures end")
    return events


def _where(market: Market, run: BacktestRun, masks: Mask) -> str:
    """`masks` is (decisions, n), and marks the assets on which a rule acted."""
    acted = masks.any(axis=1)
    first = run.rebalances[int(acted.argmax())].period - 1
    return (
        f"at {acted.sum()} of {len(masks)} decisions, first {_when(market, first)}: "
        f"{_names(market, masks)}"
    )


def _when(market: Market, period: int) -> str:
    return f"in period {period + 1}" if market.dates is None else f"on {market.dates[period]}"


def _names(market: Market, masks: Mask, most: int = 5) -> str:
    """The assets that any row of `masks` marks."""
    names = [market.assets[asset] for asset in np.flatnonzero(masks.any(axis=0))]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def _listed(market: Market) -> Mask:
    return np.ones(market.returns.shape, dtype=bool) if market.listed is None else market.listed


def _traded(market: Market) -> Mask:
    return np.ones(market.returns.shape, dtype=bool) if market.traded is None else market.traded
