"""DataFrames, Parquet files and workbooks, as Tables."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evofolio.data.intake.limits import check_bytes, check_shape
from evofolio.data.intake.table import Column, Origin, Table, columns_of, grid, trimmed
from evofolio.errors import DataError, EvofolioError, suggest


def frame_table(frame: pd.DataFrame, origin: Origin) -> Table:
    check_shape(origin.name, *frame.shape)
    index, depth = frame.index, frame.columns.nlevels
    counts_rows = isinstance(index, pd.RangeIndex) and index.name is None
    levels = [] if counts_rows else [index.get_level_values(i) for i in range(index.nlevels)]
    header = [
        [_title(level.name) if row == depth - 1 else "" for level in levels]
        + [_title(label) for label in frame.columns.get_level_values(row)]
        for row in range(depth)
    ]
    columns = [*map(_column, levels), *_columns(frame)]
    rows, positions = np.arange(1, len(frame) + 1), list(range(len(columns)))
    return Table(replace(origin, lettered=False), columns, rows, positions, header, len(levels))


def parquet_table(data: bytes, origin: Origin) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        declared = file.metadata
        groups = [declared.row_group(i) for i in range(declared.num_row_groups)]
        check_shape(origin.name, sum(group.num_rows for group in groups), declared.num_columns)
        check_bytes(origin.name, sum(group.total_byte_size for group in groups))
        frame = file.read(use_threads=False).to_pandas()
    except EvofolioError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise DataError(f"{origin.name} is a damaged Parquet file. Export it again.") from error
    return frame_table(frame, origin)


def sheets(data: bytes, origin: Origin, wanted: str | None) -> tuple[list[str], Iterator[Table]]:
    """The visible sheets' names, and their grids, each read when it is asked for."""
    import openpyxl

    with _as_workbook(origin.name):
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None and wanted not in names:
        raise DataError(f"{origin.name} has no sheet '{wanted}'. {suggest(wanted, names)}")
    names = [wanted] if wanted else [name for name in names if book[name].sheet_state == "visible"]

    def read(name: str) -> Table:
        with _as_workbook(origin.name):
            book[name].reset_dimensions()  # some writers declare them wrongly
            rows = ([_cell_text(cell) for cell in row] for row in book[name].iter_rows())
            columns = columns_of(map(_without_empty_end, rows), origin.name)
        own = Origin(f"{origin.name}, sheet {name}", name, one_of_many=True)
        return grid(own if len(names) > 1 else origin, columns)

    return names, map(read, names)


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield
    except (EvofolioError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and ZIP parsers raise
        raise DataError(f"{name} is not a sound xlsx workbook. Save it again.") from error


def _without_empty_end(row: list[str | None]) -> list[str | None]:
    while row and row[-1] is None:
        row.pop()
    return row


def _cell_text(cell: Any) -> str | None:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # the ticker 0700
    return _text(cell.value)


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        # A stored 1.234 must not pass for one thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return str(value).upper() if isinstance(value, bool) else str(value)


def _title(label: Any) -> str:
    text = "" if label is None or label is pd.NA or label != label else str(label).strip()
    return "" if re.fullmatch(r"Unnamed: \d+(_level_\d+)?|__index_level_\d+__", text) else text


def _columns(frame: pd.DataFrame) -> list[Column]:
    if all(kind == np.float64 for kind in frame.dtypes):  # spares a Series for each
        return [pa.array(values, from_pandas=True) for values in frame.to_numpy().T]
    return [_column(values) for _, values in frame.items()]


def _column(values: Any) -> Column:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "M":
        days = (stamps := values.to_numpy()).astype("datetime64[D]")
        if (days == stamps).all():
            return pa.array(days).cast(pa.string())
    if values.dtype.kind in "fiu":
        return pa.array(values.to_numpy(dtype=np.float64, na_value=np.nan), from_pandas=True)
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # lists and the like
        codes, distinct = pd.factorize(values.map(str))
    texts = trimmed(pa.array([_text(value) for value in distinct], pa.string()))
    return texts.take(pa.array(codes, mask=codes < 0))
