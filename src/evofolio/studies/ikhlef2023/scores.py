"""The stored runs as tidy tables. Stage 2 is scored here, against the exact frontiers."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.front_shape import extent
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, igd_plus, points_of, scaled
from evofolio.studies.ikhlef2023.instances import INSTANCE, Universe
from evofolio.studies.ikhlef2023.panels import figure_numbers
from evofolio.studies.ikhlef2023.set_scores import score_sets
from evofolio.studies.ikhlef2023.settings import (
    CEILING,
    FRONTIER,
    LONG,
    OURS,
    IkhlefSettings,
    main_sources,
)
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import median_run, select

_ARM = [*INSTANCE, "source", "reading", "method"]
_SLACK = 1e-9  # relative, for sums taken in another order
_MOST_DRAWN = 100  # points of a front


def score(
    runs: Callable[[str], pd.DataFrame],
    markets: Mapping[str, Market],
    settings: IkhlefSettings,
    published: Published,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Those of `score_sets`, and the following.

    An arm of stage 2 is a `source` of sets, a `reading` of the mutation and a `method`. The method
    "ceiling" is the exact weights on those sets. All variants ran on a reading's `main` source.

    instances: each one's excluded pairs, and how its exact frontier is proved.
    fronts: each run's indicators at its end, and where `halvings` is 1 at half its budget. The
        columns `*_figure` give the paper's figures that show the instance.
    progress: each arm's median hypervolume against the evaluations.
    curves: the fronts that the figures draw, in percent a period.
    """
    universes = {name: Universe(market, settings.case(name)) for name, market in markets.items()}
    hybrid, exact = _unique(runs("run")), runs("exact")
    frontiers, efficient = (select(exact, stage=it) for it in ("frontier", "enumeration"))
    steps = _stage_two(hybrid, frontiers)
    figures = pd.DataFrame(settings.instances).assign(**figure_numbers(settings.instances))
    fronts = steps[steps["halvings"] <= 1].merge(figures)
    progress = steps[steps["main"] | (steps["method"] == LONG)].groupby([*_ARM, "evaluations"])
    picking = select(hybrid, stage="picking")
    return score_sets(picking, efficient, universes, settings, published, seed) | {
        "instances": pd.DataFrame(
            _instance(it, efficient, universes) for it in frontiers.itertuples()
        ),
        "fronts": fronts.drop(columns=["points", "evaluations", "crossover"]),
        "progress": progress["hypervolume"].median().reset_index(),
        "curves": pd.concat(_curves(select(fronts, halvings=0), frontiers)),
    }


def _unique(runs: pd.DataFrame) -> pd.DataFrame:
    """A guest's shard repeats stage 1 and the ceilings. Old runs have our colony's sets alone."""
    runs = runs if "source" in runs else runs.assign(source=OURS)
    return runs.drop_duplicates([*_ARM, "stage", "crossover", "end", "repeat", "step"])


def _stage_two(runs: pd.DataFrame, frontiers: pd.DataFrame) -> pd.DataFrame:
    """A row for each step of each run, with the fronts of a seed's sets merged."""
    ceilings = select(runs, stage="ceiling")
    main = main_sources(set(ceilings["source"]))
    ceilings = [ceilings.assign(method=CEILING, reading=it, step=0, crossover=0) for it in main]
    runs = pd.concat([select(runs, stage="weighting"), *ceilings], ignore_index=True)
    references = {(it.dataset, it.cardinality): it for it in frontiers.itertuples()}
    points = list(map(points_of, runs["risk"], runs["reward"]))
    run, spent, rows = [*_ARM, "crossover", "repeat"], runs["evaluations"].to_numpy(), []
    last = runs.groupby([*run, "end"])["step"].transform("max")
    runs, keys = runs.assign(halvings=(last - runs["step"]).astype(int)), [*run, "halvings"]
    for key, places in runs.groupby(keys, sort=False).indices.items():
        merged = best_of(points[place] for place in places)
        labels = dict(zip(keys, key, strict=True)) | {"evaluations": spent[places[0]]}
        rows.append(labels | _indicators(merged, references[key[:2]]))
    steps = pd.DataFrame(rows).sort_values(keys, ignore_index=True)
    return steps.assign(main=steps["source"] == steps["reading"].map(main))


def _indicators(points: Floats, frontier: Any) -> dict[str, Any]:
    """`highest` is the front's highest return, and `top_return` that as a share of the frontier's.

    `extent` is the diagonal of its scaled bounding box, as a share of the frontier's, and
    `excess_risk` how far its least standard deviation lies above the frontier's. `beyond` counts
    the portfolios that have less risk than a proof allows.
    """
    reference = points_of(frontier.risk, frontier.reward)
    ends, best = points.min(axis=0), reference.min(axis=0)
    excess = (ends - best) / np.where(best != 0, np.abs(best), np.nan)
    met = np.searchsorted(frontier.target, -points[:, 1], side="right") - 1
    return {
        "points": points,
        "hypervolume": hypervolume_ratio(points, reference),
        "igd_plus": igd_plus(points, reference),
        "extent": extent(scaled(points, reference)) / np.sqrt(2),
        "excess_risk": np.sqrt(1 + excess[0]) - 1,
        "highest": -ends[1],
        "top_return": 1 - excess[1],
        "beyond": np.sum((met >= 0) & (points[:, 0] < frontier.bound[met] * (1 - _SLACK))),
    }


def _instance(
    frontier: Any, efficient: pd.DataFrame, universes: Mapping[str, Universe]
) -> dict[str, Any]:
    instance = {"dataset": frontier.dataset, "cardinality": frontier.cardinality}
    proofs, listed = np.asarray(frontier.proof), select(efficient, **instance)
    unproved = proofs == "best known"
    gaps = pd.Series(1 - frontier.bound[unproved] / frontier.risk[unproved])
    pairs = universes[frontier.dataset].pairs
    return instance | {
        "pairs": ", ".join(f"({i + 1}, {j + 1})" for i, j in pairs),
        "highest": frontier.reward.max(),
        "by_qp": np.sum(proofs == "qp"),
        "by_branching": np.sum((proofs != "qp") & ~unproved),
        "best_known": unproved.sum(),
        "median_gap": gaps.median(),
        "largest_gap": gaps.max(),
        "feasible_sets": listed["evaluations"].max() if len(listed) else np.nan,
        "efficient_sets": listed["risk"].map(len).max() if len(listed) else np.nan,
    }


def _curves(fronts: pd.DataFrame, frontiers: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Under each reading, all fronts of an instance are those of NSGA-III's median seed."""

    def curve(points: Floats, **labels: Any) -> pd.DataFrame:
        drawn = {"deviation": 100 * np.sqrt(points[:, 0].clip(0)), "reward": -100 * points[:, 1]}
        return pd.DataFrame(drawn, dtype=np.float32).assign(**labels)

    for it in frontiers.itertuples():
        labels = {"dataset": it.dataset, "cardinality": it.cardinality, "method": FRONTIER}
        proved = np.asarray(it.proof) != "best known"
        yield curve(points_of(it.risk, it.reward), **labels, proved=proved)
    for _, own in select(fronts, main=True).groupby([*INSTANCE, "reading"]):
        repeat = median_run(select(own, method="nsga3"))["repeat"]
        for run in select(own, repeat=repeat).to_dict("records"):
            points = run["points"][np.argsort(run["points"][:, 0])]
            places = np.unique(np.linspace(0, len(points) - 1, _MOST_DRAWN).round().astype(int))
            yield curve(points[places], **{key: run[key] for key in _ARM})
