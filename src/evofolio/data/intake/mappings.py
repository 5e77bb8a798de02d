"""A file that gives a value for each name: holdings, caps, sectors, or the limits of groups."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from evofolio.data.intake import words
from evofolio.data.intake.findings import quoted
from evofolio.data.intake.numbers import hundredth, is_missing, is_number, read_numbers
from evofolio.data.intake.sources import read_grid
from evofolio.errors import DataError

Kind = Literal["number", "label", "range"]
Row = tuple[int, list[str]]  # its number in the file, and its cells

_TITLES: dict[Kind, tuple[str, ...]] = {
    "number": (),
    "label": ("group", "groups", "sector", "gicssector", "industry", "country", "region", "class"),
    "range": ("least", "min", "minimum", "lower", "most", "max", "maximum", "upper"),
}
_LOWER = _TITLES["range"][:4]
_FOOTERS = ("total", "totals", "sum", "summe", "gesamt", "grandtotal")


def read_mapping(
    path: Path, names: Collection[str], kind: Kind, titles: Collection[str] = ()
) -> dict[str, Any]:
    """Each name of a table with its value: a number, a label, or a range `(least, most)`.

    The column that holds most of the expected `names` is taken for the names, so titles, a header
    and further columns may be there or not. Among several columns of values, the first of the
    `titles` decides. A name that is not expected is returned too, for the caller to refuse.
    """
    table = read_grid(path)
    lines = [
        [cell if cell in names else " ".join(cell.split()) for cell in line]  # no-break spaces
        for line in table.texts(0, len(table.rows))
    ]
    rows = _upright(list(zip(table.rows.tolist(), lines, strict=True)), names)
    places = range(len(rows[0][1]))
    key = max(places, key=lambda j: sum(cells[j] in names for _, cells in rows))
    header, body = _split(rows, key, names, kind)
    columns = _value_columns(path.name, header, body, key, kind, (*titles, *_TITLES[kind]))

    def at(row: int, column: int = 0) -> str:
        return f"{path.name}, row {body[row][0]}"

    texts = [[cells[j] for _, cells in body] for j in columns]
    values: list[Any] = list(texts[0])
    if kind != "label":
        arrays = [pa.array([text or None for text in column], pa.string()) for column in texts]
        parsed = read_numbers(arrays, None, table.origin.delimiter, at)
        for j, column, numbers in zip(columns, texts, parsed, strict=True):
            errors = [row for row, text in enumerate(column) if text.startswith("#")]  # as #REF!
            for row in [*numbers.unreadable, *errors][:1]:
                raise DataError(f"{at(row)}: {quoted(column[row])} is no number. Correct it.")
            if "%" in header[j] and not numbers.percent:
                numbers.values = hundredth(numbers.values)
        values = parsed[0].values.tolist()
        if kind == "range":
            values = _ranges([it.values for it in parsed], [header[j] for j in columns])

    mapping: dict[str, Any] = {}
    for row, ((_, cells), value) in enumerate(zip(body, values, strict=True)):
        if kind != "range" and (not value if kind == "label" else math.isnan(value)):
            raise DataError(f"{at(row)}: {quoted(cells[key])} has no value. Give one, or drop it.")
        if cells[key] in mapping:
            raise DataError(f"{at(row)}: {quoted(cells[key])} is listed twice. Keep one row.")
        mapping[cells[key]] = value
    return mapping


def _upright(rows: list[Row], names: Collection[str]) -> list[Row]:
    """The table with its names down a column, where they ran along a row."""
    across = [cells for _, cells in rows]
    down = [list(cells) for cells in zip(*across, strict=True)]
    in_a_row, in_a_column = (
        max(len({cell for cell in line if cell in names}) for line in lines)
        for lines in (across, down)
    )
    return [(rows[0][0], cells) for cells in down] if in_a_row > max(in_a_column, 1) else rows


def _split(
    rows: list[Row], key: int, names: Collection[str], kind: Kind
) -> tuple[list[str], list[Row]]:
    """The header, blank if there is none, and the rows of data, without titles and totals."""
    header, body = [""] * len(rows[0][1]), []
    for number, cells in rows:
        name, others = cells[key], [cell for j, cell in enumerate(cells) if j != key and cell]
        if name in names:
            body.append((number, cells))
        elif cells == header or name.startswith(("#", "```")):
            continue
        elif not others:  # a title or a footnote, unless it may be a row that lost its value
            first, *rest = re.split(r"[\s,;|]+", name)
            if (body and not rest) or (first in names and rest and is_number(rest[0])):
                body.append((number, cells))
        elif not body and _is_header(name, others, kind):
            header = cells
        elif words.plain(name) not in _FOOTERS:
            body.append((number, cells))
    return header, body


def _is_header(name: str, others: list[str], kind: Kind) -> bool:
    if not name or words.plain(name) in words.TICKER:
        return True
    if kind == "label":
        return any(words.plain(cell) in _TITLES[kind] for cell in others)
    return not any(map(is_number, others))


def _value_columns(
    file: str, header: list[str], body: list[Row], key: int, kind: Kind, titles: Collection[str]
) -> list[int]:
    def holds_values(j: int) -> bool:
        cells = [row[j] for _, row in body if not is_missing(row[j])]
        return bool(cells) if kind == "label" else any(map(is_number, cells))

    filled = [j for j in range(len(header)) if j != key and holds_values(j)]
    titled = [j for title in titles for j in filled if words.plain(header[j]) == title]
    columns = (
        (titled if kind == "range" else titled[:1]) or [j for j in filled if j > key] or filled
    )
    if not 1 <= len(columns) <= (2 if kind == "range" else 1):
        wanted = {"number": "a number", "label": "its group", "range": "the least and the most"}
        raise DataError(
            f"{file} has {len(columns)} columns of values. Give a row for each name, with the name "
            f"and then {wanted[kind]}."
        )
    if kind == "range" and not titled and columns == [key + 1] and len(header) == key + 3:
        raise DataError(
            f"{file}: its last column is empty, so the one before may be the least or the most "
            "weight. Give it the title least or most."
        )
    return columns


def _ranges(columns: list[Any], titles: list[str]) -> list[tuple[float, float]]:
    """A lone column is the most, unless its title says the least. An empty cell is no limit."""
    is_lower = [words.plain(title) in _LOWER for title in titles]
    if len(columns) == 1:
        columns, is_lower = [np.full(len(columns[0]), np.nan), *columns], [False, *is_lower]
    least, most = columns[::-1] if is_lower[1] else columns
    least, most = np.nan_to_num(least, nan=-np.inf), np.nan_to_num(most, nan=np.inf)
    return list(zip(least.tolist(), most.tolist(), strict=True))
