"""Every printed value beside ours, with a verdict by one rule."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.studies.reproduced import KEY, grade
from evofolio.studies.study import Printed

VERDICTS = ["match", "close", "differs", "not-comparable"]
UNEXPLAINED = "unexplained"

_COLUMNS = [*KEY, "published", "reproduced", "spread", "verdict", "note", "cause", "trivial"]


def compare(published: pd.DataFrame, cells: pd.DataFrame, printed: Printed) -> pd.DataFrame:
    """One row for each published value, in the published order."""
    ours = cells.astype({"table": str, "reproduced": float, "spread": float}).rename(
        columns={"note": "our_note"}
    )
    rows = published.merge(ours, on=KEY, how="left", validate="one_to_one", indicator="found")
    judged = [_judge(row, printed) for row in rows.to_dict("records")]
    rows[["verdict", "note"]] = judged
    rows = rows.rename(columns={"value": "published"})
    return with_causes(rows)[_COLUMNS]


def with_causes(rows: pd.DataFrame) -> pd.DataFrame:
    """Give a cause to exactly the cells that differ. Older files lack `cause` and `trivial`."""
    given = rows.reindex(columns=["cause", "trivial"]).astype(object)
    cause = given["cause"].where(given["cause"].notna() & (given["cause"] != ""), UNEXPLAINED)
    return rows.assign(
        cause=cause.where(rows["verdict"] == "differs", ""), trivial=given["trivial"].eq(True)
    )


def _judge(row: Mapping[str, object], printed: Printed) -> tuple[str, str]:
    remark = str(row["note"])
    if row["found"] != "both":
        return "not-comparable", _joined("not run: the config leaves this case out", remark)
    verdict = grade(str(row["value"]), float(str(row["reproduced"])), float(str(row["spread"])))
    obstacle = "misprint" if remark.startswith(printed.misprints) else row["obstacle"]
    if obstacle:
        return "not-comparable", _joined(str(obstacle), str(row["our_note"]), remark)
    return verdict, _joined(str(row["our_note"]), remark)


def _joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def agreement(comparison: pd.DataFrame, printed: Printed) -> pd.DataFrame:
    """Each table judged whole, metric by metric, since metrics differ in scale.

    `rank_correlation` is Spearman's over the metric's cells. A contest is a dataset and case
    with several methods; `same_winner` counts those where our best is a printed best.
    """
    usable = comparison[np.isfinite(comparison["reproduced"])]
    usable = usable[~usable["note"].str.startswith("misprint")].astype({"published": float})
    rows = []
    for (table, metric), cells in usable.groupby(["table", "metric"], sort=False):
        values = cells[["published", "reproduced"]]
        varied = len(cells) >= 3 and values.nunique().min() > 1
        correlation = values.corr("spearman").iloc[0, 1] if varied else np.nan
        same = _same_winners(cells, printed.better[metric]) if metric in printed.better else []
        rows.append((table, metric, len(cells), correlation, len(same), sum(same)))
    columns = ["table", "metric", "cells", "rank_correlation", "contests", "same_winner"]
    return pd.DataFrame(rows, columns=columns)


def _same_winners(cells: pd.DataFrame, better: str) -> list[bool]:
    sign = 1 if better == "lower" else -1
    same = []
    for _, contest in cells.groupby(["dataset", "case"]):
        if len(contest) > 1:
            theirs, ours = sign * contest["published"], sign * contest["reproduced"]
            same.append(bool(theirs[ours.idxmin()] == theirs.min()))
    return same
