"""`optimize`, and the Portfolio that it returns."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from evofolio.api import display
from evofolio.api.formulation import check_names, formulate, rate_per_period
from evofolio.api.markets import Data, source_of
from evofolio.api.options import Options
from evofolio.api.solving import find_best
from evofolio.api.summary import aim, in_sample, status_of
from evofolio.errors import DataError
from evofolio.model.contributions import risk_shares
from evofolio.model.objective import BOUNDLESS_RATIO, Goal
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(display.Result):
    """One long-only, fully invested portfolio.

    Attributes:
        weights: of every asset that was read, in the data's order; 0 where it is not held.
        risk_shares: each asset's share of the variance.
        summary: in-sample figures, per period unless they say "annual". The Sharpe ratio is annual.
        objective: the value reached: the risk, the ratio or the trade-off.
        bound: no portfolio within the constraints has a better `objective`. None if unknown.
        gap: the distance from `objective` to `bound`, as a share of `objective`.
        optimal: True only where that is proved.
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

    def to_frame(self) -> pd.DataFrame:
        """The held assets, the heaviest first."""
        weights = display.held(self.weights)
        return pd.DataFrame({"weight": weights, "risk_share": self.risk_shares[weights.index]})

    def to_dict(self) -> dict[str, Any]:
        table = self.to_frame()
        return display.document(
            self,
            weights=table["weight"],
            risk_shares=table["risk_share"],
            summary=self.summary,
            **{key: getattr(self, key) for key in ("objective", "bound", "gap", "optimal")},
        )

    def plot(self) -> "Figure":
        from evofolio.api.plots import plot_portfolio

        return plot_portfolio(self.to_frame(), self.title, self.notes)

    def _tables(self) -> list[pd.DataFrame]:
        return [*super()._tables(), display.as_text(self.summary.to_frame())]


def optimize(
    data: "Data | None" = None,
    *,
    mean: Any = None,
    covariance: Any = None,
    input: Literal["prices", "returns"] | None = None,
    periods_per_year: int | None = None,
    **options: Any,
) -> Portfolio:
    """The best portfolio. By default that of least variance, with no limit on its assets.

    Args:
        data: prices or linear returns, as a DataFrame with a column for each asset, a path, or
            what `read` returned. `input` says which, and is detected when absent.
        mean, covariance: per period, in place of `data`. They serve variance alone.
        periods_per_year: for annual figures. Taken from the dates when absent.

    Keyword Args:
        objective: "min-risk", "max-ratio" (excess return over risk), or "trade-off"
            (least λ·risk − (1 − λ)·return, where λ is `risk_aversion`, 0.5).
        risk: "variance", "semivariance", "mad", "var", "cvar" (at `confidence`, 0.95), or
            "skewness" (variance, less a reward for skewness of `skew_weight`, 0.1).
        min_return, target_return: the least or the exact mean return, per period.
        risk_free: a yearly rate, as a fraction.
        k, max_k: hold exactly, or at most, so many assets.
        floor, cap: the least and the most weight of an asset that is held. With `k` the floor is
            0.01, or 1/(2k) where that is less.
        exclude: pairs of assets, of each of which at most one may be held.
        risk_parity: every held asset carries the same share of the variance. The objective
            chooses which to hold; set `k` to the number of assets to hold them all.
        algorithm: a name from `list_algorithms()`, with its `parameters` and its budget of
            `evaluations` (50,000). The default is our own solver.
        seed: the same seed gives the same answer.
        certify: also seek a proof, or a bound and the gap, for up to `time_limit` seconds (60).

    Raises:
        EvofolioError: with the cause and the fix.
    """
    chosen = Options.given(options)
    source = source_of(data, mean, covariance, input, periods_per_year)
    market, rate = source.market, rate_per_period(chosen, source.periods_per_year)
    with source.naming_dropped():
        check_names(chosen, market.assets)
        problem = formulate(market, chosen, rate)
        answer = find_best(problem, chosen)
    sign = -1 if problem.objective.goal == Goal.BEST_RATIO else 1
    reached: dict[str, Any] = {
        "objective": sign * float(answer.cost),
        "bound": None if answer.bound is None else sign * answer.bound,
        "gap": 0.0 if answer.optimal else answer.gap,
    }
    summary = in_sample(market, answer.weights, chosen, rate, source.periods_per_year)
    shown = {key: value for key, value in reached.items() if value is not None}
    shares = np.full(market.size, np.nan)
    with suppress(DataError):  # a riskless portfolio has no shares
        shares = risk_shares(answer.weights, market.covariance)
    return Portfolio(
        f"Portfolio: {aim(chosen)}",
        pd.Series(answer.weights, source.labels, name="weight"),
        pd.Series(shares, source.labels, name="risk_share"),
        pd.Series(
            summary | shown | {"status": status_of(answer), "algorithm": chosen.algorithm},
            dtype=object,
        ),
        **reached,
        optimal=answer.optimal,
        notes=(
            *display.notes_of(source),
            *filter(None, [answer.note]),
            *_warnings(problem, answer, chosen),
        ),
    )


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
