"""The paper's Tables 1 to 3, its settings, and the tables that hold it against the optimum."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, get_args

import numpy as np
import pandas as pd

from evofolio.evaluation.significance import holm, signed_rank
from evofolio.exact.frontier import Proof
from evofolio.output.common_tables import market_table, parameter_table
from evofolio.output.tables import Table, frame_of
from evofolio.studies.ikhlef2023.instances import READINGS, Instance
from evofolio.studies.ikhlef2023.plan import Settings
from evofolio.studies.ikhlef2023.scores import (
    COLONIES,
    Results,
    paired,
    select,
    sets_of,
)
from evofolio.studies.typical import median_run

_ROWS = ["Dataset", "K"]
_SHOWN_POINTS = 7
_SUMS = "Return and risk are unweighted sums over the set."


def dataset_table(results: Results) -> Table:
    table = market_table(universe.market for universe in results.universes.values())
    given = "" if table.frame["Returns"].all() else ", or as OR-Library gives them (0 returns)"
    note = f"{table.note} They are of log returns{given}."
    return Table(table.frame, table.default, note=note)


def instance_table(results: Results) -> Table:
    rows = {}
    for name, universe in results.universes.items():
        case = universe.case
        rows[name] = {
            "K": ", ".join(map(str, case.cardinalities)),
            "Excluded pairs": ", ".join(f"({i + 1}, {j + 1})" for i, j in universe.pairs),
            "Stage 1 sums": "covariances" if universe.source.periods else "correlations",
            "P-ACO iterations": case.ant_iterations,
            "Sets weighted": ", ".join(case.sets),
            "Crossover probability": ", ".join(f"{rate:g}" for rate in case.crossover),
        }
    frame = frame_of(rows, "Dataset")
    return Table(frame, note="Assets are numbered from 1, in the order of the source.")


def settings_table(settings: Settings) -> Table:
    colony, nsga = settings.colony, settings.nsga
    return parameter_table(
        {
            "Ants": colony.ants,
            "α": colony.trail_power,
            "ρ": colony.evaporation,
            "τ0": colony.initial_trail,
            "β (our addition)": colony.visibility_power,
            "Best ant's deposit (our addition)": colony.deposit,
            "Population": nsga.population,
            "Crossover weight": nsga.blend,
            "Mutation probability": nsga.mutation,
            "Rare mutation probability": nsga.rare_mutation,
            "Steps of local search": nsga.local_steps,
            **{f"Evaluations on each set, {it}": nsga.budget(it) for it in READINGS},
            "Seeds": settings.seeds,
        }
    )


def set_table(results: Results) -> Table:
    rows = {}
    for instance in results.settings.instances:
        run = median_run(select(results.picks, instance, method="p-aco"))
        places = np.unique(np.linspace(0, len(run.risk) - 1, _SHOWN_POINTS).round().astype(int))
        for label, values in ("Return", run.reward), ("Risk", run.risk):
            shown = {f"Point {n}": value for n, value in enumerate(values[places[::-1]], 1)}
            rows[*instance, label] = {"Sets": len(values)} | shown
    frame = frame_of(rows, *_ROWS, "Sum")
    note = f"{_SUMS} The points are spread over the median run's sets, from the highest return."
    return Table(frame, ".6f", note=note)


def listed_tables(results: Results) -> tuple[Table, Table]:
    """Tables 2 and 3."""
    instance = results.smallest
    run = median_run(select(results.picks, instance, method="p-aco"))
    sets, index = sets_of(run)[::-1], pd.RangeIndex(1, len(run.risk) + 1, name="Portfolio")
    members = pd.DataFrame({"Assets": [" ".join(map(str, held + 1)) for held in sets]}, index)
    sums = pd.DataFrame({"Return": run.reward[::-1], "Risk": run.risk[::-1]}, index)
    note = f"{instance}, the median run."
    proof = ""
    if (listed := results.enumerations.get(instance)) is not None:
        efficient = set(map(tuple, sets_of(listed)))
        sums["Efficient"] = ["yes" if tuple(held) in efficient else "no" for held in sets]
        proof = f" Of all {listed.evaluations:,.0f} feasible sets, {len(efficient)} are efficient."
    return (
        Table(members, note=f"{note} Assets are numbered from 1.", datasets=[instance.dataset]),
        Table(sums, ".6f", note=f"{note} {_SUMS}{proof}", datasets=[instance.dataset]),
    )


def colony_table(results: Results) -> Table:
    def row(instance: Instance) -> dict[tuple[str, str], float]:
        means = np.sort(results.universes[instance.dataset].market.mean)
        highest, cells = means[-instance.cardinality :].sum(), {}
        for method, label in COLONIES.items():
            runs = select(results.picks, instance, method=method)
            cells[label, "top return"] = runs["reward"].map(np.max).min() / highest
            cells[label, "hypervolume"] = runs["hypervolume"].median()
        return cells

    note = (
        "Top return is the worst seed's highest return, as a share of the sum of the K highest "
        "means. Hypervolume is the median, as a share of that of all sets found by any colony. "
        f"The last colony has {results.settings.seeds} seeds, the others "
        f"{results.settings.ablation_seeds}."
    )
    return Table(_by_instance(results, row), ".1%", note=note)


def frontier_table(results: Results) -> Table:
    def row(instance: Instance) -> dict[str, float]:
        frontier = results.frontiers[instance]
        proofs = np.asarray(frontier.proof)
        gaps = 1 - frontier.bound[proofs == "best known"] / frontier.risk[proofs == "best known"]
        labels = ["Proved by QP", "Proved by branching", "Best known"]
        counts = {
            it: (proofs == proof).sum() for it, proof in zip(labels, get_args(Proof), strict=True)
        }
        return counts | {
            "Median gap": np.median(gaps) if gaps.size else np.nan,
            "Largest gap": gaps.max() if gaps.size else np.nan,
        }

    note = (
        "Points of the frontier. A gap is the share of a best known variance that its bound leaves "
        "open. The QP's bound ignores K, so a wide gap need not mean a poor point."
    )
    return Table(_by_instance(results, row), ".1%", note=note)


def indicator_table(results: Results, indicator: str) -> Table:
    def row(instance: Instance, reading: str) -> dict[str, float]:
        cells = {
            label: select(results.fronts, instance, reading=reading, method=method)[
                indicator
            ].median()
            for method, label in results.searches.items()
        }
        ceilings = select(results.ceilings, instance)
        return cells | {"Exact weights": ceilings[indicator].median()}

    note = (
        f"Medians over {results.settings.seeds} seeds, with both axes scaled to the exact or best "
        "known frontier. Exact weights is the QP on the same sets: what it lacks is lost in "
        "stage 1, and the rest in stage 2."
    )
    return Table(_by_reading(results, row), ".3f", note=note)


def rank_test_table(results: Results) -> Table:
    rivals = {key: label for key, label in results.searches.items() if key != "nsga3"}
    tests = {
        (reading, instance, rival): signed_rank(
            *(paired(results, instance, reading, method) for method in (rival, "nsga3"))
        )
        for reading, instance, rival in product(READINGS, results.settings.instances, rivals)
    }
    p_values: dict[tuple[str, Instance, str], float] = {}
    for reading, rival in product(READINGS, rivals):
        family = [(reading, instance, rival) for instance in results.settings.instances]
        p_values |= dict(zip(family, holm([tests[key] for key in family]), strict=True))

    def row(instance: Instance, reading: str) -> dict[tuple[str, str], float]:
        cells: dict[tuple[str, str], float] = {}
        for rival, label in rivals.items():
            key = (reading, instance, rival)
            cells |= {(label, "r"): tests[key].effect, (label, "p"): p_values[key]}
        return cells

    note = (
        f"Signed-rank tests against NSGA-III with mutation {results.settings.nsga.mutation:g}, "
        "paired by stage 1's seed. The rank-biserial r is −1 where the variant is worse in every "
        "seed. p is adjusted by Holm's rule over the instances."
    )
    return Table(_by_reading(results, row), formats={"r": "+.2f", "p": ".2g"}, note=note)


def convergence_table(results: Results) -> Table:
    def gain(instance: Instance, **variant: object) -> float:
        runs = select(results.progress, instance, **variant)
        by_step = runs.pivot(index="repeat", columns="step", values="hypervolume").to_numpy()
        return float(np.median(by_step[:, -1] - by_step[:, -2:][:, 0]))

    def row(instance: Instance, reading: str) -> dict[str, float]:
        gains = {
            label: gain(instance, reading=reading, method=method)
            for method, label in results.searches.items()
        }
        return {"P-ACO": gain(instance, method="p-aco")} | gains

    note = "Medians over seeds, as shares of the reference's hypervolume. A settled run gains 0."
    return Table(_by_reading(results, row), "+.3f", note=note)


def _by_instance(results: Results, row: Callable[[Instance], Mapping[Any, float]]) -> pd.DataFrame:
    rows = {tuple(instance): row(instance) for instance in results.settings.instances}
    return frame_of(rows, *_ROWS)


def _by_reading(
    results: Results, row: Callable[[Instance, str], Mapping[Any, float]]
) -> pd.DataFrame:
    cases = product(READINGS, results.settings.instances)
    rows = {(reading, *instance): row(instance, reading) for reading, instance in cases}
    return frame_of(rows, "Reading", *_ROWS)
