"""Everything that the arena's tables, figures and sentences are made from."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.arena.investing import Backtests, score_backtests
from evofolio.studies.arena.plan import ArenaSettings
from evofolio.studies.arena.scores import Scores, score_fronts
from evofolio.studies.contents import Stored


@dataclass(frozen=True)
class ArenaResults:
    """The contest's `scores`, a row for each of the `fronts`, and the backtests as `trials`."""

    settings: ArenaSettings
    markets: Mapping[str, Market]
    scores: Scores
    fronts: pd.DataFrame
    trials: list[Backtests]


def score(stored: Stored) -> ArenaResults:
    """Score the runs of all three notebooks."""
    runs = pd.concat(map(stored.runs, ["solver", "run", "fronts"]), ignore_index=True)
    trials = score_backtests(runs, stored.markets, stored.settings.bootstrap)
    return ArenaResults(
        stored.settings, stored.markets, Scores.of(runs), score_fronts(runs), trials
    )
