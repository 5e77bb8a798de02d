"""The stored runs, scored against the exact frontiers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats, Indices
from evofolio.data.market import Market
from evofolio.evaluation.front_shape import extent
from evofolio.evaluation.fronts import (
    best_of,
    hypervolume_ratio,
    igd_plus,
    points_of,
    scaled,
)
from evofolio.studies.ikhlef2023.instances import Instance, Universe
from evofolio.studies.ikhlef2023.plan import Settings

COLONIES = {
    "p-aco-printed": "As printed",
    "p-aco-blind": "Global update",
    "p-aco": "Global update and visibility",
}

_INSTANCE = list(Instance._fields)


@dataclass(frozen=True)
class Results:
    """Frames have a row per run, with its `points` (risk and minus reward) and `hypervolume`.

    Attributes:
        picks: stage 1. Hypervolume is against all that any colony found on the instance.
        fronts: stage 2, with the fronts of a seed's sets merged.
        ceilings: the same for exact weights on those sets.
        progress: both stages, at every step.
        frontiers, enumerations: the exact rows, by instance.
    """

    settings: Settings
    universes: dict[str, Universe]
    picks: pd.DataFrame
    fronts: pd.DataFrame
    ceilings: pd.DataFrame
    progress: pd.DataFrame
    frontiers: dict[Instance, Any]
    enumerations: dict[Instance, Any]

    @property
    def smallest(self) -> Instance:
        """The instance with the fewest sets, which Tables 2 and 3 list."""
        sizes = {name: universe.source.size for name, universe in self.universes.items()}
        return min(self.settings.instances, key=lambda it: comb(sizes[it.dataset], it.cardinality))

    @property
    def searches(self) -> dict[str, str]:
        """Stage 2's methods, with their labels."""
        nsga = self.settings.nsga
        return {
            "nsga2": "NSGA-II",
            "nsga3": "NSGA-III",
            "nsga3-rare": f"NSGA-III, mutation {nsga.rare_mutation:g}",
            "nsga3-local": "NSGA-III, local search",
        }


def score_runs(
    settings: Settings, markets: Mapping[str, Market], runs: pd.DataFrame, exact: pd.DataFrame
) -> Results:
    frontiers, enumerations = (
        {
            Instance(row.dataset, row.cardinality): row
            for row in select(exact, stage=stage).itertuples()
        }
        for stage in ("frontier", "enumeration")
    )
    references = {instance: points_of(row.risk, row.reward) for instance, row in frontiers.items()}
    runs = runs.assign(points=[points_of(run.risk, run.reward) for run in runs.itertuples()])
    picks = select(runs, stage="picking")
    found = {Instance(*key): best_of(group) for key, group in picks.groupby(_INSTANCE)["points"]}
    picks = _with_hypervolume(picks, found)
    variant = ["method", "reading", "crossover", "step", "final", "evaluations"]
    weighted = _with_hypervolume(_by_seed(select(runs, stage="weighting"), variant), references)
    ceilings = _with_hypervolume(_by_seed(select(runs, stage="ceiling"), []), references)
    return Results(
        settings,
        {name: Universe(market, settings.case(name)) for name, market in markets.items()},
        select(picks, final=True),
        _with_shape(select(weighted, final=True), references),
        _with_shape(ceilings, references),
        pd.concat([picks, weighted], ignore_index=True),
        frontiers,
        enumerations,
    )


def select(runs: pd.DataFrame, instance: Instance | None = None, **values: object) -> pd.DataFrame:
    wanted = values | (instance._asdict() if instance else {})
    return runs[np.logical_and.reduce([runs[key] == value for key, value in wanted.items()])]


def paired(
    results: Results, instance: Instance, reading: str, method: str, indicator: str = "hypervolume"
) -> pd.Series:
    """A value for each of stage 1's seeds, in their order."""
    runs = select(results.fronts, instance, reading=reading, method=method)
    return runs.set_index("repeat")[indicator].sort_index()


def sets_of(run: Any) -> Indices:
    """(sets, K) asset positions, in the order of the run's points."""
    return np.asarray(run.sets, dtype=np.int64).reshape(len(run.risk), -1)


def _by_seed(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = runs.groupby([*_INSTANCE, *keys, "repeat"], sort=False)["points"]
    rows = [(*key, best_of(fronts)) for key, fronts in groups]
    return pd.DataFrame(rows, columns=[*_INSTANCE, *keys, "repeat", "points"])


def _against(
    runs: pd.DataFrame, references: Mapping[Instance, Floats]
) -> Iterator[tuple[Floats, Floats]]:
    for run in runs.itertuples():
        yield run.points, references[Instance(run.dataset, run.cardinality)]


def _with_hypervolume(runs: pd.DataFrame, references: Mapping[Instance, Floats]) -> pd.DataFrame:
    return runs.assign(hypervolume=[hypervolume_ratio(*it) for it in _against(runs, references)])


def _with_shape(runs: pd.DataFrame, references: Mapping[Instance, Floats]) -> pd.DataFrame:
    """`extent` is the diagonal of a front's scaled bounding box."""
    judged = list(_against(runs, references))
    return runs.assign(
        igd_plus=[igd_plus(*pair) for pair in judged],
        extent=[extent(scaled(*pair)) for pair in judged],
    )
