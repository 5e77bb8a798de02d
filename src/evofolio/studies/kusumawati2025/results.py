"""The scored runs, from which the tables, figures, claims and prose are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.backtest import Schedule
from evofolio.evaluation.claims import Claim
from evofolio.studies.contents import Stored
from evofolio.studies.kusumawati2025.backtests import backtest_strategies
from evofolio.studies.kusumawati2025.cells import parity_cells, performance_cells
from evofolio.studies.kusumawati2025.claims import judge_claims
from evofolio.studies.kusumawati2025.comparisons import RiskSamples, sample_risks
from evofolio.studies.kusumawati2025.plan import KusumawatiSettings
from evofolio.studies.kusumawati2025.scores import drawn_again, score_backtests, score_searches
from evofolio.studies.reproduced import Cell, Published


@dataclass(frozen=True)
class KusumawatiResults:
    """`searches` has a row for each search, and `backtests` one for each backtest."""

    settings: KusumawatiSettings
    markets: Mapping[str, Market]
    searches: pd.DataFrame
    backtests: pd.DataFrame
    published: Published | None = None

    @cached_property
    def risks(self) -> RiskSamples:
        """The samples on which the strategies are compared."""
        return sample_risks(self.backtests, self.settings.bootstrap)

    @cached_property
    def to_the_last_day(self) -> pd.DataFrame:
        """The exact strategies, if a last holding that is cut short counted too."""
        window = self.settings.backtest
        schedules = [
            Schedule(window.lookback_prices - 1, hold, window.delay) for hold in window.rebalance
        ]
        rows = [
            row | {"draw": 0}
            for market in self.markets.values()
            for row in backtest_strategies(market, schedules, whole=False)
        ]
        return score_backtests(pd.DataFrame(rows), self.markets)

    @cached_property
    def cells(self) -> list[Cell]:
        """Our value for each printed one."""
        return [
            *parity_cells(self.searches, self.markets, self.published),
            *performance_cells(self.backtests, self.markets, self.published),
        ]

    @cached_property
    def claims(self) -> list[Claim]:
        """The paper's five claims, with their verdicts."""
        bootstrap = self.settings.bootstrap
        longer = pd.concat([self.to_the_last_day, drawn_again(self.backtests)], ignore_index=True)
        others = {"with a last holding that is cut short": sample_risks(longer, bootstrap)} | {
            f"with bootstrap blocks of {block} returns": sample_risks(
                self.backtests, bootstrap.model_copy(update={"block": block})
            )
            for block in (max(bootstrap.block // 4, 1), 2 * bootstrap.block)
        }
        return judge_claims(self.searches, self.backtests, self.published, self.risks, others)


def score(stored: Stored) -> KusumawatiResults:
    """Add the paper's measures to the stored runs."""
    searches = score_searches(stored.runs("run"), stored.markets)
    backtests = score_backtests(stored.runs("backtest"), stored.markets)
    return KusumawatiResults(stored.settings, stored.markets, searches, backtests, stored.published)
