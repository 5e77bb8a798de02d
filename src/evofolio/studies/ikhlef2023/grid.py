"""The two stages on one dataset: ants pick sets of assets, then NSGA weights the chosen sets.

A row is one run's front at one `step` of its progress. The last step has `final` set.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evofolio.algorithms.core.registry import configure
from evofolio.data.market import Market
from evofolio.exact.frontier import relaxed_frontier
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Target
from evofolio.model.encodings.basic import RESCALED
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.seeds import derive_seed
from evofolio.studies.ikhlef2023.instances import STUDY, MarketAndSize, Universe, summed_front

Row = dict[str, Any]

_PLACES = {"lowest-risk": 0, "highest-return": -1}  # on a front
_CEILING_POINTS = 200


@dataclass(frozen=True)
class Variant:
    """An algorithm as the study runs it. `labels` go into its rows and its seeds."""

    algorithm: str
    labels: Mapping[str, str | float]
    parameters: Mapping[str, Any]
    budget: int
    seeds: int = 1  # of a colony; a search runs once on each set
    most_seeds: int | None = None  # of a search: it skips the sets of the colony's later seeds

    def run(self, problem: Problem, seed: int, *identity: str | int) -> Front:
        """One run, whose own seed follows from the master `seed`, `identity` and the labels."""
        own_seed = derive_seed(seed, STUDY, *identity, *map(str, self.labels.values()))
        solve = configure(self.algorithm, self.parameters)
        front: Front = solve(problem, budget=self.budget, seed=own_seed)
        return front


def run_grid(
    universe: Universe, colonies: Sequence[Variant], searches: Sequence[Variant], seed: int
) -> pd.DataFrame:
    """Each seed of the first colony hands its sets to one run of every search."""
    name, rows = universe.source.name, []
    for count in universe.case.cardinalities:
        problem = Problem(universe.summed, Objective(VARIANCE), universe.constraints(count))
        for colony in colonies:
            for repeat in range(colony.seeds):
                identity = {"dataset": name, "cardinality": count, "repeat": repeat}
                front = colony.run(problem, seed, name, count, repeat)
                rows += [
                    {**identity, **colony.labels, **row} for row in _picking_rows(front, count)
                ]
                for end in universe.case.sets if colony is colonies[0] else ():
                    chosen = universe.market.select(front.weights[_PLACES[end]] > 0)
                    due = [it for it in searches if repeat < (it.most_seeds or colony.seeds)]
                    weighted = _weighting_rows(chosen, due, seed, name, count, repeat, end)
                    rows += [identity | {"end": end} | row for row in weighted]
        print("done:", MarketAndSize(name, count), flush=True)
    return pd.DataFrame(rows)


def _picking_rows(front: Front, count: int) -> Iterator[Row]:
    for row in _progress_rows(front):
        sums = {"risk": row["risk"] * count**2, "reward": row["reward"] * count}
        yield row | {"stage": "picking"} | (summed_front(front, count) if row["final"] else sums)


def _weighting_rows(
    chosen: Market, searches: Sequence[Variant], seed: int, *identity: str | int
) -> Iterator[Row]:
    problem = Problem(chosen, Objective(VARIANCE), encoding=RESCALED)
    for search in searches:
        for row in _progress_rows(search.run(problem, seed, *identity)):
            yield row | {"stage": "weighting", **search.labels}
    yield _ceiling_row(chosen)


def _ceiling_row(chosen: Market) -> Row:
    """The exact frontier of the chosen assets, which no weighting of them can pass."""
    lowest = least_variance(chosen).weights @ chosen.mean
    returns = np.linspace(lowest, chosen.mean.max(), _CEILING_POINTS)
    risks = np.array([found.cost for found in relaxed_frontier(chosen, map(Target, returns))])
    return {"stage": "ceiling", "final": True, "risk": risks, "reward": returns}


def _progress_rows(front: Front) -> Iterator[Row]:
    assert front.progress is not None
    for step, (evaluations, points) in enumerate(front.progress.items()):
        final = evaluations == front.evaluations
        risk, loss = (front.points if final else points).T
        row = {"step": step, "final": final, "evaluations": evaluations}
        yield row | {"risk": risk, "reward": -loss, "seconds": front.seconds if final else np.nan}
