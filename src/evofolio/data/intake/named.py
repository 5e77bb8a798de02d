"""The table of a file that has a row for each name, as a price file has one for each date."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.intake import words
from evofolio.data.intake.direct import FRAME
from evofolio.data.intake.fields import holds_numbers
from evofolio.data.intake.findings import Log, NoTableError, quoted
from evofolio.data.intake.frames import frame_table
from evofolio.data.intake.header import too_long
from evofolio.data.intake.numbers import hundredth, is_missing, is_number, read_numbers
from evofolio.data.intake.quotes import one_line
from evofolio.data.intake.rows import titles_in
from evofolio.data.intake.sources import read_grids
from evofolio.data.intake.table import RawTable, columns_of
from evofolio.data.intake.words import plain
from evofolio.errors import DataError

Titles = Sequence[Collection[str]]  # for each kind of column that is sought, its plain titles
Lines = list[list[str]]


@dataclass(frozen=True, eq=False)
class NamedTable:
    """Rows of data under one row of titles, which may be blank. Column `key` holds the names."""

    table: RawTable
    lines: Lines
    key: int

    @property
    def names(self) -> list[str]:
        """Each row's name."""
        return [cells[self.key] for cells in self.lines]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns of numbers."""
        others = (j for j in range(len(self.table.columns)) if j != self.key)
        return [j for j in others if any(is_number(cells[j]) for cells in self.lines)]

    def titled(self, titles: Collection[str], among: Collection[int]) -> list[int]:
        """The columns with one of these titles, in the titles' order."""
        return [j for title in titles for j in among if words.bare(self.table.title(j)) == title]

    def sole(self, among: Sequence[int], fix: str) -> int:
        """The one column of values, where no title tells. Those left of the names come last."""
        if len(columns := [j for j in among if j > self.key] or among) != 1:
            labels = ", ".join(quoted(self.table.label(j)) for j in columns[:8])
            raise DataError(
                f"{self.table.origin.name} has {len(columns)} columns of values"
                f"{f': {labels}' * bool(labels)}. {fix}"
            )
        return columns[0]

    def numbers(self, column: int, strict: Collection[str] = ()) -> Floats:
        """(rows,) NaN where there is none. Text is refused beside the names in `strict`.

        A title in percent or in basis points is obeyed by the cells that have no sign of their own.
        """
        values, cells = self._parsed[column].copy(), [line[column] for line in self.lines]
        for row in np.flatnonzero(np.isnan(values)).tolist():
            is_text = cells[row].startswith("#") or not is_missing(cells[row])  # as #REF!
            if is_text and self.lines[row][self.key] in strict:
                raise DataError(f"{self.at(row)}: {quoted(cells[row])} is no number. Correct it.")
        bare = np.array(["%" not in text for text in cells])
        for _ in range(words.hundredths(self.table.title(column))):
            values[bare] = hundredth(values[bare])
        return values

    def at(self, row: int) -> str:
        """The start of an error message about a row."""
        return f"{self.table.origin.name}, row {self.table.rows[row]}"

    @cached_property
    def _parsed(self) -> dict[int, Floats]:
        """All columns together, since one's 12.50 shows what another's 1,200 means."""
        table, delimiter = self.table, self.table.origin.delimiter
        columns = list(range(len(table.columns)))
        telling = [j for j in columns if j in self.numeric or holds_numbers(table, j)]
        parsed = read_numbers(
            [table.columns[j] for j in telling],
            None,
            delimiter,
            lambda row, _: self.at(row),
            usual="," if delimiter == ";" else ".",
        )
        empty = dict.fromkeys(columns, np.full(len(self.lines), np.nan))
        return empty | {j: numbers.values for j, numbers in zip(telling, parsed, strict=True)}


def named_table(
    source: Path | pd.DataFrame,
    names: Collection[str],
    titles: Titles,
    log: Log,
    text: bool = False,
) -> NamedTable:
    """The first table that has any of the `names`, of those with the most kinds of `titles`.

    Tables under the same header are one, as those of several accounts are. The values are
    numbers, or with `text`, labels.
    """
    grids = [_frame_grid(source)] if isinstance(source, pd.DataFrame) else read_grids(source)
    tables = [
        table
        for grid in grids
        if len(grid.rows)
        for table in _tables_of(_upright(grid, names), names, titles, text)
    ]
    if not tables:
        name = source.name if isinstance(source, Path) else FRAME.name
        raise NoTableError(f"{name} is empty. Give a row for each name, with its value.")

    def merit(found: NamedTable) -> tuple[bool, int, bool]:
        own = set(map(words.bare, found.table.header[0]))
        kinds = sum(not own.isdisjoint(kind) for kind in titles)
        return any(name in names for name in found.names), kinds, bool(own - {""})

    best = max(tables, key=merit)
    for place, other in enumerate(tables):
        if other is not best and (merit(other)[0] or place > tables.index(best)):
            log.add("Left out further tables", f"from {other.table.cell(0, other.key)}")
    return best


def _frame_grid(frame: pd.DataFrame) -> RawTable:
    table = frame_table(frame, FRAME)
    lines = [table.header[-1], *table.texts(0, len(frame))]
    cells = columns_of(([text or None for text in line] for line in lines), FRAME.name)
    return RawTable(table.origin, cells, np.arange(len(lines)), table.positions)


def _lines(grid: RawTable, names: Collection[str]) -> Lines:
    """The cells, with each name as the data spells it. Our CSV puts ' before a formula."""

    def tidy(cell: str) -> str:
        spellings = cell, one_line(cell), cell.removeprefix("'"), cell.rstrip("*† ")
        return next((it for it in spellings if it in names), spellings[1])

    return [list(map(tidy, line)) for line in grid.texts(0, len(grid.rows))]


def _upright(grid: RawTable, names: Collection[str]) -> RawTable:
    """The grid with its names down a column, where they ran along a row."""
    across = _lines(grid, names)
    in_a_row, in_a_column = (
        max(len({cell for cell in line if cell in names}) for line in lines)
        for lines in (across, zip(*across, strict=True))
    )
    if in_a_row <= max(in_a_column, 1):
        return grid
    down = ([text or None for text in line] for line in zip(*across, strict=True))
    origin, rows = replace(grid.origin, transposed=True), np.array(grid.positions) + 1
    return RawTable(origin, columns_of(down, origin.name), rows, (grid.rows - 1).tolist())


def _tables_of(
    grid: RawTable, names: Collection[str], titles: Titles, text: bool
) -> list[NamedTable]:
    lines = _lines(grid, names)
    headers = _header_rows(lines, names, titles, text)
    rows_under: dict[tuple[str, ...], list[int]] = {}
    header = ("",) * len(grid.columns)
    for row, cells in enumerate(lines):
        if row in headers:
            header = tuple(cells)
        elif tuple(cells) != header and not (
            cells[0].startswith(("#", "```")) and cells[0] not in names
        ):
            rows_under.setdefault(header, []).append(row)
    tables = []
    for header, rows in rows_under.items():
        table = replace(grid.keep_rows(np.isin(range(len(lines)), rows)), header=[list(header)])
        own = [lines[row] for row in rows]
        tables.append(found := NamedTable(table, own, _key_column(header, own, names)))
        _check_cells(found, names)
    return tables


def _key_column(header: Sequence[str], lines: Lines, names: Collection[str]) -> int:
    def merit(j: int) -> tuple[int, bool]:
        return sum(cells[j] in names for cells in lines), plain(header[j]) in words.NAME

    return max(range(len(header)), key=merit)


def _header_rows(lines: Lines, names: Collection[str], titles: Titles, text: bool) -> set[int]:
    """A header has words where the next row of data has its numbers, or a title above the names."""
    is_named = [any(cell in names for cell in cells) for cells in lines]
    first = is_named.index(True) if any(is_named) else len(lines)
    key, headers = _key_column([""] * len(lines[0]), lines, names), set()
    figures: list[int] = []  # the columns of numbers in the next row of data
    for row, cells in reversed(list(enumerate(lines))):
        own = [j for j, cell in enumerate(cells) if is_number(cell) and cell not in names]
        filled = [] if is_named[row] else titles_in(cells)
        is_titled = any(plain(cell) in words.NAME for cell in filled)
        if text:
            is_known = row < first and any(
                plain(cell) in kind for cell in filled for kind in titles
            )
            is_header = len(filled) > 1 and (plain(cells[key]) in words.NAME or is_known)
        else:
            covered = sum(not is_missing(cells[j]) for j in figures)
            is_likely = is_titled or row < first or len(filled) > 2
            is_header = len(filled) > 1 and is_likely and 2 * covered >= len(figures) > 0
        # pandas gives the names no title, and a Series the title 0
        if is_header or (not row and not is_named[row] and not cells[key] and len(cells) > 1):
            headers.add(row)
        figures = [] if is_header else own or figures
    return headers


def _check_cells(found: NamedTable, names: Collection[str]) -> None:
    """Refuse a row whose cells have slipped. R leaves out the title of its first column."""
    table, titles = found.table, found.table.header[0]
    width = max((j + 1 for j, title in enumerate(titles) if title), default=len(titles))
    named = [row for row, name in enumerate(found.names) if name in names]
    long = [row for row in named if any(map(is_number, found.lines[row][width:]))]
    if long and table.origin.delimiter:
        if long == named and not found.key and plain(titles[0]) not in words.NAME:
            titles[:] = ["", *titles[:-1]]
        elif re.fullmatch(r"[\d.%]+", found.lines[long[0]][width]) and table.excess:
            raise too_long(table, long[0], width)
    for row, name in enumerate(found.names):
        first, *rest = re.split(r"[\s,;|]+", name)
        if name not in names and first in names and len(rest) == 1 and is_number(rest[0]):
            raise DataError(f"{found.at(row)}: {quoted(name)} is one cell. Part it as the others.")
