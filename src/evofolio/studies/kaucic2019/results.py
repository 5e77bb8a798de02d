"""The scored runs under every reading, from which all tables, figures and verdicts follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.effects import Effect
from evofolio.studies.contents import Stored
from evofolio.studies.kaucic2019 import comparisons, printed
from evofolio.studies.kaucic2019.cases import ADOPTED
from evofolio.studies.kaucic2019.readings import ALGORITHM_1, ARMS, CHANGES, DEFINITION_3
from evofolio.studies.kaucic2019.scores import score_backtests, score_fronts
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.kaucic2019.yardsticks import ExactFronts, exact_fronts
from evofolio.studies.reproduced import Published


@dataclass(frozen=True)
class Evidence:
    """The scored fronts and backtests of one reading. It may have no backtests of its own."""

    fronts: pd.DataFrame
    backtests: pd.DataFrame

    @cached_property
    def front_means(self) -> pd.DataFrame:
        """A row per instance, and a column per measure and solver."""
        return comparisons.front_means(self.fronts)

    @cached_property
    def backtest_means(self) -> pd.DataFrame:
        """A row per pair of backtests, and a column per measure and model."""
        return comparisons.backtest_means(self.backtests)

    @cached_property
    def over_time(self) -> dict[str, Effect]:
        """What parity changes out of sample, with intervals over the tested periods."""
        return comparisons.over_time(self.backtests)


@dataclass(frozen=True)
class Paper:
    """The published means, in the shapes of Evidence's."""

    front_means: pd.DataFrame
    backtest_means: pd.DataFrame


@dataclass(frozen=True)
class KaucicResults:
    """`ours` is the adopted reading, and `others` has the further readings that were run."""

    settings: KaucicSettings
    markets: Mapping[str, Market]
    runs: pd.DataFrame
    ours: Evidence
    others: Mapping[str, Evidence]
    published: Published

    @cached_property
    def paper(self) -> Paper:
        """All that the paper prints, whichever datasets were run."""
        fronts = printed.printed_fronts(self.published)
        return Paper(fronts, printed.printed_backtests(self.published))

    @cached_property
    def printed_pairs(self) -> pd.DataFrame:
        """The rows of the paper's `backtest_means` that were run here too, in our order."""
        theirs = self.paper.backtest_means
        return theirs.loc[[pair for pair in self.ours.backtest_means.index if pair in theirs.index]]

    @cached_property
    def drawdown_bounds(self) -> pd.Series:
        """By dataset, the least drawdown that a fully invested portfolio can have."""
        periods = self.settings.backtest.periods
        return pd.Series({k: printed.least_drawdown(it, periods) for k, it in self.markets.items()})

    @cached_property
    def impossible_drawdowns(self) -> pd.Series:
        """The printed drawdowns that lie below their bound, by pair and model."""
        drawdowns = self.printed_pairs["max-drawdown"].stack()
        bounds = self.drawdown_bounds[drawdowns.index.get_level_values("dataset")]
        return drawdowns[drawdowns < bounds.to_numpy()]

    @cached_property
    def exact(self) -> ExactFronts:
        """The fronts at exact parity, where all sets of assets can be tried."""
        return exact_fronts(self.markets, self.settings)


def score(stored: Stored) -> KaucicResults:
    """Score the adopted reading, and each other one that a verdict or a cause may refer to."""
    settings, runs, backtests = stored.settings, stored.runs("run"), stored.runs("backtest")

    def evidence(reading: str) -> Evidence:
        return Evidence(
            score_fronts(runs, settings.instances(), settings.hmopso.population, reading),
            score_backtests(backtests, stored.markets, settings.tail, reading),
        )

    solvers_run = runs.groupby("reading")["method"].agg(set)
    others = {
        reading: evidence(reading)
        for reading in (*ARMS, DEFINITION_3, ALGORITHM_1)
        if solvers_run.get(reading) == set(CHANGES[reading])
    }
    assert stored.published is not None
    return KaucicResults(
        settings, stored.markets, runs, evidence(ADOPTED), others, stored.published
    )
