"""What the released notebooks of ikhlef2023 import."""

from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, NamedTuple

import pandas as pd

from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.released.today import TODAY, todays
from evofolio.studies.ikhlef2023 import exact, grid
from evofolio.studies.ikhlef2023.claims import leads
from evofolio.studies.ikhlef2023.instances import Effort as Effort
from evofolio.studies.ikhlef2023.instances import MarketAndSize, Universe
from evofolio.studies.selection import select

score_runs = judge_claims = reproduced_cells = todays
dataset_table = instance_table = settings_table = set_table = colony_table = todays
frontier_table = indicator_table = rank_test_table = convergence_table = todays
set_figure = front_figure = progress_figure = todays


def listed_tables(_: Any) -> tuple[Any, Any]:
    """Tables 2 and 3."""
    return TODAY, TODAY


def Variant(**arm: Any) -> dict[str, Any]:  # noqa: N802 - it was a class
    """An arm of the grid."""
    return {"seeds": 1} | arm


def run_grid(universe: Universe, colonies: Any, searches: Any, seed: int) -> pd.DataFrame:
    """Both stages on one market."""
    markets = {universe.source.name: universe.source}
    return grid.run(markets, seed, universe.case.model_dump(), colonies, searches)


def run_references(universes: Iterable[Universe], effort: Effort, seed: int) -> pd.DataFrame:
    """The exact frontiers."""
    named = {it.source.name: it for it in universes}
    cases = {name: it.case.model_dump() for name, it in named.items()}
    return exact.run(
        {name: it.source for name, it in named.items()}, seed, cases, effort.model_dump()
    )


def results(analysis: Any) -> SimpleNamespace:
    """The smallest instance, the markets, and stage 2's last fronts."""
    listed = analysis.scores["sets"].dropna(subset="assets").iloc[0]
    case = analysis.settings.case
    return SimpleNamespace(
        smallest=MarketAndSize(listed["dataset"], int(listed["cardinality"])),
        universes={name: Universe(it, case(name)) for name, it in analysis.markets.items()},
        fronts=select(analysis.scores["fronts"], main=True, halvings=0),
    )


class Conditions(NamedTuple):
    """A reading of the mutation."""

    reading: str = "as-printed"


class Contrast(NamedTuple):
    """An indicator of the method `first`, less that of `second` if there is one."""

    results: Any
    instances: Any
    first: str
    second: str = ""
    indicator: str = "hypervolume"

    def effect(self, conditions: Conditions | None = None) -> Effect:
        """The mean over the instances, with Student's interval over the seeds."""
        runs = select(self.results.fronts, conditions or Conditions())
        lead = leads(runs, self.first, self.second, of=self.indicator)
        lead = lead[lead.index.droplevel("repeat").isin(self.instances)]
        return mean_effect(lead.groupby("repeat").mean())
