"""`optimize`, and the Portfolio that it returns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from evofolio.api import display
from evofolio.api.mandate import aligned
from evofolio.api.mappings import ByName
from evofolio.api.markets import Data, source_of
from evofolio.api.options import Options
from evofolio.api.orders import Orders, orders_for
from evofolio.api.request import Request
from evofolio.api.solving import find_best
from evofolio.api.summary import aim, binding_limits, in_sample, in_words, status_of
from evofolio.errors import DataError
from evofolio.model.contributions import risk_shares
from evofolio.model.objective import BOUNDLESS_RATIO, Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_GROUPS = pd.DataFrame(columns=["weight", "least", "most"], dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(display.Result):
    """One fully invested portfolio.

    Attributes:
        weights: of every asset that was read, in the data's order; 0 where it is not held.
        risk_shares: each asset's share of the variance.
        summary: in-sample figures, per period unless they say "annual". The Sharpe and
            information ratios are annual, and `cost` is a share of the wealth.
        objective: the value reached: the risk, the ratio or the trade-off.
        bound: no portfolio within the constraints has a better `objective`. None if unknown.
        gap: the distance from `objective` to `bound`, as a share of `objective`.
        optimal: True only where that is proved.
        holdings: the weights before the trade, like `weights`. None if none were given.
        groups: a row for each group, with its `weight` and its limits, `least` and `most`.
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
    _cost: float = 0.0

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

    def orders(self, capital: float, prices: "ByName", lot: "float | ByName" = 1) -> Orders:
        """Whole lots to buy and sell, from the holdings toward the weights, and the cash left.

        The orders never spend more than the cash and the sales bring in, `cost` included.
        Rounding can leave a weight a little beyond its limit: the table shows each weight.

        Args:
            capital: the value of the holdings and the cash together, in the prices' currency.
            prices: of one share, by asset. Of a DataFrame of prices the last row is taken.
            lot: the shares in a lot: one number, or a number by asset, with 1 for the others.

        Example:
            >>> table, cash = portfolio.orders(250_000, prices.iloc[-1], lot=10)
        """
        holdings = 0 * self.weights if self.holdings is None else self.holdings
        return orders_for(self.weights, holdings, self._cost, capital, prices, lot)

    def to_dict(self) -> dict[str, Any]:
        """The weights, the figures and the proof, as strict JSON with a `format_version`."""
        weights = display.held(self.weights)
        return display.document(
            self,
            weights=weights,
            risk_shares=self.risk_shares[weights.index],
            holdings=None if self.holdings is None else display.held(self.holdings),
            groups=self.groups.to_dict("index"),
            binding=self.binding,
            summary=self.summary,
            **{key: getattr(self, key) for key in ("objective", "bound", "gap", "optimal")},
        )

    def plot(self) -> "Figure":
        """Bars of each held asset's weight and share of the risk."""
        from evofolio.api.plots import plot_portfolio

        return plot_portfolio(self.to_frame().query("weight != 0"), self.title, self.notes)

    def _tables(self) -> list[pd.DataFrame]:
        tables = [self.to_frame(), self.groups, self.summary.to_frame()]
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
        objective: "min-risk", "max-ratio" (excess return over risk), or "trade-off"
            (least λ·risk − (1 − λ)·return, where λ is `risk_aversion`, 0.5).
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
        groups: each asset's group, such as its sector.
        group_limits: by group, `(least, most)` of its summed weight, or a number for the most.
        holdings: today's weights by asset. The rest is cash.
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
        certify: also seek a proof, or a bound and the gap, for up to `time_limit` seconds (60).

    Whatever is given by asset or by group is a dict, a Series or the path of a two-column file.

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
        market, problem = request.whole_problem()
        answer = find_best(problem, chosen, progress)
    sign = -1 if problem.objective.goal == Goal.BEST_RATIO else 1
    reached: dict[str, Any] = {
        "objective": sign * float(answer.cost),
        "bound": None if answer.bound is None else sign * answer.bound,
        "gap": 0.0 if answer.optimal else answer.gap,
    }
    summary = in_sample(request, market, answer.weights)
    binding = in_words(binding_limits(problem.constraints, problem.market, answer.weights))
    if chosen.has_mandate:
        summary["binding"] = "; ".join(binding) or "no limit"
    weights, holdings = pd.Series(answer.weights, source.labels, name="weight", copy=False), None
    if (today := request.mandate.holdings) is not None:
        holdings = pd.Series(aligned(today, market.assets), source.labels, name="holding")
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
            *_warnings(problem, answer, chosen),
        ),
        holdings=holdings,
        groups=_groups(request, weights),
        binding=binding,
        _cost=chosen.cost,
    )


@cache
def _index_of(keys: tuple[str, ...]) -> pd.Index:
    """A new Index of text takes as long as a small proof."""
    return pd.Index(keys)


def _groups(request: Request, weights: pd.Series) -> pd.DataFrame:
    if not request.mandate.groups:
        return _NO_GROUPS.copy(deep=False)
    totals = request.mandate.group_weights(weights.to_frame().T, request.source.market.assets)
    limits, unlimited = request.mandate.group_limits, (-np.inf, np.inf)
    rows = [(total, *limits.get(group, unlimited)) for group, total in totals.iloc[0].items()]
    return pd.DataFrame(rows, totals.columns, _NO_GROUPS.columns)


def _warnings(problem: Problem, answer: Solution, options: Options) -> list[str]:
    market, warnings = problem.market, []
    if not (options.measure.is_convex or answer.optimal):
        risk = options.risk if isinstance(options.risk, str) else "a function"
        warnings.append(f"No exact method gives weights under {risk}: these are searched.")
    if options.risk_parity and not (options.k or options.max_k):
        warnings.append(
            f"The objective chose {np.count_nonzero(answer.weights)} assets to hold at parity. "
            f"For parity among all, set k to {market.size}."
        )
    if 0 < market.periods <= market.size:
        warnings.append(
            f"{market.periods} returns are too few for {market.size} assets: "
            "the risk in sample understates the real one."
        )
    if problem.objective.goal == Goal.BEST_RATIO:
        if answer.cost >= 0:
            warnings.append("No portfolio found beats the risk-free rate, so the ratio seeks risk.")
        elif answer.cost < -BOUNDLESS_RATIO:
            warnings.append("This portfolio gains at no risk in sample, so its ratio is boundless.")
    return warnings
