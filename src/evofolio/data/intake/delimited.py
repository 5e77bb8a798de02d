"""CSV and its kin, as a grid of text."""

import csv
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from evofolio.data.intake.findings import NoTableError
from evofolio.data.intake.limits import check_shape
from evofolio.data.intake.quotes import TableOrigin
from evofolio.data.intake.table import Column, RawTable, columns_of, grid
from evofolio.errors import DataError

_DELIMITERS = "\t;|,"  # the comma is last, since it may be a decimal mark beside any other
_HEAD_LINES, _HEAD_BYTES = 200, 2_000_000


def read_delimited(data: bytes, origin: TableOrigin) -> RawTable:
    """`data` is UTF-8. The delimiter is detected, unless `origin` has one."""
    head = [line.decode(errors="ignore") for line in _first_lines(data) if line.strip()]
    if not head:
        raise NoTableError(f"{origin.name} is empty. Give a table of prices or returns.")
    if re.match(r"\s*(<[!?]|<html|<table|\{|\[\s*[\[{]|\[$|%PDF)", head[0], re.IGNORECASE):
        raise NoTableError(
            f"{origin.name} holds a web page, a document or JSON, not a table. Export it as CSV."
        )
    if len(head) > 1 and all(re.fullmatch(r'"[^"]*[,;][^"]*[,;][^"]*"', line) for line in head):
        return read_delimited(data.replace(b'"', b""), origin)  # each row was saved as one cell
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in head]
    delimiter = origin.delimiter or _delimiter(head[0], unquoted)
    if delimiter == " ":
        data = re.sub(rb"(?m)^ +| +(?=\r?$)|(?<= ) +", b"", data)
        unquoted = [" ".join(line.split()) for line in unquoted]
    width = Counter(line.count(delimiter) + 1 for line in reversed(unquoted)).most_common(1)[0][0]
    lines = max(data.count(b"\n"), data.count(b"\r"))
    check_shape(origin.name, lines, width)
    try:
        columns, excess = _parse(data, delimiter, width, origin.name)
    except (pa.ArrowInvalid, csv.Error):
        columns, excess = [], {}
    if not columns or (lines > len(columns[0]) + 1 and data.count(b'"') % 2):
        where = f", row {len(columns[0])}" if columns else ""
        raise DataError(f'{origin.name}{where}: a quote (") is never closed. Close or remove it.')
    return grid(replace(origin, delimiter=delimiter), columns, excess)


def commonest_delimiter(data: bytes) -> str:
    """That of a third of the lines, if any. It serves a table whose rows may have no digits."""
    lines = [re.sub(rb'"[^"]*"', b"", line).strip() for line in _first_lines(data) if line.strip()]
    counts = {mark: sum(mark.encode() in line for line in lines) for mark in _DELIMITERS}
    return next((mark for mark, count in counts.items() if count > len(lines) / 3), "")


def _first_lines(data: bytes) -> list[bytes]:
    return re.split(rb"\r\n?|\n", data[:_HEAD_BYTES], maxsplit=_HEAD_LINES)[:_HEAD_LINES]


def _delimiter(first: str, lines: list[str]) -> str:
    if declared := re.match(r'"?sep=([ -~\t])', first, re.IGNORECASE):
        return declared[1]
    # Titles and footers may outnumber the rows of a short table, and seldom start with digits.
    rows = [line for line in lines if re.search(r"\d\W{1,4}\d|\Wx\W|^x\W", line)] or lines
    for delimiter in _DELIMITERS:
        if sum(delimiter in line.strip() for line in rows) > len(rows) / 2:
            return delimiter
    return " " if sum(" " in line.strip() for line in rows) > len(rows) / 2 else ","


def _parse(
    data: bytes, delimiter: str, width: int, name: str
) -> tuple[list[Column], dict[int, int]]:
    """Arrow reads the rows of the usual width. Titles and other odd rows are slotted in after."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip"

    names = [str(j) for j in range(width)]
    usual = pyarrow.csv.read_csv(
        pa.BufferReader(data if data.endswith((b"\n", b"\r")) else data + b"\n"),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
        ),
    ).columns
    if not odd:
        return usual, {}
    excess = {}

    def cells(number: int) -> list[str]:
        row = next(csv.reader([odd[number]], delimiter=delimiter, skipinitialspace=True), [])
        excess[number] = len(row) - width
        return row

    others = columns_of(map(cells, odd), name)
    count = len(usual[0])
    check_shape(name, count + len(odd), len(others))
    is_odd = np.zeros(count + len(odd), dtype=bool)
    is_odd[np.array(list(odd)) - 1] = True
    order = pa.array(np.where(is_odd, count + is_odd.cumsum(), (~is_odd).cumsum()) - 1)
    usual += [pa.chunked_array([pa.nulls(count, pa.string())])] * (len(others) - width)
    others += [pa.nulls(len(odd), pa.string())] * (width - len(others))
    for j, other in enumerate(others):
        usual[j] = pa.chunked_array([*usual[j].chunks, other]).take(order)
    return usual, excess
