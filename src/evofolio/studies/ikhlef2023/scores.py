"""The stored runs, scored against the exact frontiers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats, Indices
from evofolio.data.market import Market
from evofolio.evaluation.front_shape import extent
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, igd_plus, points_of, scaled
from evofolio.studies.ikhlef2023.instances import MarketAndSize, Universe
from evofolio.studies.ikhlef2023.plan import IkhlefSettings
from evofolio.studies.ikhlef2023.printed_sets import PrintedSet, printed_sets
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES, rank_blocks
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import median_run, select

COLONIES = {
    "p-aco-printed": "Colony as published",
    "p-aco-blind": "With global update",
    "p-aco": "With update and visibility",
    "rank-blocks": "Rank-block rule",
}
LOCAL, LONG = "nsga3-local", "nsga3-long"

_INSTANCE = list(MarketAndSize._fields)
_SLACK = 1e-9  # relative, for sums taken in another order


@dataclass(frozen=True)
class IkhlefResults:
    """Frames have a row per run, with its `points` (risk and minus reward) and `hypervolume`.

    Attributes:
        picks: stage 1. Hypervolume is against all that any colony found on the instance.
        fronts: stage 2, with the fronts of a seed's sets merged.
        ceilings: the same for exact weights on those sets.
        progress: both stages, at every step. `halvings` of the budget lead back to a step.
        frontiers, enumerations: the exact rows, by instance.
        published: the paper's values, if they were given.
    """

    settings: IkhlefSettings
    universes: dict[str, Universe]
    picks: pd.DataFrame
    fronts: pd.DataFrame
    ceilings: pd.DataFrame
    progress: pd.DataFrame
    frontiers: dict[MarketAndSize, Any]
    enumerations: dict[MarketAndSize, Any]
    published: Published | None = None

    @cached_property
    def printed(self) -> list[PrintedSet]:
        """The points of the paper's Table 1, on the instances that were run."""
        if self.published is None:
            return []
        return printed_sets(self.published, self.universes, self.settings.instances)

    @property
    def smallest(self) -> MarketAndSize:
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
            LOCAL: "NSGA-III, local search",
        }

    @property
    def other_local_searches(self) -> dict[str, int]:
        """The arms that were run with another number of local steps, and that number."""
        arms = {f"{LOCAL}-{steps}": steps for steps in self.settings.nsga.other_local_steps}
        return {arm: steps for arm, steps in arms.items() if (self.fronts["method"] == arm).any()}

    def typical(self, instance: MarketAndSize, colony: str = "p-aco") -> Any:
        """A colony's run of median hypervolume."""
        return median_run(select(self.picks, instance, method=colony))

    def beyond_bound(self, instances: Iterable[MarketAndSize]) -> tuple[int, int]:
        """How many of stage 2's portfolios have less risk than a proof allows, and of how many."""
        beyond = total = 0
        for instance in instances:
            risk, loss = np.concatenate(list(select(self.fronts, instance)["points"])).T
            frontier = self.frontiers[instance]
            met = np.searchsorted(frontier.target, -loss, side="right") - 1
            beyond += int(np.sum((met >= 0) & (risk < frontier.bound[met] * (1 - _SLACK))))
            total += len(risk)
        return beyond, total


def score_runs(
    settings: IkhlefSettings,
    markets: Mapping[str, Market],
    runs: pd.DataFrame,
    exact: pd.DataFrame,
    published: Published | None = None,
) -> IkhlefResults:
    """Score the hybrid's `runs` against the `exact` rows. The rank-block rule is run here."""
    universes = {name: Universe(market, settings.case(name)) for name, market in markets.items()}
    runs = pd.concat([runs, _rank_block_runs(universes, settings.instances)], ignore_index=True)
    frontiers, enumerations = (
        {
            MarketAndSize(row.dataset, row.cardinality): row
            for row in select(exact, stage=stage).itertuples()
        }
        for stage in ("frontier", "enumeration")
    )
    references = {instance: points_of(row.risk, row.reward) for instance, row in frontiers.items()}
    runs = runs.assign(points=[points_of(run.risk, run.reward) for run in runs.itertuples()])
    picks = select(runs, stage="picking")
    found = {
        MarketAndSize(*key): best_of(group) for key, group in picks.groupby(_INSTANCE)["points"]
    }
    picks = _with_hypervolume(picks, found)
    variant = ["method", "reading", "crossover", "step", "final", "evaluations"]
    weighted = _with_indicators(_by_seed(select(runs, stage="weighting"), variant), references)
    last = weighted.groupby([*_INSTANCE, "method", "reading"])["step"].transform("max")
    weighted["halvings"] = last - weighted["step"]
    ceilings = _with_indicators(_by_seed(select(runs, stage="ceiling"), []), references)
    return IkhlefResults(
        settings,
        universes,
        select(picks, final=True),
        select(weighted, final=True),
        ceilings,
        pd.concat([picks, weighted], ignore_index=True),
        frontiers,
        enumerations,
        published,
    )


def sets_of(run: Any) -> Indices:
    """(sets, K) asset positions, in the order of the run's points."""
    return np.asarray(run.sets, dtype=np.int64).reshape(len(run.risk), -1)


def _rank_block_runs(
    universes: Mapping[str, Universe], instances: Iterable[MarketAndSize]
) -> pd.DataFrame:
    """The rule as one more colony, of the paper's largest size. It needs no seed."""
    rows = []
    for instance in instances:
        universe = universes[instance.dataset]
        blocks = rank_blocks(
            universe.summed, instance.cardinality, max(COLONY_SIZES), universe.pairs
        ).survivors()
        if len(blocks.ants):
            sums = {"risk": blocks.risk, "reward": blocks.reward, "sets": blocks.sets.ravel()}
            rows.append(instance._asdict() | sums)
    labels = {"stage": "picking", "method": "rank-blocks", "repeat": 0, "step": 0, "final": True}
    return pd.DataFrame(rows).assign(**labels)


def _by_seed(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = runs.groupby([*_INSTANCE, *keys, "repeat"], sort=False)["points"]
    rows = [(*key, best_of(fronts)) for key, fronts in groups]
    return pd.DataFrame(rows, columns=[*_INSTANCE, *keys, "repeat", "points"])


def _against(
    runs: pd.DataFrame, references: Mapping[MarketAndSize, Floats]
) -> Iterator[tuple[Floats, Floats]]:
    for run in runs.itertuples():
        yield run.points, references[MarketAndSize(run.dataset, run.cardinality)]


def _with_hypervolume(
    runs: pd.DataFrame, references: Mapping[MarketAndSize, Floats]
) -> pd.DataFrame:
    return runs.assign(hypervolume=[hypervolume_ratio(*it) for it in _against(runs, references)])


def _with_indicators(
    runs: pd.DataFrame, references: Mapping[MarketAndSize, Floats]
) -> pd.DataFrame:
    """Add what stage 2's claims measure, each relative to the exact frontier.

    `extent` is the diagonal of a front's scaled bounding box, as a share of the frontier's.
    `top_return` is the share of its highest return, and `excess_risk` how far the least standard
    deviation lies above its least.
    """
    judged = list(_against(runs, references))
    ends, best = (np.array([it.min(axis=0) for it in side]) for side in zip(*judged, strict=True))
    excess = (ends - best) / np.where(best != 0, np.abs(best), np.nan)
    return _with_hypervolume(runs, references).assign(
        excess_risk=np.sqrt(1 + excess[:, 0]) - 1,
        top_return=1 - excess[:, 1],
        igd_plus=[igd_plus(*pair) for pair in judged],
        extent=[extent(scaled(*pair)) / np.sqrt(2) for pair in judged],
    )
