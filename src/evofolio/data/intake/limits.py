"""The largest input that is read. Sizes are checked before the work that they would cost."""

from evofolio.errors import DataError

MAX_BYTES = 1_000_000_000  # of a file or a folder, once unpacked
MAX_WORKBOOK_BYTES = 400_000_000  # unpacked
MAX_SHEET_CELLS = 10_000_000
MAX_CELLS = 100_000_000  # of one table, wanted or not
MAX_COLUMNS = 50_000
MAX_VALUES = 50_000_000  # dates × assets


def check_size(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse `size` units of `name`, if they pass the limit."""
    if size > limit:
        raise DataError(
            f"{name} is too large: it has {size:,} {unit} or more, and the limit is {limit:,}. "
            "Keep only the dates, assets and columns that you need."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table of too many columns or cells."""
    check_size(name, columns, MAX_COLUMNS, "columns")
    check_size(name, rows * columns, MAX_CELLS, "cells")


def check_bytes(name: str, size: int) -> None:
    """Refuse a file of too many bytes."""
    check_size(name, size, MAX_BYTES, "bytes unpacked")
