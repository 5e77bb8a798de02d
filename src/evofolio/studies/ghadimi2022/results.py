"""The scored runs, from which the tables, figures, claims and prose are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.claims import Claim
from evofolio.studies.contents import Stored
from evofolio.studies.ghadimi2022.claims import Pairs, judge_claims
from evofolio.studies.ghadimi2022.differences import model_pairs, objective_pairs, sharpe_pairs
from evofolio.studies.ghadimi2022.plan import GhadimiSettings
from evofolio.studies.ghadimi2022.references import run_references, with_rate
from evofolio.studies.ghadimi2022.scores import compared, score_periods, score_searches
from evofolio.studies.reproduced import Published


@dataclass(frozen=True)
class GhadimiResults:
    """The searches of all readings, and the best known portfolios at each risk-free rate."""

    settings: GhadimiSettings
    markets: Mapping[str, Market]
    searches: pd.DataFrame
    all_references: pd.DataFrame
    published: Published | None = None

    @cached_property
    def main(self) -> pd.DataFrame:
        """The searches of the reading that decides."""
        return compared(self.searches)

    @cached_property
    def references(self) -> pd.DataFrame:
        """The best known portfolios and equal weights, under that reading."""
        return self.all_references[self.all_references["risk_free"] == self.settings.risk_free]

    @cached_property
    def pairs(self) -> dict[str, Pairs]:
        """The samples of the three claims of no difference, by what they compare."""
        margins = self.settings.margins
        return {
            "Sharpe ratio, between models": model_pairs(self.main, margins.sharpe),
            "Sharpe ratio, DE minus GA": sharpe_pairs(self.main, margins.sharpe),
            "Objective (% of best), DE minus GA": objective_pairs(self.main, margins.objective),
        }

    @cached_property
    def claims(self) -> list[Claim]:
        """The paper's six claims, with their verdicts."""
        return judge_claims(self.searches, self.settings, self.published)


def score(stored: Stored) -> GhadimiResults:
    """Find each period's best portfolio, and measure the stored runs against it."""
    settings, runs = stored.settings, with_rate(stored.runs("run"))
    found = [
        run_references(stored.markets.values(), settings.experiment(rate), runs)
        for rate in runs["risk_free"].unique()
    ]
    references = score_periods(pd.concat(found, ignore_index=True), settings.confidence)
    searches = score_searches(runs, references, settings)
    return GhadimiResults(settings, stored.markets, searches, references, stored.published)
