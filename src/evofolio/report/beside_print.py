"""A table of comparison rows, laid out so that each of our values stands over the printed one."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from evofolio.studies.grading import VERDICTS
from evofolio.studies.reproduced import decimals_of
from evofolio.studies.study import Printed

_FIELDS = ["dataset", "case", "method", "metric"]
_CASES = {"k": "K =", "port": "portfolio", "risk": "under", "versus": "against"}
_PAGE_CHARACTERS = 120


@dataclass(frozen=True)
class Sheet:
    """One printed table's cells, arranged in rows and columns."""

    fixed: list[str]  # what all cells share
    row_fields: list[str]
    header: list[list[tuple[str, int]]]  # for each level, its labels and their widths
    rows: list[tuple[list[str], list[dict[str, Any] | None]]]
    verdicts: list[str]
    remarks: list[str]  # the parts of notes that many cells share


def lay_out(cells: pd.DataFrame, printed: Printed) -> Sheet:
    """Put `printed.columns` across, as far as the page is wide enough, and the others down."""
    cells = _in_words(cells, printed.names)
    varying = [field for field in _FIELDS if cells[field].nunique() > 1]
    across = [field for field in printed.columns if field in varying]
    digits = cells["published"].str.len().max() + 2
    while len(across) > 1 and digits * len(cells[across].drop_duplicates()) > _PAGE_CHARACTERS:
        across.pop(0)
    down = [field for field in varying if field not in across]
    by_place = {
        (tuple(cell[f] for f in down), tuple(cell[f] for f in across)): cell | {"ours": _ours(cell)}
        for cell in cells.to_dict("records")
    }
    row_keys = _nested([row for row, _ in by_place])
    column_keys = _nested([column for _, column in by_place])
    header = [
        [(key[-1], len(list(run))) for key, run in groupby(c[: depth + 1] for c in column_keys)]
        for depth in range(len(across))
    ]
    rows = [
        (list(row), [by_place.get((row, column)) for column in column_keys]) for row in row_keys
    ]
    fixed = [cells[field].iloc[0] for field in _FIELDS if field not in varying]
    verdicts = [verdict for verdict in VERDICTS if (cells["verdict"] == verdict).any()]
    shared = list(filter(None, fixed))
    return Sheet(shared, down, header or [[("Value", 1)]], rows, verdicts, _remarks(cells["note"]))


def _remarks(notes: pd.Series) -> list[str]:
    counts = Counter(part for note in notes for part in note.split("; ") if part)
    return [part for part, count in counts.items() if count >= max(2, len(notes) / 4)]


def _nested(keys: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The distinct keys, grouped level by level, in their order of first appearance."""
    first: dict[tuple[str, ...], int] = {}
    for key in keys:
        for depth in range(len(key)):
            first.setdefault(key[: depth + 1], len(first))
    return sorted(set(keys), key=lambda key: [first[key[: d + 1]] for d in range(len(key))])


def _ours(cell: dict[str, Any]) -> str:
    """To the printed decimals, or to two figures where those would show less."""
    value = cell["reproduced"]
    if math.isnan(value):
        return "–"
    decimals = max(0, decimals_of(cell["published"]))
    return (
        f"{value:.2g}" if 0 < abs(value) < 10.0 ** (1 - decimals) < 10 else f"{value:.{decimals}f}"
    )


def _in_words(cells: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The cells with the study's `names` in place of their keys."""

    def case(text: str) -> str:
        parts = (part.partition("=") for part in text.split(";"))
        words = (f"{_CASES.get(k, k)} {names.get(it, it)}" for k, _, it in parts if it != "all")
        return ", ".join(words)

    named = {key: cells[key].replace(names) for key in ("method", "metric")}
    return cells.assign(case=cells["case"].map(case).str.strip(), **named)
