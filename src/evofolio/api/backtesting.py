"""`backtest`, and the Backtest that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.algorithms.core.registry import configure
from evofolio.api import display
from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.formulation import check_names, formulate, rate_per_period
from evofolio.api.markets import Data, MarketInput, from_history
from evofolio.api.options import Options
from evofolio.api.solving import find_best
from evofolio.api.summary import aim
from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError, SettingError, SolverError
from evofolio.evaluation import backtest as engine
from evofolio.evaluation import halts, performance
from evofolio.model import statistics
from evofolio.strict import Count

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _BacktestOptions(Options):
    lookback: Annotated[int, Field(ge=2)] | None = None
    rebalance: Count | None = None
    cost: Annotated[float, Field(ge=0, lt=0.5)] = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(display.Result):
    """A strategy out of sample, beside equal weights on the same dates and at the same costs.

    Attributes:
        summary: a row for each figure, and the columns "strategy" and "equal_weights".
        returns: each period's return after costs, in those two columns.
        weights: a row for each trade, labelled by the first period that it is held for.
        failures: why a window gave no portfolio. The holdings then stayed, or at first, the cash.
    """

    title: str
    summary: pd.DataFrame
    returns: pd.DataFrame
    weights: pd.DataFrame
    failures: pd.Series
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.summary.copy()

    def to_dict(self) -> dict[str, Any]:
        when, errors = self.returns.index.name, dict(self.failures.items())
        return display.document(
            self,
            summary=dict(self.summary.items()),
            trades=[
                {when: label, "weights": display.held(row), "error": errors.get(label)}
                for label, row in self.weights.iterrows()
            ],
            returns=self.returns.reset_index().to_dict("records"),
        )

    def plot(self) -> "Figure":
        from evofolio.api.plots import plot_backtest

        return plot_backtest(self.returns, self.failures.index, self.title, self.notes)


def backtest(
    data: Data,
    *,
    input: Literal["prices", "returns"] | None = None,
    periods_per_year: int | None = None,
    lookback: int | None = None,
    rebalance: int | None = None,
    cost: float = 0.001,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Backtest:
    """Walk forward: optimise on the past alone, hold while the weights drift, and repeat.

    Args:
        lookback: the returns that each decision sees. By default 252 daily, 104 weekly or 60
            longer ones, and at most half of all.
        rebalance: the periods between two trades. By default about a month's.
        cost: the share of each amount bought or sold, the first purchase included.
        progress: called with the decisions made and their total.

    The other arguments are those of `optimize`, less `certify`. A halted asset stays held until
    it trades again, and one with many missing prices is not bought; the `notes` say when.
    """
    walk = {"lookback": lookback, "rebalance": rebalance, "cost": cost}
    chosen = _BacktestOptions.given(options | walk)
    source = from_history(data, input, periods_per_year, with_gaps=True)
    market, rate = source.market, rate_per_period(chosen, source.periods_per_year)
    with source.naming_dropped():
        _check(market, chosen, rate)
    schedule = _schedule(source, chosen)
    total, made = len(schedule.trade_periods(market.periods)), 0

    def allocate(past: Market, account: halts.Account) -> Floats:
        nonlocal made
        try:
            past, rest, allowed = _beside_halted(past, chosen, account, market.assets)
            shares = np.zeros(len(allowed))
            shares[allowed] = find_best(formulate(past, rest, rate), rest).weights
            return shares
        finally:
            made += 1
            if progress:
                progress(made, total)

    ours = halts.walk_forward_with_halts(market, allocate, schedule)
    if progress and made < total:  # some windows had nothing to decide
        progress(total, total)
    if len(ours.failures) == total:
        raise SolverError(f"All {total} windows failed. The last: {ours.failures[-1].error}")
    equal = halts.walk_forward_with_halts(
        market, lambda past, _: engine.equal_weights(past), schedule, estimates=False
    )
    return _labelled({"strategy": ours, "equal_weights": equal}, source, chosen, schedule, rate)


def _beside_halted(
    past: Market, options: Options, account: halts.Account, assets: tuple[str, ...]
) -> tuple[Market, Options, Mask]:
    """The problem for the tradable part, such that the whole portfolio keeps within its limits.

    Returns its market, its options, and which assets of `past` that market has.
    """
    halted = {assets[asset] for asset in np.flatnonzero(account.halted)}
    barred = {name for pair in options.exclude if halted & set(pair) for name in pair}
    allowed = np.array([name not in barred for name in past.assets])
    if not halted:
        return past, options, allowed
    most = options.k or options.max_k
    slots = min(most - len(halted) if most else past.size, int(allowed.sum()))
    floor, cap = options.least_weight / account.budget, min(options.cap / account.budget, 1.0)
    fewest = most - len(halted) if most and options.k else 1
    if not 1 <= fewest <= slots or slots * cap < 1 - 1e-9 or fewest * floor > 1 + 1e-9:
        raise InfeasibleError(
            f"Halted assets ({', '.join(sorted(halted))}) tie up {1 - account.budget:.1%} of the "
            "wealth, and the rest cannot be invested within the limits."
        )
    count = {"k" if options.k else "max_k": slots} if most else {}
    rest = options.model_copy(update={"floor": min(floor, cap), "cap": cap, **count})
    return past.select(allowed), rest, allowed


def _check(market: Market, options: Options, rate: float) -> None:
    """Refuse at once what would fail in every window."""
    if options.certify:
        raise SettingError("A backtest does not certify its windows. Use optimize on one of them.")
    check_names(options, market.assets)
    formulate(market, options.model_copy(update={"min_return": None, "target_return": None}), rate)
    if options.algorithm != OWN_SOLVER:
        configure(resolve(options.algorithm)[0], options.parameters)


def _schedule(source: MarketInput, options: _BacktestOptions) -> engine.Schedule:
    periods, per_year = source.market.periods, source.periods_per_year or 252
    usual = 252 if per_year > 100 else 104 if per_year > 24 else 60
    lookback = options.lookback or max(min(usual, periods // 2), 2)
    if lookback + 2 > periods:
        raise SettingError(
            f"A lookback of {lookback} leaves fewer than 2 of the {periods} returns to test on. "
            "Shorten it, or use a longer history."
        )
    hold = options.rebalance or max(round(per_year / 12), 1)
    return engine.Schedule(lookback, hold, cost=options.cost)


def _labelled(
    runs: dict[str, engine.Backtest],
    source: MarketInput,
    options: Options,
    schedule: engine.Schedule,
    rate: float,
) -> Backtest:
    ours, dates = runs["strategy"], source.market.dates
    when = pd.RangeIndex(1, source.market.periods + 1, name="period")
    if dates is not None:
        when = pd.DatetimeIndex(dates, name="date")
    trades = when[[trade.period for trade in ours.rebalances]]
    failed = when[[trade.period for trade in ours.failures]]
    figures = {name: _figures(run, source, options, rate) for name, run in runs.items()}
    notes = [
        f"{len(trades)} decisions, each on the last {schedule.lookback} returns and held for "
        f"{schedule.hold}, at a cost of {schedule.cost:.3%} of each amount traded."
    ]
    notes += halts.halt_notes(source.market, schedule, ours, runs["equal_weights"])
    if ours.failures:
        notes.append(
            f"{len(failed)} of them failed and left the holdings as they were. The first, for "
            f"{when.name} {display.as_json(failed[0])}: {ours.failures[0].error}"
        )
    return Backtest(
        f"Backtest: {aim(options)}",
        pd.DataFrame(figures, dtype=object).rename_axis("figure"),
        pd.DataFrame({name: run.returns for name, run in runs.items()}, when[ours.start :]),
        pd.DataFrame([trade.weights for trade in ours.rebalances], trades, source.labels),
        pd.Series([trade.error for trade in ours.failures], failed, dtype=object, name="error"),
        (*display.notes_of(source), *notes),
    )


def _figures(
    run: engine.Backtest, source: MarketInput, options: Options, rate: float
) -> dict[str, Any]:
    returns, per_year = run.solvent_returns, source.periods_per_year
    figures: dict[str, Any] = {
        "total_return": float(performance.wealth(returns)[-1] - 1),
        "return": float(returns.mean()),
        "volatility": performance.volatility(returns),
    }
    if per_year:
        figures["annual_return"] = float(returns.mean()) * per_year
        figures["annual_volatility"] = performance.volatility(returns, per_year)
        figures["sharpe"] = performance.sharpe(returns - rate, per_year)
        figures["sortino"] = performance.sortino(returns - rate, per_year)
    later_trades = len(run.rebalances) - len(run.failures) - 1
    return figures | {
        "max_drawdown": performance.max_drawdown(returns),
        "cvar": float(statistics.conditional_value_at_risk(returns, options.confidence)),
        "turnover": run.total_traded / max(later_trades, 1),
        "assets": float(np.mean([np.count_nonzero(trade.weights) for trade in run.rebalances])),
        "failed_windows": len(run.failures),
    }
