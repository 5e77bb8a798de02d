"""What a table yields: each asset's numbers, still with their dates and their cells."""

import unicodedata
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake.findings import Log

Days: TypeAlias = NDArray[np.datetime64]


@dataclass(frozen=True)
class TableOrigin:
    """Where a table came from, so that a message can point at a cell."""

    name: str  # of the file or the sheet
    stem: str  # names the asset of a table that names none
    lettered: bool = True  # a DataFrame or a Parquet file has no column letters
    one_of_many: bool = False
    transposed: bool = False
    delimiter: str = ""
    from_1904: bool = False  # a workbook that counts its days from 1904, and not from 1900

    def cell(self, row: int, column: int) -> str:
        """`row` counts from 1, as a spreadsheet does, and `column` from 0."""
        if self.transposed:
            row, column = column + 1, row - 1
        cell = f"cell {letters(column)}{row}" if self.lettered else f"row {row}"
        return f"{self.name}, {cell}" if self.one_of_many else cell


@dataclass(slots=True, eq=False)
class Quotes:
    """One asset's numbers from one column, in the order of the source."""

    name: str
    field: str  # such as "Adj Close", where the asset has several columns
    values: Floats
    days: Days  # without dates, the first period is day 0
    moments: Indices  # seconds, which order the stamps of one day
    rows: Indices
    origin: TableOrigin
    position: int
    percent: bool = False  # the cells had the sign, and are fractions by now

    def cell(self, index: int) -> str:
        """Where value number `index` stands in the source."""
        return self.origin.cell(int(self.rows[index]), self.position)

    def keep_rows(self, kept: Mask | Indices | slice) -> Self:
        """These values alone."""
        parts = {part: getattr(self, part)[kept] for part in ("values", "days", "moments", "rows")}
        return replace(self, **parts)


class QuoteBlock(list[Quotes]):
    """Quotes on the same rising days, whose values are the rows of one (n, T) array.

    A selection of them is a plain list again, so the array cannot fall out of step.
    """

    def __init__(self, quotes: list[Quotes], values: Floats) -> None:
        super().__init__(quotes)
        self.values = values


def stacked(quotes: list[Quotes]) -> Floats | None:
    """(n, T) all their values, if they come from the same rows. Not to be written to."""
    if isinstance(quotes, QuoteBlock):
        return quotes.values
    is_one_table = all(own.days is quotes[0].days for own in quotes)
    return np.array([own.values for own in quotes]) if is_one_table else None


@dataclass
class FoundQuotes:
    """What one source holds, and the conventions that it proved."""

    quotes: list[Quotes] = field(default_factory=list)
    layout: str = "wide"
    dated: bool = True
    named: bool = False  # by a ticker column, or a row of tickers
    proved: dict[str, str] = field(default_factory=dict)
    log: Log = field(default_factory=Log)
    moments: tuple[Floats, Floats] | None = None  # means and a covariance, in place of quotes


def letters(column: int) -> str:
    """A spreadsheet's name for a column: A for 0, and AA for 26."""
    return letters(column // 26 - 1) + chr(ord("A") + column % 26) if column >= 0 else ""


def one_line(name: str) -> str:
    """A name, tidied. Also undoes the ="0700" that keeps its zero in a spreadsheet."""
    return unicodedata.normalize("NFC", " ".join(name.removeprefix('="').split()))
