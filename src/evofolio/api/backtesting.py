"""`backtest`, and the Backtest that it returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.algorithms.core.registry import configure
from evofolio.api import display
from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.mappings import aligned
from evofolio.api.markets import Data, MarketInput, from_history
from evofolio.api.options import Options
from evofolio.api.rebalancing import decide
from evofolio.api.request import Request
from evofolio.api.summary import aim
from evofolio.api.timing import Deadline
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import SettingError, SolverError
from evofolio.evaluation import backtest as engine
from evofolio.evaluation import halts, performance
from evofolio.model import statistics
from evofolio.model.constraints import ANY_RETURN, Constraints
from evofolio.strict import Count
from evofolio.words import counted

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
        returns: each period's return after costs, in those two columns, and in "benchmark" if
            there is one.
        weights: a row for each trade, labelled by the first period that it is held for.
        failures: why a window gave no portfolio. The holdings then stayed, or at first, the cash.
        turnover: Σ|change of weight| at each trade.
        groups: each group's weight after each trade. It has no columns without `groups`.
        exposures: likewise, each exposure.
    """

    title: str
    summary: pd.DataFrame
    returns: pd.DataFrame
    weights: pd.DataFrame
    failures: pd.Series
    notes: tuple[str, ...]
    turnover: pd.Series = field(default_factory=pd.Series)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    exposures: pd.DataFrame = field(default_factory=pd.DataFrame)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `summary`."""
        return self.summary.copy()

    def to_dict(self) -> dict[str, Any]:
        """The summary, each trade and each return, as strict JSON with a `format_version`."""
        when, errors = self.returns.index.name, dict(self.failures.items())
        groups, exposures = self.groups.to_dict("index"), self.exposures.to_dict("index")
        return display.document(
            self,
            summary=dict(self.summary.items()),
            trades=[
                {when: label, "weights": display.held(row), "error": errors.get(label)}
                | {"turnover": self.turnover.get(label), "groups": groups.get(label, {})}
                | {"exposures": exposures.get(label, {})}
                for label, row in self.weights.iterrows()
            ],
            returns=self.returns.reset_index().to_dict("records"),
        )

    def plot(self) -> "Figure":
        """The wealth and the drawdown of the strategy and of equal weights."""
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
        data, input, periods_per_year: as in `optimize`.
        lookback: the returns that each decision sees. By default 252 daily, 104 weekly or 60
            longer ones, and at most half of all.
        rebalance: the periods between two trades. By default about a month's.
        cost: the share of each amount bought or sold, the first purchase included. It is always
            paid, and with `horizon` each decision also weighs it.
        progress: called with the decisions made and their total.

    Keyword Args:
        holdings: the weights before the first trade. By default it starts from cash.
        max_turnover: the limit of each trade, from the holdings as they have drifted. A first
            purchase from cash is exempt, and so are a forced sale and reinvesting what it brings.
        locked: assets that are never traded, so that their weights drift.
        time_limit: seconds for all decisions together.

    The other options are those of `optimize`, less `certify`. A halted asset stays held until
    it trades again, and one with many missing prices is not bought; the `notes` say when.

    Example:
        >>> evofolio.backtest(prices, max_k=10, max_turnover=0.2, cost=0.002).summary
    """
    walk = {"lookback": lookback, "rebalance": rebalance, "cost": 0.001 if cost is None else cost}
    forecast = options.pop("mean", None)
    chosen = _BacktestOptions.given(options | walk)
    source = from_history(data, input, periods_per_year, with_gaps=True)
    request = Request.of(chosen, source, data, forecast)
    market, limits = request.source.market, request.constraints()
    _check(request, limits)
    schedule, binding = _schedule(source, chosen), Counter[str]()
    total, made = len(schedule.trade_periods(market.periods)), 0
    deadline = Deadline(chosen)

    def allocate(past: Market, account: halts.Account) -> Floats:
        nonlocal made
        try:
            in_time = deadline.search(1 / (total - made))
            return decide(request, limits, past, account, in_time, binding)
        finally:
            made += 1
            if progress:
                progress(made, total)

    initial = aligned(request.mandate.weights_today, market.assets)
    ours = halts.walk_forward_with_halts(market, allocate, schedule, initial=initial)
    if progress and made < total:  # some windows had nothing to decide
        progress(total, total)
    if len(ours.failures) == total:
        raise SolverError(f"All {total} windows failed. The last: {ours.failures[-1].error}")
    equal = halts.walk_forward_with_halts(
        market, lambda past, _: engine.equal_weights(past), schedule, False, initial
    )
    return _labelled({"strategy": ours, "equal_weights": equal}, request, schedule, binding)


def _check(request: Request, limits: Constraints) -> None:
    """Refuse at once what would fail in every window."""
    options = request.options
    if options.certify:
        raise SettingError("A backtest does not certify its windows. Use optimize on one of them.")
    with request.source.naming_dropped():
        request.problem(request.source.market, replace(limits, target=ANY_RETURN))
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
    runs: dict[str, engine.BacktestRun],
    request: Request,
    schedule: engine.Schedule,
    binding: Counter[str],
) -> Backtest:
    source, ours, dates = request.source, runs["strategy"], request.source.market.dates
    when = pd.RangeIndex(1, source.market.periods + 1, name="period")
    if dates is not None:
        when = pd.DatetimeIndex(dates, name="date")
    trades = when[[trade.period for trade in ours.rebalances]]
    failed = when[[trade.period for trade in ours.failures]]
    returns = {name: run.returns for name, run in runs.items()}
    if request.tracks and (index := source.market.index_returns) is not None:
        returns["benchmark"] = index[ours.start :]
    figures = {name: _figures(run, request, returns.get("benchmark")) for name, run in runs.items()}
    notes = [
        f"{counted(len(trades), 'decision')}, each on the last {schedule.lookback} returns and "
        f"held for {schedule.hold}, at a cost of {schedule.cost:.3%} of each amount traded."
    ]
    if ours.failures:
        notes.append(
            f"{len(failed)} of them failed and left the holdings as they were. The first, for "
            f"{when.name} {display.as_json(failed[0])}: {ours.failures[0].error}"
        )
    notes += halts.halt_notes(source.market, schedule, ours, runs["equal_weights"])
    if binding and request.options.has_mandate:
        counts = "; ".join(f"{limit}, {count}" for limit, count in binding.most_common())
        notes.append(f"The limits that bound, and at how many decisions: {counts}.")
    weights = pd.DataFrame([trade.weights for trade in ours.rebalances], trades, source.labels)
    return Backtest(
        f"Backtest: {aim(request.options)}",
        pd.DataFrame(figures, dtype=object).rename_axis("figure"),
        pd.DataFrame(returns, when[ours.start :]),
        weights,
        pd.Series([trade.error for trade in ours.failures], failed, dtype=object, name="error"),
        (*display.notes_of(source), *notes),
        pd.Series([trade.traded for trade in ours.rebalances], trades, name="turnover"),
        request.mandate.groups.of(weights, source.market.assets),
        request.mandate.exposures.of(weights, source.market.assets),
    )


def _figures(run: engine.BacktestRun, request: Request, benchmark: Floats | None) -> dict[str, Any]:
    returns, per_year = run.solvent_returns, request.source.periods_per_year
    options, rate = request.options, request.risk_free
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
    if benchmark is not None:
        active = returns - benchmark[: len(returns)]
        figures["tracking_error"] = performance.volatility(active)
        if per_year:
            figures["annual_tracking_error"] = performance.volatility(active, per_year)
            figures["information_ratio"] = performance.sharpe(active, per_year)
    later_trades = len(run.rebalances) - len(run.failures) - 1
    return figures | {
        "max_drawdown": performance.max_drawdown(returns),
        "cvar": float(statistics.conditional_value_at_risk(returns, options.confidence)),
        "turnover": run.total_traded / max(later_trades, 1),
        "total_cost": options.cost * sum(trade.traded for trade in run.rebalances),
        "assets": float(np.mean([np.count_nonzero(trade.weights) for trade in run.rebalances])),
        "failed_windows": len(run.failures),
    }
