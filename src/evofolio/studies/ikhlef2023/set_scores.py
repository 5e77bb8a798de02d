"""Stage 1, scored: each colony's sets, and our answer to each printed one.

The paper prints sets of assets, not a statistic. A run answers a printed return with its highest
at no more risk, and a printed risk with its least at no less return, or else with its nearest end.
Both allow for a slip in the last printed digits.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Indices
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, points_of
from evofolio.studies.ikhlef2023.instances import INSTANCE, MarketAndSize, Universe
from evofolio.studies.ikhlef2023.printed_sets import AGREEMENT, PrintedSet, printed_sets
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES
from evofolio.studies.ikhlef2023.settings import OURS, IkhlefSettings
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE, single_pass
from evofolio.studies.reproduced import KEY, Published, rounding_of
from evofolio.studies.selection import median_run, select

_COLONY = ["method", "ants", "covariances"]
_REPEATED = (OURS, "p-aco-blind", "p-aco-printed")
_ANSWERS = "colony ants covariances usual cardinality point reproduced spread constant of_rule"
_ORIGINS = "point printed_reward printed_risk form ant reward risk given exact_sums beaten"


def score_sets(
    picking: pd.DataFrame,
    efficient: pd.DataFrame,
    universes: Mapping[str, Universe],
    settings: IkhlefSettings,
    published: Published,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Stage 1's tables. A colony is a `method`, its `ants`, and whether it sums `covariances`.

    It is `usual` at the configured size, or for the rank-block rule at the paper's largest.

    picks: each run's number of sets `kept`, and its `top_return` and `hypervolume` as shares of
        all that any colony found.
    sets: those of each usual colony's median run, by rising risk. On the smallest instance,
        with their `assets`, and whether each is `efficient`.
    origins: each point of Table 1, and the ant of the rank-block rule that gives it.
    answers: each colony's median and spread over its seeds, for each printed value.
    """
    repeated = select(picking[picking["method"].isin(_REPEATED)], final=True)
    repeated = repeated.assign(ants=settings.colony.ants, covariances=True)
    # A single pass takes milliseconds, so it is run here, and old grids need not have it.
    once = pd.DataFrame(_single_passes(universes, settings, seed))
    runs = pd.concat([repeated, once], ignore_index=True)
    runs = pd.concat(_scored(own) for _, own in runs.groupby([*INSTANCE, "covariances"]))
    ants = np.where(runs["method"] == BLOCKS, max(COLONY_SIZES), settings.colony.ants)
    runs["usual"] = runs["ants"] == ants
    points = printed_sets(published, universes, settings.instances)
    origins = [
        it.row() | {"beaten": _beats(median_run(select(runs, it.instance, method=OURS)), it)}
        for it in points
    ]
    answers = _answers(points, runs, published, universes)
    measures = ["usual", "repeat", "kept", "top_return", "hypervolume"]
    return {
        "picks": runs[[*INSTANCE, *_COLONY, *measures]],
        "sets": pd.concat(_typical_sets(runs, efficient, settings, universes)),
        "origins": pd.DataFrame(origins, columns=[*INSTANCE, *_ORIGINS.split()]),
        "answers": pd.DataFrame(answers, columns=[*KEY, *_ANSWERS.split()]),
    }


def _single_passes(
    universes: Mapping[str, Universe], settings: IkhlefSettings, seed: int
) -> Iterator[dict[str, Any]]:
    for name, count in settings.instances:
        sizes = sorted({settings.colony.ants, *COLONY_SIZES, *settings.case(name).more_ants})
        for colony in product((ONCE, BLOCKS), sizes, (False, True)):
            labels = {"dataset": name, "cardinality": count} | dict(
                zip(_COLONY, colony, strict=True)
            )
            found = single_pass(universes[name], count, *colony, settings.seeds, seed)
            yield from (labels | run for run in found)


def _scored(runs: pd.DataFrame) -> pd.DataFrame:
    fronts = list(map(points_of, runs["risk"], runs["reward"]))
    best, top = best_of(fronts), runs["reward"].map(np.max)
    return runs.assign(
        kept=runs["risk"].map(len),
        top_return=1 - (top.max() - top) / abs(top.max()),
        hypervolume=[hypervolume_ratio(front, best) for front in fronts],
    )


def _sets_of(run: Any) -> Indices:
    return np.asarray(run.sets, dtype=np.int64).reshape(len(run.risk), -1)


def _typical_sets(
    runs: pd.DataFrame,
    efficient: pd.DataFrame,
    settings: IkhlefSettings,
    universes: Mapping[str, Universe],
) -> Iterator[pd.DataFrame]:
    sizes = {name: it.source.size for name, it in universes.items()}
    smallest = min(settings.instances, key=lambda it: comb(sizes[it.dataset], it.cardinality))
    best = {tuple(it) for run in select(efficient, smallest).itertuples() for it in _sets_of(run)}
    for _, own in select(runs, usual=True).groupby([*INSTANCE, *_COLONY], sort=False):
        run = median_run(own)
        sets = pd.DataFrame({"risk": run.risk, "reward": run.reward, "ant": run.get("numbers")})
        if MarketAndSize(*run[INSTANCE]) == smallest:
            sets["assets"] = [" ".join(map(str, held + 1)) for held in _sets_of(run)]
            sets["efficient"] = [tuple(held) in best if best else None for held in _sets_of(run)]
        yield sets.assign(**run[[*INSTANCE, "method", "covariances"]])


def _answers(
    points: list[PrintedSet],
    runs: pd.DataFrame,
    published: Published,
    universes: Mapping[str, Universe],
) -> Iterator[dict[str, Any]]:
    by_number = {(*it.instance, it.number): it for it in points}
    for (name, count), on_instance in runs.groupby(INSTANCE):
        rows = published.table(1, 2, 3).to_dict("records")
        rows = [it for it in rows if (it["dataset"], it["k"]) == (name, count)]
        average = _average_set(universes[name], count)
        for (method, ants, covariances), own in on_instance.groupby(_COLONY) if rows else ():
            every, typical = list(own.itertuples()), median_run(own)
            colony = {"colony": method, "ants": ants, "covariances": covariances}
            colony |= {"usual": typical["usual"], "cardinality": count}
            for row in rows:
                values, of_rule = _answer(row, by_number[name, count, row["point"]], every, typical)
                yield (
                    row
                    | colony
                    | {
                        "reproduced": np.median(values),
                        "spread": np.std(values, ddof=1) if len(values) > 1 else 0.0,
                        "constant": average.get(row["metric"]),
                        "of_rule": of_rule,
                    }
                )


def _answer(
    row: Mapping[str, Any], point: PrintedSet, every: list[Any], typical: Any
) -> tuple[list[float], float | None]:
    """Each run's value for a printed row, or for a yes or no the typical run's; and the rule's."""
    ant = point.origin
    if row["metric"] == "return":
        return [run.reward[_within_risk(run, point)] for run in every], ant.reward if ant else None
    if row["metric"] == "risk":
        return [run.risk[_reaching(run, point)] for run in every], ant.risk if ant else None
    asset, held = row["asset"] - 1, _sets_of(typical)[_within_risk(typical, point)]
    return [float(asset in held)], float(asset in ant.held) if ant else None


def _average_set(universe: Universe, count: int) -> dict[str, float]:
    """The expected sums of `count` assets drawn at random, which takes no search."""
    market = universe.summed
    own, share = market.covariance.trace(), count / market.size
    others = (market.covariance.sum() - own) * (count - 1) / (market.size - 1)
    return {"return": share * market.mean.sum(), "risk": share * (own + others)}


def _within_risk(run: Any, point: PrintedSet) -> int:
    limit = float(point.risk) * (1 + AGREEMENT)
    return max(int(np.searchsorted(run.risk, limit, side="right")) - 1, 0)


def _reaching(run: Any, point: PrintedSet) -> int:
    least = float(point.reward) * (1 - AGREEMENT)
    return min(int(np.searchsorted(run.reward, least)), len(run.reward) - 1)


def _beats(run: Any, point: PrintedSet) -> bool:
    """Whether the run holds a set with less risk and more return, beyond the printed rounding."""
    safer = run.risk < float(point.risk) - rounding_of(point.risk)
    return bool(np.any(safer & (run.reward > float(point.reward) + rounding_of(point.reward))))
