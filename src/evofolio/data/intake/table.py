"""Cells as a source holds them, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.arrays import Indices, Mask
from evofolio.data.intake.limits import check_shape
from evofolio.data.intake.options import option
from evofolio.data.intake.quotes import TableOrigin, letters
from evofolio.data.intake.words import plain
from evofolio.errors import DataError, suggest

Column: TypeAlias = Any
"""An Arrow array of trimmed text or of floats. An empty cell is null."""


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of cells, the header rows above them, and their places in the source."""

    origin: TableOrigin
    columns: list[Column]
    rows: Indices  # each row's number in the source
    positions: list[int]  # each column's place in the source
    header: list[list[str]] = field(default_factory=list)
    labels: int = 0  # leading columns that were a DataFrame's index
    excess: dict[int, int] = field(default_factory=dict)  # a row's cells beyond the usual, or short

    def cell(self, row: int, column: int) -> str:
        """Where the cell stands in the source, such as `cell B2`."""
        return self.origin.cell(int(self.rows[row]), self.positions[column])

    def at(self, row: int, column: int) -> str:
        """The start of an error message about a cell."""
        cell = self.cell(row, column)
        return cell if self.origin.one_of_many else f"{self.origin.name}, {cell}"

    def titles(self, column: int) -> list[str]:
        """The column's filled header cells, from the top."""
        return [row[column] for row in self.header if row[column]]

    def title(self, column: int) -> str:
        """The column's lowest title, if it has one."""
        return "".join(self.titles(column)[-1:])

    def label(self, column: int) -> str:
        """How an option can name the column: by its title, or else by its letter."""
        return self.title(column) or letters(self.positions[column])

    def find(self, name: str, key: str) -> int:
        """The column that the option `key` names, by its title or its letter."""
        titles = list(map(self.title, range(len(self.columns))))
        for names, wanted in (
            *((row, name) for row in reversed(self.header)),
            (list(map(plain, titles)), plain(name) or name),
            (list(map(letters, self.positions)), name),
        ):
            if wanted in names:
                return names.index(wanted)
        hint = (
            suggest(name, list(filter(None, titles))[:30]) if any(titles) else "It has no titles."
        )
        raise DataError(
            f"{self.origin.name} has no column '{name}'. {hint} "
            f"Give {option(key)} a title, or a letter such as B."
        )

    def texts(self, start: int, stop: int) -> list[list[str]]:
        """Rows `start` to `stop` − 1, as text."""
        parts = [as_text(column[start:stop]).to_pylist() for column in self.columns]
        return [[text or "" for text in row] for row in zip(*parts, strict=True)]

    def keep_rows(self, kept: Mask | slice) -> Self:
        """These rows alone."""
        if isinstance(kept, slice):
            columns = [column[kept] for column in self.columns]
        else:
            mask = pa.array(kept)
            columns = self.columns if kept.all() else [c.filter(mask) for c in self.columns]
        return replace(self, columns=columns, rows=self.rows[kept])

    def keep_columns(self, kept: Sequence[int]) -> Self:
        """These columns alone."""
        return replace(
            self,
            columns=[self.columns[j] for j in kept],
            positions=[self.positions[j] for j in kept],
            header=[[row[j] for j in kept] for row in self.header],
            labels=sum(j < self.labels for j in kept),
        )


def as_text(column: Column) -> Column:
    """Any column as text, with whole numbers in full."""
    if pa.types.is_string(column.type):
        return column
    try:
        return column.cast(pa.int64(), safe=True).cast(pa.string())  # 20200102, not 2.02e+07
    except pa.ArrowInvalid:
        return column.cast(pa.string())


def as_mask(flags: Column) -> Mask:
    """Arrow's booleans as NumPy's, with null as False."""
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def trimmed(column: Column) -> Column:
    """Without the spaces and quotes around each cell. An empty one becomes null."""
    text = pc.utf8_trim(column, ' \t\r\n\xa0\u202f\u200b\ufeff\u3000\x1a"')
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return emptied(text, as_mask(pc.equal(text, "")))


def emptied(column: Column, cells: Mask) -> Column:
    """With these cells null. In some versions, Arrow's `if_else` garbles sliced text (GH-49410)."""
    return column.take(pa.array(np.arange(len(cells)), mask=cells)) if cells.any() else column


def cell_text(value: Any) -> str | None:
    """A workbook's or a DataFrame's cell, as a CSV file would hold it."""
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        # A stored 1.234 must not pass for one thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, bool):
        return str(value).upper()
    return None if value is None else str(value)


def sample(column: Column, size: int = 25) -> list[str]:
    """Filled cells from all over the column, in their order."""
    filled = column.drop_null()
    picks = np.linspace(0, len(filled) - 1, min(size, len(filled))).astype(np.int64)
    return list(as_text(filled.take(picks)).to_pylist())


def columns_of(rows: Iterable[Sequence[str | None]], name: str) -> list[Column]:
    """Rows of any lengths, as columns of one length."""
    batches, remaining, count, width = [], iter(rows), 0, 0
    while batch := list(islice(remaining, 256)):
        count, width = count + len(batch), max(width, *map(len, batch))
        check_shape(name, count, width)
        batches.append(pa.array(batch, pa.list_(pa.string())))
    if not batches:
        return []
    lists = pa.concat_arrays(batches)
    offsets = lists.offsets.to_numpy()
    starts, lengths = offsets[:-1], np.diff(offsets)
    return [lists.values.take(pa.array(starts + j, mask=lengths <= j)) for j in range(width)]


def grid(
    origin: TableOrigin, columns: list[Column], excess: dict[int, int] | None = None
) -> RawTable:
    """A RawTable of text with no header yet, and without its blank rows."""
    filled = np.zeros(len(columns[0]) if columns else 0, dtype=bool)
    for j, column in enumerate(columns):
        columns[j] = trimmed(column)  # in place, so that a large file is not held twice
        filled |= as_mask(columns[j].is_valid())
    numbers = np.arange(1, len(filled) + 1)
    table = RawTable(origin, columns, numbers, list(range(len(columns))), excess=excess or {})
    used = np.flatnonzero(filled)
    span = slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(0, 0)
    return table.keep_rows(span).keep_rows(filled[span])
