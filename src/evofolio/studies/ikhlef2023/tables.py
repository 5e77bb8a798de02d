"""The study's settings, and the tables that hold stage 2 against the exact frontier."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, get_args

import numpy as np
import pandas as pd

from evofolio.evaluation.significance import holm, signed_rank
from evofolio.exact.frontier import Proof
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.ikhlef2023.contrasts import Conditions, Contrast
from evofolio.studies.ikhlef2023.instances import READING_NAMES, READINGS, MarketAndSize
from evofolio.studies.ikhlef2023.plan import IkhlefSettings
from evofolio.studies.ikhlef2023.scores import IkhlefResults
from evofolio.studies.ikhlef2023.set_tables import colony_table, listed_tables, set_table
from evofolio.studies.selection import select

__all__ = ["colony_table", "listed_tables", "set_table"]  # released notebooks find these here

_ROWS = ["Market", "K"]


def dataset_table(results: IkhlefResults) -> Table:
    """The size, dates and mean moments of each market."""
    table = market_table(universe.market for universe in results.universes.values())
    given = "" if table.frame["Returns"].all() else ", or as OR-Library gives them (0 returns)"
    note = f"{table.note} They are of log returns{given}."
    return Table(table.frame, table.default, note=note)


def instance_table(results: IkhlefResults) -> Table:
    """Each market's values of K, excluded pairs, and settings of its own."""
    rows = {}
    for name, universe in results.universes.items():
        case = universe.case
        rows[name] = {
            "K": ", ".join(map(str, case.cardinalities)),
            "Excluded pairs": ", ".join(f"({i + 1}, {j + 1})" for i, j in universe.pairs),
            "Stage 1 sums": "covariances" if universe.source.periods else "correlations",
            "Iterations of the colony": case.ant_iterations,
            "Sets weighted": ", ".join(case.sets),
            "Crossover probability": ", ".join(f"{rate:g}" for rate in case.crossover),
        }
    frame = frame_of(rows, "Market")
    return Table(frame, note="Assets are numbered from 1, in the order of the source.")


def settings_table(settings: IkhlefSettings) -> Table:
    """The parameters that all markets share."""
    colony, nsga = settings.colony, settings.nsga
    return parameter_table(
        {
            "Ants": colony.ants,
            "Power of the trails, α": colony.trail_power,
            "Evaporation, ρ": colony.evaporation,
            "First value of a trail, τ0": colony.initial_trail,
            "Power of the visibility, β (our addition)": colony.visibility_power,
            "Best ant's deposit (our addition)": colony.deposit,
            "Population": nsga.population,
            "Crossover weight": nsga.blend,
            "Mutation probability": nsga.mutation,
            "Rare mutation probability": nsga.rare_mutation,
            "Steps of local search": nsga.local_steps,
            **{
                f"Generations, {name.lower()}": nsga.generations_of(it)
                for it, name in READING_NAMES.items()
            },
            'Margin of hypervolume for "as good as"': f"{settings.margin:.1%}",
            "Seeds": settings.seeds,
        }
    )


def frontier_table(results: IkhlefResults) -> Table:
    """How the points of each reference frontier are proved, and what is left open."""

    def row(instance: MarketAndSize) -> dict[str, float]:
        frontier = results.frontiers[instance]
        proofs = np.asarray(frontier.proof)
        gaps = 1 - frontier.bound[proofs == "best known"] / frontier.risk[proofs == "best known"]
        labels = ["Proved by a quadratic programme", "Proved by branching", "Best known"]
        counts = [(proofs == proof).sum() for proof in get_args(Proof)]
        return dict(zip(labels, counts, strict=True)) | {
            "Median gap": np.median(gaps) if gaps.size else np.nan,
            "Largest gap": gaps.max() if gaps.size else np.nan,
        }

    note = (
        "Points of the frontier. A gap is the share of a best known variance that its bound leaves "
        "open. That bound ignores K, so a wide gap need not mean a poor point."
    )
    rows = {tuple(instance): row(instance) for instance in results.settings.instances}
    return Table(frame_of(rows, *_ROWS), ".1%", note=note)


def indicator_table(results: IkhlefResults, indicator: str) -> Table:
    """The median of "hypervolume" or "igd_plus" for each reading, instance and variant."""

    def row(instance: MarketAndSize, reading: str) -> dict[str, float]:
        fronts = select(results.fronts, instance, reading=reading)
        runs = {label: select(fronts, method=method) for method, label in results.searches.items()}
        runs["Exact weights"] = select(results.ceilings, instance)
        return {label: own[indicator].median() for label, own in runs.items()}

    note = (
        f"Medians over {results.settings.seeds} seeds, with both axes scaled to the exact or best "
        "known frontier. Exact weights are the best on the same sets: what they lack is lost in "
        "stage 1, and the rest in stage 2."
    )
    return Table(
        _by_reading(results, row), ".1%" if indicator == "hypervolume" else ".3f", note=note
    )


def rank_test_table(results: IkhlefResults) -> Table:
    """Each variant's mean difference from NSGA-III on each instance, with a signed-rank test."""
    rivals = {key: label for key, label in results.searches.items() if key != "nsga3"}
    instances = results.settings.instances
    cells: dict[Any, dict[tuple[str, str], float]] = defaultdict(dict)
    for reading, (rival, label) in product(READINGS, rivals.items()):
        leads = Contrast(results, instances, rival, "nsga3").values(Conditions(reading))
        p_values = holm([signed_rank(leads[instance], 0) for instance in instances])
        for instance, p_value in zip(instances, p_values, strict=True):
            cells[instance, reading][label, "difference"] = leads[instance].mean()
            cells[instance, reading][label, "p-value"] = p_value

    note = (
        f"Signed-rank tests against NSGA-III with mutation {results.settings.nsga.mutation:g}, "
        "paired by stage 1's seed. A difference is a share of the exact frontier's hypervolume, "
        "and negative where the variant is worse. The p-values are adjusted by Holm's rule over "
        "the instances."
    )
    frame = _by_reading(results, lambda *case: cells[case])
    return Table(frame, formats={"difference": "+.1%", "p-value": ".2g"}, note=note)


def convergence_table(results: IkhlefResults) -> Table:
    """The median hypervolume that a run gains between half its budget and the end."""

    def gain(instance: MarketAndSize, **variant: object) -> float:
        runs = select(results.progress, instance, **variant)
        by_step = runs.pivot(index="repeat", columns="step", values="hypervolume").to_numpy()
        return float(np.median(by_step[:, -1] - by_step[:, -2:][:, 0]))

    def row(instance: MarketAndSize, reading: str) -> dict[str, float]:
        gains = {
            label: gain(instance, reading=reading, method=method)
            for method, label in results.searches.items()
        }
        return {"Ant colony": gain(instance, method="p-aco")} | gains

    note = "Medians over seeds, as shares of the best hypervolume. A converged run gains 0."
    return Table(_by_reading(results, row), "+.1%", note=note)


def _by_reading(
    results: IkhlefResults, row: Callable[[MarketAndSize, str], Mapping[Any, float]]
) -> pd.DataFrame:
    cases = product(READINGS, results.settings.instances)
    rows = {
        (READING_NAMES[reading], *instance): row(instance, reading) for reading, instance in cases
    }
    return frame_of(rows, "Mutation", *_ROWS)
