"""DataFrames and Parquet files, as tables of cells."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evofolio.data.intake.limits import check_bytes, check_shape
from evofolio.data.intake.quotes import TableOrigin
from evofolio.data.intake.table import Column, RawTable, cell_text, trimmed
from evofolio.data.intake.words import UNTITLED
from evofolio.errors import DataError, EvofolioError


def frame_table(frame: pd.DataFrame, origin: TableOrigin) -> RawTable:
    """The index and the columns as cells, with the labels as the header."""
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
    return RawTable(replace(origin, lettered=False), columns, rows, positions, header, len(levels))


def parquet_table(data: bytes, origin: TableOrigin) -> RawTable:
    """A Parquet file's cells, if the sizes that it declares are within the limits."""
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


def _title(label: Any) -> str:
    text = "" if label is None or label is pd.NA or label != label else str(label).strip()
    return "" if UNTITLED.fullmatch(text) else text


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
    texts = trimmed(pa.array([cell_text(value) for value in distinct], pa.string()))
    return texts.take(pa.array(codes, mask=codes < 0))
