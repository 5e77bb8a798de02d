"""The two stages: ants pick sets of assets, then NSGA weights the chosen sets.

A row is one run's front at one `step` of its progress. The last step has `final` set.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms import p_aco
from evofolio.algorithms.core.method import Method
from evofolio.data.market import Market
from evofolio.exact.frontier import relaxed_frontier
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Target
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.studies.ikhlef2023.instances import STUDY, Case, Universe, summed_front
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE, single_pass
from evofolio.studies.repeats import over_seeds

Row = dict[str, Any]
Arms = Sequence[Mapping[str, Any]]
"""Each has a Method's three fields, and `labels` for its rows and its seeds."""

_PLACES = {"lowest-risk": 0, "highest-return": -1}  # on a front
_CEILING_POINTS = 100


def run(
    markets: Mapping[str, Market],
    seed: int,
    case: Mapping[str, Any],
    colonies: Arms,
    searches: Arms,
) -> pd.DataFrame:
    """Every colony has its `seeds`. A search runs once for each seed of the first colony.

    It weights the sets of its `source`: by default that colony's, or else those of a single pass.
    With `most_seeds` it skips the later seeds.
    """
    rows = []
    for name, market in markets.items():
        universe = Universe(market, Case.parse(case))
        for count in universe.case.cardinalities:
            found = _both_stages(universe, count, colonies, searches, seed)
            rows += [{"dataset": name, "cardinality": count} | row for row in found]
    return pd.DataFrame(rows)


def _both_stages(
    universe: Universe, count: int, colonies: Arms, searches: Arms, seed: int
) -> Iterator[Row]:
    picks = [row for colony in colonies for row in _picking(universe, count, colony, seed)]
    yield from picks
    first, seeds = colonies[0]["labels"]["method"], colonies[0]["seeds"]
    ants = {ONCE: p_aco.Parameters.parse(colonies[0]["parameters"]).ants, BLOCKS: max(COLONY_SIZES)}
    for source in dict.fromkeys(it.get("source", first) for it in searches):
        own = [it for it in searches if it.get("source", first) == source]
        if source == first:
            runs = [row for row in picks if row["final"] and row["method"] == first]
        else:
            runs = single_pass(universe, count, source, ants[source], source == BLOCKS, seeds, seed)
        for end in universe.case.sets if runs else ():
            sets = [it["sets"].reshape(-1, count)[_PLACES[end]] for it in runs]
            chosen = [universe.market.select(held) for held in sets]
            identity = seed, STUDY, universe.source.name, count, ..., end
            for row in _weighting(chosen, own, seeds, identity):
                yield row | {"source": source, "end": end}


def _picking(universe: Universe, count: int, colony: Mapping[str, Any], seed: int) -> Iterator[Row]:
    problem = Problem(universe.summed, Objective(VARIANCE), universe.constraints(count))
    names = map(str, colony["labels"].values())
    identity: tuple[Any, ...] = STUDY, universe.source.name, count, ..., *names
    search = partial(_method(colony), problem)
    for labels, front in over_seeds(search, colony["seeds"], seed, *identity):
        for row in _progress(front):
            sums = {"risk": row["risk"] * count**2, "reward": row["reward"] * count}
            row |= summed_front(front, count) if row["final"] else sums
            yield row | {"stage": "picking", "repeat": labels["repeat"], **colony["labels"]}


def _weighting(
    chosen: list[Market], searches: Arms, seeds: int, identity: tuple[Any, ...]
) -> Iterator[Row]:
    """`chosen` has the assets of each seed, or one set for all."""
    copies = seeds // len(chosen)
    for repeat, row in enumerate([_ceiling(it) for it in chosen] * copies):
        yield row | {"repeat": repeat}
    problems = [Problem(it, Objective(VARIANCE), encoding=RESCALED) for it in chosen] * copies
    for search in searches:
        parts: tuple[Any, ...] = *identity, *map(str, search["labels"].values())
        own_seeds = over_seeds(int, search.get("most_seeds", seeds), *parts)
        for problem, (labels, seed) in zip(problems, own_seeds, strict=False):
            for row in _progress(_method(search).front(problem, seed)):
                yield row | {"stage": "weighting", "repeat": labels["repeat"], **search["labels"]}


def _method(arm: Mapping[str, Any]) -> Method:
    return Method(arm["algorithm"], arm["parameters"], arm["budget"])


def _ceiling(chosen: Market) -> Row:
    """The exact frontier of the chosen assets, which no weighting of them can pass."""
    lowest = least_variance(chosen).weights @ chosen.mean
    returns = np.linspace(lowest, chosen.mean.max(), _CEILING_POINTS)
    risks = np.array([found.cost for found in relaxed_frontier(chosen, map(Target, returns))])
    return {"stage": "ceiling", "final": True, "risk": risks, "reward": returns}


def _progress(front: Front) -> Iterator[Row]:
    assert front.progress is not None
    for step, (evaluations, points) in enumerate(front.progress.items()):
        final = evaluations == front.evaluations
        risk, loss = (front.points if final else points).T
        row = {"step": step, "final": final, "evaluations": evaluations}
        yield row | {"risk": risk, "reward": -loss, "seconds": front.seconds if final else np.nan}
