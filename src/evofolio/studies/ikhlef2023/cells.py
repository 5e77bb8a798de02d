"""Our value for each printed one, and the cause where the two differ.

The paper prints sets of assets, not a statistic. Each is met by the set of our searching colony
that answers it: the highest return at no more risk, and the least risk at no less return.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.studies.ikhlef2023.printed_sets import INFERRED_PAIRS, RISING, PrintedSet
from evofolio.studies.ikhlef2023.scores import IkhlefResults, sets_of
from evofolio.studies.reproduced import Cell, Published, rounding_of
from evofolio.studies.selection import median_run, select

_CAUSES = {RISING: "rising-blocks", INFERRED_PAIRS: "inferred-pairs"}
_NOTES = {
    "return": "the highest return at no more than the printed risk",
    "risk": "the least risk at no less than the printed return",
}


def reproduced_cells(results: IkhlefResults, published: Path | None = None) -> Iterator[Cell]:
    """A cell for each printed value of an instance that was run.

    `published` is the file of the printed values, if `results` does not hold them.
    """
    if published is not None:
        results = replace(results, published=Published(published))
    if results.published is None:
        return
    rows = results.published.table(1, 2, 3)  # the last two speak of the first one's points
    for point in results.printed:
        runs, (name, count) = select(results.picks, point.instance, method="p-aco"), point.instance
        for row in select(rows, dataset=name, k=count, point=point.number).itertuples():
            blank = Cell(row.table, row.dataset, row.case, row.method, row.metric, np.nan)
            cell, of_rule = (_membership if row.metric == "selected" else _sum)(blank, point, runs)
            if point.origin and results.published.agrees(cell, of_rule):
                cell = replace(cell, cause=_CAUSES.get(point.origin.form, "rank-blocks"))
            yield cell


def dominates(run: Any, point: PrintedSet) -> bool:
    """Whether the run holds a set with less risk and more return, beyond the printed rounding."""
    safer = run.risk < float(point.risk) - rounding_of(point.risk)
    return bool(np.any(safer & (run.reward > float(point.reward) + rounding_of(point.reward))))


def _membership(cell: Cell, point: PrintedSet, runs: pd.DataFrame) -> tuple[Cell, float]:
    """The cell of a bit of Table 2, and the rank-block rule's bit."""
    run, asset = median_run(runs), int(cell.case.rpartition("=")[2]) - 1
    held = asset in sets_of(run)[_within_risk(run, point.risk)]
    note = f"the median run's set with {_NOTES['return']}"
    of_rule = float(asset in point.origin.held) if point.origin else np.nan
    return replace(cell, reproduced=float(held), note=note, trivial=True), of_rule


def _sum(cell: Cell, point: PrintedSet, runs: pd.DataFrame) -> tuple[Cell, float]:
    """The cell of a return or a risk, and the rank-block rule's value."""
    every, origin = list(runs.itertuples()), point.origin
    if cell.metric == "return":
        values = [run.reward[_within_risk(run, point.risk)] for run in every]
        of_rule = origin.reward if origin else np.nan
    else:
        values = [run.risk[_reaching(run, point.reward)] for run in every]
        of_rule = origin.risk if origin else np.nan
    note = (
        f"{_NOTES[cell.metric]}, or else our nearest end; median over seeds; "
        f"{sum(dominates(run, point) for run in every)} of {len(every)} runs hold a set that is "
        "better in both"
    )
    if origin:
        note += f"; rank-block ant {origin.ant} gives {of_rule:.10g} with {origin.form}"
    median, spread = float(np.median(values)), float(np.std(values, ddof=1))
    return replace(cell, reproduced=median, spread=spread, note=note), of_rule


def _within_risk(run: Any, printed: str) -> int:
    limit = float(printed) + rounding_of(printed)
    return max(int(np.searchsorted(run.risk, limit, side="right")) - 1, 0)


def _reaching(run: Any, printed: str) -> int:
    least = float(printed) - rounding_of(printed)
    return min(int(np.searchsorted(run.reward, least)), len(run.reward) - 1)
