"""`optimize`, and the Portfolio that it returns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from evofolio.api import display
from evofolio.api.binding import binding_ceiling, binding_limits, in_words
from evofolio.api.holdings import Holdings
from evofolio.api.mappings import ByName, aligned
from evofolio.api.markets import Data, source_of
from evofolio.api.options import Options
from evofolio.api.orders import Book, Orders, orders_for
from evofolio.api.request import Request
from evofolio.api.summary import aim, caveats, in_sample, not_below_zero, status_of, with_today
from evofolio.errors import DataError
from evofolio.model.contributions import risk_shares

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(display.Result):
    """One fully invested portfolio.

    Attributes:
        weights: of every asset that was read, in the data's order; 0 where it is not held.
        risk_shares: each asset's share of the variance.
        summary: in-sample figures, per period unless they say "annual". The Sharpe and
            information ratios are annual, and `cost` is a share of the wealth. Those
            that end in `_today` are the holdings'.
        objective: the value reached: the risk, the ratio, the trade-off or the return.
        bound: no portfolio within the constraints has a better `objective`. None if unknown.
        gap: the distance from `objective` to `bound`, as a share of `objective`.
        optimal: True only where that is proved.
        holdings: the weights before the trade, like `weights`. None if none were given.
        groups: a row for each group, with its `weight` and its limits, `least` and `most`.
        exposures: likewise, with its `exposure`.
        binding: the limits that the portfolio meets with equality, such as "cap of KO, PEP".
    """

    title: str
    weights: pd.Series
    risk_shares: pd.Series
    summary: pd.Series
    objective: float
    bound: float | None
    gap: float | None
    optimal: bool
    notes: tuple[str, ...]
    holdings: pd.Series | None = None
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    binding: tuple[str, ...] = ()
    exposures: pd.DataFrame = field(default_factory=pd.DataFrame)
    _book: Book = field(default_factory=Book)

    def to_frame(self) -> pd.DataFrame:
        """The held assets, the heaviest first. With holdings, also those sold, and each trade."""
        table = pd.DataFrame({"weight": self.weights, "risk_share": self.risk_shares})
        listed = self.weights != 0
        if self.holdings is not None:
            trades = (self.weights - self.holdings).round(12) + 0.0
            table, listed = (
                table.assign(holding=self.holdings, trade=trades),
                listed | (trades != 0),
            )
        return table[listed].sort_values("weight", ascending=False, kind="stable")

    def orders(
        self,
        capital: float | None = None,
        prices: "ByName | None" = None,
        lot: "float | ByName" = 1,
    ) -> Orders:
        """Whole lots to buy and sell, from the holdings toward the weights, and the cash left.

        The orders never spend more than the cash and the sales bring in, `cost` included.
        A target of 0 closes the position to the last share.
        Rounding can leave a weight a little beyond its limit: the table shows each weight.

        Args:
            capital: the value of the holdings and the cash together, in the prices' currency.
                By default that of holdings in shares or market values.
            prices: of one share, by asset, or a history, whose latest are taken. By default the
                data's.
            lot: the shares in a lot: one number, or a number by asset, with 1 for the others.

        Example:
            >>> table, cash = portfolio.orders(250_000, prices.iloc[-1], lot=10)
        """
        return orders_for(self.weights, self._book, capital, prices, lot)

    def to_dict(self) -> dict[str, Any]:
        """The weights, the figures and the proof, as strict JSON with a `format_version`."""
        weights = display.held(self.weights)
        return display.document(
            self,
            weights=weights,
            risk_shares=self.risk_shares[weights.index],
            holdings=None if self.holdings is None else display.held(self.holdings),
            groups=self.groups.to_dict("index"),
            exposures=self.exposures.to_dict("index"),
            binding=self.binding,
            summary=self.summary,
            **{key: getattr(self, key) for key in ("objective", "bound", "gap", "optimal")},
        )

    def plot(self) -> "Figure":
        """Bars of each held asset's weight and share of the risk."""
        from evofolio.api.plots import plot_portfolio

        return plot_portfolio(self.to_frame().query("weight != 0"), self.title, self.notes)

    def _tables(self) -> list[pd.DataFrame]:
        tables = [self.to_frame(), self.groups, self.exposures, self.summary.to_frame()]
        return [display.as_text(table) for table in tables if len(table)]


def optimize(
    data: "Data | None" = None,
    *,
    mean: Any = None,
    covariance: Any = None,
    input: Literal["prices", "returns"] | None = None,
    periods_per_year: int | None = None,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> Portfolio:
    """The best portfolio. By default that of least variance, with no limit on its assets.

    Args:
        data: prices or linear returns, as a DataFrame with a column for each asset, a path, or
            what `read` returned. `input` says which, and is detected when absent.
        mean, covariance: per period, in place of `data`. They serve variance alone. Beside `data`,
            `mean` is a forecast for every asset, which replaces the sample's mean return.
        periods_per_year: for annual figures. Taken from the dates when absent.
        progress: called now and then during a long proof, with the gap that is left.

    Keyword Args:
        objective: "min-risk", "max-ratio" (excess return over risk), "trade-off"
            (least λ·risk − (1 − λ)·return, where λ is `risk_aversion`, 0.5), or "max-return".
        max_risk, max_volatility: the ceiling of "max-return": on the risk, in the unit of
            `summary["risk"]`; or on the yearly volatility, which with a benchmark is the tracking
            error.
        risk: "variance", "semivariance", "mad"; "var", "cvar" or "cdar" (at `confidence`, 0.95);
            "skewness" (variance, less a reward for skewness of `skew_weight`, 0.1); or a function
            from an array of the portfolio's returns to a number, which is searched and not proved.
        min_return, target_return: the least or the exact mean return, per period.
        risk_free: a yearly rate, as a fraction.
        k, max_k: hold exactly, or at most, so many assets.
        floor, cap: the least and the most weight of an asset that is held. With `k` the floor is
            0.01, or 1/(2k) where that is less. Each is a number, or is given by asset.
        exclude: pairs of assets, of each of which at most one may be held.
        risk_parity: every held asset carries the same share of the variance. The objective
            chooses which to hold; set `k` to the number of assets to hold them all.
        groups: each asset's group, such as its sector; or a DataFrame with a column for each
            grouping.
        group_limits: by group, `(least, most)` of its summed weight, or a number for the most.
        exposures: a DataFrame of numbers by asset, such as beta or carbon.
        exposure_limits: by column, `(least, most)` of the weighted sum, or a number for the most.
        required: assets that must be held long, at their floor or more. Without one, at 0.01.
        holdings: today's weights by asset, of which the rest is cash; a broker's export; or an
            earlier Portfolio or Orders.
        holdings_column, holdings_unit: the export's column to read, and whether the holdings are
            by "weight", "value" or "shares". The titles tell when absent.
        locked: assets that keep today's weight, whatever their floors and caps.
        max_turnover: the most Σ|weight − holding|, over all assets and not halved.
        cost: the share of each amount bought or sold. By itself it is only reported.
        horizon: the periods over which that cost is spread. It then comes off the mean return.
        benchmark: a Series of the same kind as `data`, a column's name or a file. Risk and return
            are then those of the portfolio less the benchmark.
        max_short: the most that the short weights may sum to (0). `k` counts both sides, and
            `floor` and `cap` bound a weight's size.
        shrinkage: "ledoit-wolf" replaces the sample covariance with that estimate.
        algorithm: a name from `list_algorithms()`, with its `parameters` and its budget of
            `evaluations` (50,000). The default is our own solver. Or your own function
            `search(problem, budget, rng)`, as `benchmark` describes it, or its "module:function".
        seed: the same seed gives the same answer.
        certify: also seek a proof, or a bound and the gap.
        time_limit: seconds for the whole call, reading and compiling aside. It then gives the best
            portfolio so far. Without it a search ends on counted work, and a proof after 60.

    Whatever is given by asset or by group is a dict, a Series or the path of a file.

    Raises:
        EvofolioError: with the cause and the fix.

    Example:
        >>> portfolio = evofolio.optimize(
        ...     prices, max_k=10, cap=0.2, holdings={"KO": 0.6, "XOM": 0.4}, max_turnover=1.2
        ... )
        >>> portfolio.weights, portfolio.binding
    """
    chosen = Options.given(options)
    given = source_of(data, mean, covariance, input, periods_per_year)
    request = Request.of(chosen, given, data, mean)
    source = request.source
    with source.naming_dropped():
        market, limits = request.whole()
        problem, answer = request.best(market, limits, chosen, progress)
    sign = -1 if chosen.objective in ("max-ratio", "max-return") else 1
    reached: dict[str, Any] = {
        "objective": sign * float(answer.cost),
        "bound": None if answer.bound is None else sign * answer.bound,
        "gap": 0.0 if answer.optimal else answer.gap,
    }
    if chosen.objective == "min-risk" and chosen.risk != "skewness":
        reached = {key: it and not_below_zero(it, chosen) for key, it in reached.items()}
    summary, mandate = in_sample(request, market, answer.weights), request.mandate
    if mandate.holdings:
        summary = with_today(summary, request, market)
    at_ceiling = binding_ceiling(request, market, answer.weights)
    binding = in_words(binding_limits(limits, market, answer.weights) | at_ceiling)
    if chosen.has_mandate:
        summary["binding"] = "; ".join(binding) or "no limit"
    weights, holdings = pd.Series(answer.weights, source.labels, name="weight", copy=False), None
    if mandate.holdings:
        holdings = pd.Series(
            aligned(mandate.weights_today, market.assets), source.labels, name="holding"
        )
    shown = {key: value for key, value in reached.items() if value is not None}
    summary |= shown | {"status": status_of(answer), "algorithm": chosen.algorithm_name}
    shares = np.full(market.size, np.nan)
    with suppress(DataError):  # a riskless portfolio has no shares
        shares = risk_shares(answer.weights, market.covariance)
    return Portfolio(
        f"Portfolio: {aim(chosen)}",
        weights,
        pd.Series(shares, source.labels, name="risk_share", copy=False),
        pd.Series([*summary.values()], _index_of(tuple(summary)).view(), dtype=object),
        **reached,
        optimal=answer.optimal,
        notes=(
            *display.notes_of(source),
            *filter(None, [answer.note]),
            *caveats(problem, answer, chosen),
        ),
        holdings=holdings,
        groups=mandate.groups.beside_limits(answer.weights, market.assets),
        exposures=mandate.exposures.beside_limits(answer.weights, market.assets),
        binding=binding,
        _book=Book(
            market.assets,
            mandate.holdings or Holdings({}, {}),
            source.last_prices,
            chosen.cost,
            chosen.locked,
        ),
    )


@cache
def _index_of(keys: tuple[str, ...]) -> pd.Index:
    """A new Index of text takes as long as a small proof."""
    return pd.Index(keys)
