"""Stage 1's tables: the paper's Tables 1 to 3, the colonies, and the rank-block rule."""

from collections import Counter

import numpy as np
import pandas as pd

from evofolio.output.tables import Table, frame_of
from evofolio.studies.ikhlef2023.instances import MarketAndSize
from evofolio.studies.ikhlef2023.printed_sets import (
    AGREEMENT,
    INFERRED_PAIRS,
    PLAIN,
    PRINTED_PAIRS,
    RISING,
)
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES, rank_blocks
from evofolio.studies.ikhlef2023.scores import COLONIES, IkhlefResults, sets_of
from evofolio.studies.selection import select

_ROWS = ["Market", "K"]
_SHOWN_POINTS = 7
_SUMS = "Return and risk are unweighted sums over the set."


def set_table(results: IkhlefResults) -> Table:
    """Table 1: a few of the sets of each instance's median run."""
    rows = {}
    for instance in results.settings.instances:
        run = results.typical(instance)
        places = np.unique(np.linspace(0, len(run.risk) - 1, _SHOWN_POINTS).round().astype(int))
        for label, values in ("Return", run.reward), ("Risk", run.risk):
            shown = {f"Point {n}": value for n, value in enumerate(values[places[::-1]], 1)}
            rows[*instance, label] = {"Sets kept": len(values)} | shown
    frame = frame_of(rows, *_ROWS, "Sum")
    note = f"{_SUMS} The points are spread over the median run's sets, from the highest return."
    return Table(frame, ".4g", note=note)


def listed_tables(results: IkhlefResults) -> tuple[Table, Table]:
    """Tables 2 and 3."""
    instance = results.smallest
    run = results.typical(instance)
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


def colony_table(results: IkhlefResults) -> Table:
    """How near each colony, and the rank-block rule, comes to the best sets found."""

    def row(instance: MarketAndSize) -> dict[tuple[str, str], float]:
        means = np.sort(results.universes[instance.dataset].market.mean)
        highest, cells = means[-instance.cardinality :].sum(), {}
        for method, label in COLONIES.items():
            runs = select(results.picks, instance, method=method)
            cells["Top return:", label.lower()] = runs["reward"].map(np.max).min() / highest
            cells["Hypervolume:", label.lower()] = runs["hypervolume"].median()
        return dict(sorted(cells.items(), key=lambda cell: cell[0][0]))

    note = (
        "Top return is the worst seed's highest return, as a share of the sum of the K highest "
        "means. Hypervolume is the median, as a share of that of all sets found by any colony. "
        f"The colony with visibility has {results.settings.seeds} seeds, the two before it "
        f"{results.settings.ablation_seeds}, and the rule needs none."
    )
    rows = {tuple(instance): row(instance) for instance in results.settings.instances}
    return Table(frame_of(rows, *_ROWS), ".0%", note=note)


def rank_block_count_table(results: IkhlefResults) -> Table:
    """Table 1's points by the form of the rule that gives them; elsewhere, the rule's survivors."""
    if not results.printed:
        kept = select(results.picks, method="rank-blocks").set_index(list(MarketAndSize._fields))
        frame = kept["risk"].map(len).rename("Sets kept").rename_axis(_ROWS).to_frame()
        return Table(frame, note=f"Of {max(COLONY_SIZES)} ants.")
    headings = {
        PLAIN: "Plain rule",
        PRINTED_PAIRS: "With the paper's pairs",
        RISING: "From the lowest mean",
        INFERRED_PAIRS: "With inferred pairs",
        "": "Not both sums",
    }
    rows = {}
    for instance in dict.fromkeys(point.instance for point in results.printed):
        forms = Counter(point.form for point in results.printed if point.instance == instance)
        counts = {heading: forms[form] for form, heading in headings.items()}
        rows[tuple(instance)] = {"Published points": forms.total()} | counts
    exact = sum(it.exact_sums(it.origin) == 2 for it in results.printed if it.origin)
    note = (
        "A point counts if an undominated ant, in a colony of one of the paper's sizes, gives "
        f"both its sums within {AGREEMENT:.2%}. For {exact} points both agree to the last printed "
        "digit."
    )
    return Table(frame_of(rows, *_ROWS), note=note)


def rank_block_ant_table(results: IkhlefResults) -> Table:
    """Each of Table 1's points beside its ant; elsewhere, the ants that the rule keeps."""
    rows: dict[tuple[object, ...], dict[str, object]] = {}
    for point in results.printed:
        ant = point.origin
        rows[*point.instance, point.number] = {
            "Published return": point.reward,
            "Rule's return": ant.reward if ant else np.nan,
            "Published risk": point.risk,
            "Rule's risk": ant.risk if ant else np.nan,
            "Ant": str(ant.ant) if ant else "",
            "Found with": ant.form if ant else "",
        }
    for instance in () if rows else results.settings.instances:
        universe = results.universes[instance.dataset]
        kept = rank_blocks(universe.summed, instance.cardinality, max(COLONY_SIZES), universe.pairs)
        for number, (ant, _, risk, reward) in enumerate(zip(*kept.survivors(), strict=True), 1):
            rows[*instance, number] = {"Rule's return": reward, "Rule's risk": risk, "Ant": ant}
    if not rows:
        return Table(pd.DataFrame({"Ant": []}), note="No block avoids the excluded pairs.")
    digits = ".10g" if results.printed else ".4g"
    return Table(frame_of(rows, *_ROWS, "Point"), digits, note=f"{_SUMS} Ants count from 1.")
