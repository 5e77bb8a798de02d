"""A paper's printed values, ours for each of them, and the one rule that grades the pair."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal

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

    `spread` is the standard deviation over our seeds, or the standard error where the printed
    value is a mean. An `obstacle` makes the cell not comparable. `cause` is the key of the reason
    that the study has shown for a difference, and counts only if the cell differs. A `trivial`
    cell, such as a constant or a yes or no, is counted apart from the measured ones.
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


class Published:
    """The values that a paper prints, from data/published/<study>.csv.

    `frame` has the columns of KEY and `note`, `value` as a number, and `text` as printed.
    """

    def __init__(self, path: Path) -> None:
        rows = read_published(path).astype({"table": int})
        self.frame = rows.assign(text=rows["value"], value=rows["value"].astype(float))
        keys = self.frame[KEY].itertuples(index=False, name=None)
        self._texts = dict(zip(keys, self.frame["text"], strict=True))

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
