"""What a caller asks of `optimize`, `frontier` or `backtest`: read, checked and aligned."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from evofolio.api.ceiling import most_return
from evofolio.api.formulation import formulate, rate_per_period
from evofolio.api.mandate import Mandate
from evofolio.api.mappings import aligned
from evofolio.api.markets import MarketInput
from evofolio.api.options import Options
from evofolio.api.solving import Watcher, find_best
from evofolio.api.tracking import with_benchmark
from evofolio.api.units import doubtful_units
from evofolio.data.market import Market
from evofolio.data.shrinkage import ledoit_wolf
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution


@dataclass(frozen=True)
class Request:
    """`risk_free` is per period. With a benchmark, the market's `index_returns` are its returns."""

    options: Options
    source: MarketInput
    mandate: Mandate
    risk_free: float

    @classmethod
    def of(cls, options: Options, source: MarketInput, data: Any, mean: Any) -> Self:
        """`source` was read from `data`. Beside a history, `mean` is a forecast."""
        if options.shrinkage and not source.market.periods:
            raise SettingError(
                "shrinkage needs a history of returns. Give one, or shrink the covariance yourself."
            )
        if options.benchmark is not None:
            source = with_benchmark(source, options.benchmark, data)
        with source.naming_dropped():
            mandate = Mandate.of(options, mean if source.reading else None, source)
        doubts = doubtful_units(options, mandate, source.periods_per_year)
        source = replace(source, notes=(*source.notes, *mandate.notes, *doubts))
        options.ceiling(source.periods_per_year)  # or a backtest would fail in every window
        return cls(options, source, mandate, rate_per_period(options, source.periods_per_year))

    @property
    def tracks(self) -> bool:
        """Whether risk and return are relative to a benchmark."""
        return self.options.benchmark is not None

    def estimate(self, market: Market) -> Market:
        """The data, or a window of it, with the benchmark, the forecast and the shrinkage."""
        index_mean = 0.0
        if self.tracks and (index := market.index_returns) is not None:
            # Weights sum to 1, so a portfolio of these returns earns its own less the index's.
            market = replace(market, returns=market.returns - index[:, np.newaxis])
            index_mean = self.mandate.forecast.get(self._benchmark_name, float(index.mean()))
        if self.mandate.forecast:
            forecast = aligned(self.mandate.forecast, market.assets)
            market = replace(market, given_mean=forecast - index_mean)
        if self.options.shrinkage:
            market = replace(market, given_covariance=ledoit_wolf(market.returns))
        return market

    def constraints(self) -> Constraints:
        """The limits on a portfolio of all the data's assets."""
        return self.mandate.constraints(self.source.market.assets, self.options)

    def problem(self, estimate: Market, constraints: Constraints) -> Problem:
        """A ratio is of the return above the benchmark, or else above the risk-free rate."""
        return formulate(
            estimate, self.options, 0.0 if self.tracks else self.risk_free, constraints
        )

    def best(
        self,
        estimate: Market,
        limits: Constraints,
        options: Options,
        watcher: Watcher | None = None,
    ) -> tuple[Problem, Solution]:
        """One problem and its answer. `options` are the request's, with this solve's time limit."""
        problem = self.problem(estimate, limits)
        if options.objective == "max-return":
            return problem, most_return(problem, options, self.source.periods_per_year, watcher)
        return problem, find_best(problem, options, watcher)

    def whole(self) -> tuple[Market, Constraints]:
        """The estimate from all the data, and the limits on it."""
        if self.options.max_turnover is not None and self.mandate.holdings is None:
            raise SettingError(
                "max_turnover limits the trades from today's weights. Give holdings."
            )
        return self.estimate(self.source.market), self.constraints()

    @property
    def _benchmark_name(self) -> str:
        return str(name) if np.isscalar(name := self.options.benchmark) else ""
