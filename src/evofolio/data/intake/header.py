"""Where the titles of a grid end and its data begin."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, NoTableError
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.rows import first_block
from evofolio.data.intake.stamps import is_spelt_date
from evofolio.data.intake.table import RawTable, as_mask, as_text, sample
from evofolio.data.intake.words import plain
from evofolio.errors import DataError

_HEAD_ROWS = 100
_HEADER_ROWS = 8
_EDGE = 12  # dates are sought in this many columns at either end

Rows = list[list[str]]


def split_header(grid: RawTable, log: Log) -> RawTable:
    """The grid's rows of data, with the rows above them as their header."""
    head = grid.texts(0, _HEAD_ROWS)
    start = _first_dated_row(head)
    if start is None:
        start = _first_row_of_numbers(head)
    if start is None:
        raise NoTableError(
            f"{grid.origin.name} has no rows of numbers. Give a table with a row for each date and "
            "a column for each asset."
        )
    above = range(max(start - _HEADER_ROWS, 0), start)
    header = [head[i] for i in above if not head[i][0].lower().startswith("sep=")]
    table = replace(grid.keep_rows(slice(start, None)), header=header)
    usual = len(grid.columns) - max([0, *grid.excess.values()])
    width = usual + grid.excess.get(int(grid.rows[start - 1]), 0)
    if grid.origin.delimiter == " " and (block := first_block(table, log)) is not table:
        table = block
        usual += Counter(grid.excess.get(row, 0) for row in table.rows.tolist()).most_common()[0][0]
    if header:
        _fit_header(table, usual, width)
    _refuse_long_rows(table, usual)
    filled = [column.null_count < len(column) for column in table.columns]
    first = filled.index(True)

    def is_used(j: int) -> bool:  # an empty column with a name is an asset to report
        return filled[j] or any(row[j] for row in (header if first < j < usual else header[-1:]))

    return table.keep_columns([j for j in range(len(filled)) if is_used(j)])


def upright(table: RawTable) -> RawTable:
    """The table with its dates down a column, if they ran along its header."""
    titles = table.header[-1] if table.header else []
    dated = [j for j, title in enumerate(titles) if is_spelt_date(title)]
    if len(dated) < max(len(titles) / 2, 2) or dated[0] == 0:
        return table
    if any(map(is_spelt_date, sample(table.columns[0]))):
        return table
    parts = [table.columns[j] for j in dated]
    is_mixed = len({part.type for part in parts}) > 1
    cells = pa.concat_arrays([as_text(part) for part in parts] if is_mixed else parts)
    height = len(table.rows)
    assets = [cells.take(np.arange(i, len(cells), height)) for i in range(height)]
    return RawTable(
        replace(table.origin, transposed=True),
        [pa.array([titles[j] for j in dated]), *assets],
        np.array([table.positions[j] + 1 for j in dated]),
        [max(int(table.rows[0]) - 2, 0), *(table.rows - 1).tolist()],
        [["date", *(name or "" for name in as_text(table.columns[0]).to_pylist())]],
    )


def _first_dated_row(head: Rows) -> int | None:
    width = len(head[0]) if head else 0
    edges = [j for j in range(width) if min(j, width - 1 - j) < _EDGE]
    dated = {j: [is_spelt_date(row[j]) for row in head] for j in edges}
    column = max(dated, key=lambda j: sum(dated[j]), default=0)
    if not dated or sum(dated[column]) < max(2, len(head) / 5):
        return None
    flags = dated[column]
    titled = next((i for i, row in enumerate(head) if plain(row[column]) in words.SURELY_DATE), 0)
    if sum(flags[:titled]) <= 2 < sum(flags[titled:]):
        flags[:titled] = [False] * titled  # a title's dates

    def rest(row: list[str]) -> list[str]:
        return [text for j, text in enumerate(row) if j != column and not is_missing(text)]

    # A title may hold a date too, but not beside numbers.
    with_numbers = (i for i, row in enumerate(head) if flags[i] and any(map(is_number, rest(row))))
    start = next(with_numbers, flags.index(True))
    while start and flags[start - 1] and (start > 1 or len(rest(head[0])) < len(rest(head[1]))):
        start -= 1
    # Nor is a row of data a header, just because its date is faulty.
    while start > 1 and _is_like(head[start - 1], head[start], column):
        start -= 1
    return start


def _is_like(row: list[str], data: list[str], date_column: int) -> bool:
    numbers = [text for j, text in enumerate(row) if j != date_column and is_number(text)]
    has_decimals = any("." in text or "," in text for text in numbers)
    return has_decimals and len(numbers) >= sum(map(is_number, data)) / 2


def _first_row_of_numbers(head: Rows) -> int | None:
    body = head[len(head) // 2 :]
    numeric = [
        j
        for j, cells in enumerate(zip(*body, strict=True))
        if sum(map(is_number, cells)) > sum(not is_missing(text) for text in cells) / 2
    ]

    def is_data(row: list[str]) -> bool:
        filled = [row[j] for j in numeric if not is_missing(row[j])]
        return (
            bool(filled) and is_number(filled[0]) and sum(map(is_number, filled)) > len(filled) / 2
        )

    flags = [*map(is_data, head), True]
    start = next((i for i in range(len(head)) if flags[i] and flags[i + 1]), None)
    if start is None:
        return None
    titled = start and sum(map(bool, head[start - 1])) > len(numeric) / 2
    if not titled and _names_assets(head[start], head[start + 1 :], numeric):
        return start + 1
    # The first row of returns is often empty.
    return start - 1 if start > 1 and all(map(is_missing, head[start - 1])) else start


def _names_assets(row: list[str], below: Rows, numeric: list[int]) -> bool:
    """Whether a first row of whole numbers is a header, such as 0700,7203 or 0,1,2."""
    names = [row[j] for j in numeric if row[j]]
    if not below or not all(name.isdecimal() for name in names) or len(set(names)) < len(names):
        return False
    return (
        any(name.startswith("0") for name in names)
        or (not row[0] and all(other[0] for other in below))
        or not any(all(other[j].isdecimal() for j in numeric) for other in below)
    )


def _fit_header(table: RawTable, usual: int, width: int) -> None:
    """Repair or refuse a header of fewer cells than the usual row has."""
    titles = table.header[-1]
    beyond = [j for j in range(width, usual) if any(map(is_number, sample(table.columns[j])))]
    first = sample(table.columns[0])
    is_named = width > 1 or not all(map(is_number, first))
    if beyond and width == usual - 1 and is_named and plain(titles[0]) not in words.DATE:
        titles[:] = ["", *titles[:-1]]  # R leaves out the title of its first column
    elif beyond and (width > 1 or usual == 2):
        raise too_long(table, int(as_mask(table.columns[beyond[0]].is_valid()).argmax()), width)


def _refuse_long_rows(table: RawTable, usual: int) -> None:
    """An unquoted 1,234.5 would shift its row's other numbers to the wrong assets."""
    if table.header and any(table.header[-1][usual:]):
        usual = max(j for j, title in enumerate(table.header[-1]) if title) + 1
    for j in range(usual, len(table.columns)):
        for row in np.flatnonzero(as_mask(table.columns[j].is_valid()))[:_HEAD_ROWS]:
            cells = table.texts(row, row + 1)[0]
            if is_number(cells[j]) and (is_number(cells[0]) or any(map(is_spelt_date, cells[:3]))):
                raise too_long(table, row, j)


def too_long(table: RawTable, row: int, column: int) -> DataError:
    """The refusal of a row that has a number beyond the last title."""
    return DataError(
        f"{table.at(row, column)}: this row has more cells than the header. Remove the extra one, "
        f"or put quotes round each number that has a '{table.origin.delimiter}'."
    )
