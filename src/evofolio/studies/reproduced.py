"""A paper's printed values, and ours for each of them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import MISSING, dataclass, fields
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from evofolio.data.sources import read_rows
from evofolio.errors import DataError

KEY = ["table", "dataset", "case", "method", "metric"]
SPREADS_IN_A_MATCH = 2
CLOSE = 0.10

Obstacle = Literal["", "proxy data", "simulated data", "timing", "misprint"]


@dataclass(frozen=True)
class Cell:
    """The first five fields name a row of data/published/<study>.csv.

    Under another `reading` only `reproduced` and `spread` count. Give a cell under the readings
    that can change it, named by the departures that can: all others leave it as it is.

    Attributes:
        spread: the standard deviation over our seeds, or the standard error of a printed mean.
        obstacle: why the values cannot be compared.
        cause: the key of a rule that gives the printed digits, or of a proof that they are
            impossible. It counts only if the cell differs.
        trivial: a sign, or a yes or no.
        constant: what a rule gives that needs no search, such as equal weights' value.
        repeats: the words for another printed number, of which this one is a function.
        contest: for a cell with an obstacle. The cells of a table that share it are judged by
            their order, which must not depend on the market or the machine.
        instance: the unit that cells share, whose results go together. Default: dataset and case.
            A mean over all instances is "pooled", and has no part in judging readings.
        held_out: the instance belongs to the half that has no part in choosing a reading.
    """

    table: int
    dataset: str
    case: str
    method: str
    metric: str
    reproduced: float
    spread: float = 0.0
    obstacle: Obstacle = ""
    note: str = ""
    cause: str = ""
    trivial: bool = False
    reading: str = ""
    constant: float = np.nan
    repeats: str = ""
    contest: str = ""
    instance: str = ""
    held_out: bool = False


def cell_frame(cells: Iterable[Cell] | pd.DataFrame) -> pd.DataFrame:
    """A row for each cell. A DataFrame may leave out the fields that have defaults."""
    frame = cells if isinstance(cells, pd.DataFrame) else pd.DataFrame(map(vars, cells))
    defaults = {it.name: it.default for it in fields(Cell) if it.default is not MISSING}
    types = {"table": int, "reproduced": float} | dict.fromkeys(KEY[1:], str)
    types |= {name: type(value) for name, value in defaults.items()}
    whole = frame.reindex(columns=[it.name for it in fields(Cell)]).astype(object)
    return whole.fillna(defaults).astype(types).reset_index(drop=True)


class Published:
    """The values that a paper prints, from data/published/<study>.csv.

    `frame` has the columns of KEY and `note`, `value` as a number, and `text` as printed.
    Without a `path` it has no rows, and is false.
    """

    def __init__(self, path: Path | None = None) -> None:
        rows = read_published(path) if path else pd.DataFrame(columns=[*KEY, "value", "note"])
        rows = rows.astype({"table": int})
        self.frame = rows.assign(text=rows["value"], value=rows["value"].astype(float))
        keys = self.frame[KEY].itertuples(index=False, name=None)
        self._texts = dict(zip(keys, self.frame["text"], strict=True))

    def __bool__(self) -> bool:
        return not self.frame.empty

    def pivot(
        self,
        number: int,
        index: Sequence[str] | Callable[[Any], Any],
        columns: Sequence[str] | Callable[[Any], Any],
    ) -> pd.DataFrame | None:
        """One table's values as they are printed, for `Table(printed=...)`; None if it has none.

        `index` and `columns` each name fields of `table`, or give a label from a row's dict.
        """
        texts: dict[Any, dict[Any, str]] = {}
        for row in self.table(number).to_dict("records"):
            down, across = (_label(row, rule) for rule in (index, columns))
            texts.setdefault(across, {})[down] = row["text"]
        return pd.DataFrame(texts) if texts else None

    def table(self, *numbers: int) -> pd.DataFrame:
        """The rows of these tables. A case such as "k=5;risk=var" adds the columns k and risk."""
        rows = self.frame[self.frame["table"].isin(numbers)]
        parts = (re.findall(r"(\w+)=([^;]*)", case) for case in rows["case"])
        cases = [{key: int(it) if it.isdecimal() else it for key, it in own} for own in parts]
        return rows.join(pd.DataFrame(cases, rows.index))

    def text(self, cell: Cell) -> str | None:
        """What the paper prints for this cell, if anything."""
        return self._texts.get(tuple(getattr(cell, field) for field in KEY))

    def agrees(self, cell: Cell, value: float, spread: float = 0.0) -> bool:
        """Whether `value`, in place of the cell's own, would match the paper or come close."""
        text = self.text(cell)
        return text is not None and grade(text, value, spread) != "differs"


def _label(row: dict[str, Any], rule: Sequence[str] | Callable[[Any], Any]) -> Any:
    if callable(rule):
        return rule(row)
    return row[rule[0]] if len(rule) == 1 else tuple(row[name] for name in rule)


def decimals_of(printed: str) -> int:
    """How many digits a printed number has after its decimal point."""
    return -int(Decimal(printed).as_tuple().exponent)


def rounding_of(printed: str) -> float:
    """How far the value behind a printed number can be from it."""
    return 0.5 * 10.0 ** -decimals_of(printed)


def grade(published: str, reproduced: float, spread: float) -> str:
    """Match, close or differs. `published` is text, since its digits tell its rounding."""
    printed, rounding = float(published), rounding_of(published)
    distance = abs(reproduced - printed)
    if distance <= max(rounding * (1 + 1e-9), SPREADS_IN_A_MATCH * np.nan_to_num(spread)):
        return "match"
    return "close" if distance <= CLOSE * abs(printed) else "differs"


def read_published(path: Path) -> pd.DataFrame:
    """The file's rows, all as text."""
    published = pd.DataFrame(read_rows(path, [*KEY, "value", "note"]))
    unreadable = published[pd.to_numeric(published["value"], errors="coerce").isna()]
    if len(unreadable):
        row = unreadable.iloc[0]
        raise DataError(
            f"{path}: '{row['value']}' of {', '.join(row[KEY])} is no number. "
            "Write it with a decimal point and nothing else."
        )
    return published
