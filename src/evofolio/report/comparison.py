"""A paper's numbers against ours: each value, each table, and each reading."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from evofolio.report.scorecard import scorecard
from evofolio.studies.grading import MISPRINT, Checks, graded
from evofolio.studies.recovery import Recovery, recover
from evofolio.studies.reproduced import KEY, Cell, Published, cell_frame
from evofolio.studies.study import Printed


class Comparison:
    """`cells` has our value for each printed one, under each reading."""

    def __init__(
        self, published: Published, cells: Iterable[Cell] | pd.DataFrame, printed: Printed
    ) -> None:
        self.cells, self.printed = cell_frame(cells), printed
        self.checks = Checks(graded(published, self.cells, printed))

    @cached_property
    def recovery(self) -> Recovery:
        """The reading that fits best."""
        return recover(self.checks, self.cells, self.printed)

    @cached_property
    def scorecard(self) -> pd.DataFrame:
        """A row for each published table."""
        return scorecard(self.checks, self.recovery, self.printed)

    @cached_property
    def values(self) -> pd.DataFrame:
        """A row for each published value, in the published order."""
        rows, recovery = self.checks.rows, self.recovery
        notes = zip(rows["reason"], rows["repeats"], rows["note"], rows["remark"], strict=True)
        return rows[KEY].assign(
            published=rows["text"],
            **rows[["reproduced", "spread", "verdict"]],
            note=["; ".join(filter(None, parts)) for parts in notes],
            **rows[["cause", "trivial"]],
            recovered=recovery.values if recovery.reading else np.nan,
            held_out=rows["held_out"] & (recovery.status != "hypothesis"),
        )

    def files(self) -> dict[str, pd.DataFrame]:
        """What is stored, by the files' stems."""
        readings = self.recovery.readings.reindex(columns=["reading", "chosen_on", "held_out"])
        readings["reading"] = readings["reading"].replace("", "as written")
        return {
            "comparison": self.values,
            "agreement": _agreement(self.checks.rows, self.printed),
            "scorecard": self.scorecard,
            "specification-curve": readings,
        }


def _agreement(rows: pd.DataFrame, printed: Printed) -> pd.DataFrame:
    """Whether a table ranks as ours does, metric by metric, since metrics differ in scale.

    `rank_correlation` is Spearman's over the metric's cells. A contest is a dataset and case
    with several methods; `same_winner` counts those where our best is a printed best.
    """
    usable = rows[np.isfinite(rows["reproduced"]) & (rows["obstacle"] != MISPRINT)]
    usable = usable.rename(columns={"value": "published"})
    found = []
    for (table, metric), cells in usable.groupby(["table", "metric"], sort=False):
        values = cells[["published", "reproduced"]]
        varied = len(cells) >= 3 and values.nunique().min() > 1
        correlation = values.corr("spearman").iloc[0, 1] if varied else np.nan
        same = _same_winners(cells, printed.better[metric]) if metric in printed.better else []
        found.append((table, metric, len(cells), correlation, len(same), sum(same)))
    columns = ["table", "metric", "cells", "rank_correlation", "contests", "same_winner"]
    return pd.DataFrame(found, columns=columns)


def _same_winners(cells: pd.DataFrame, better: str) -> list[bool]:
    sign = 1 if better == "lower" else -1
    same = []
    for _, contest in cells.groupby(["dataset", "case"]):
        if len(contest) > 1:
            theirs, ours = sign * contest["published"], sign * contest["reproduced"]
            same.append(bool(theirs[ours.idxmin()] == theirs.min()))
    return same
