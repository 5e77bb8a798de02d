"""The rows of a dated table that are no data: footers, repeated headers, further tables."""

from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.arrays import Mask
from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, quoted
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.options import option
from evofolio.data.intake.quotes import Days
from evofolio.data.intake.stamps import is_spelt_date, split_stamp
from evofolio.data.intake.table import RawTable, as_mask, as_text
from evofolio.data.intake.words import plain
from evofolio.errors import DataError

_MOST_UNREAD = 0.05  # of the rows; beyond it the fault is not a slip
_MOST_HEADERS = 200
_FURTHER = "Dropped a further table, and all below it"


def titles_in(cells: list[str]) -> list[str]:
    """The filled cells of a row that could be a header: none, if any is a number."""
    return [] if any(map(is_number, cells)) else [text for text in cells if not is_missing(text)]


def first_block(table: RawTable, log: Log) -> RawTable:
    """The rows before a blank line that words follow, where spaces part the cells.

    A title then falls into cells as a header does, and so only the blank line tells.
    """
    for row in (np.flatnonzero(np.diff(table.rows) > 1) + 1)[:_MOST_HEADERS].tolist():
        lines = table.texts(row, row + 4)
        above = list(takewhile(lambda it: titles_in(it) and not any(map(is_spelt_date, it)), lines))
        is_heading = bool(above) and len(titles_in(above[-1])) > 1 and above != table.header[-1:]
        if is_heading and len(above) < len(lines):
            log.add(_FURTHER, f"from {table.cell(row, 0)}")
            return table.keep_rows(slice(0, row))
    return table


def first_table(table: RawTable, date: int, log: Log) -> RawTable:
    """The rows before a second table's header, as in Kenneth French's files."""
    column = table.columns[date]
    if not table.header or not pa.types.is_string(column.type):
        return table
    has_digit = as_mask(pc.match_substring_regex(column, r"^\D{0,12}\d"))
    last = np.flatnonzero(has_digit).max(initial=0)
    for row in np.flatnonzero(~has_digit[1:last])[:_MOST_HEADERS] + 1:
        before, cells = table.texts(row - 1, row + 1)
        names = titles_in(cells[:date] + cells[date + 1 :])
        is_titled = plain(cells[date]) in ("", *words.DATE)
        is_header = cells in table.header or len(set(names)) >= max(len(cells) / 2, 2)
        if not (is_titled and names and is_header):
            continue
        has_title = sum(map(bool, before)) == 1 and not split_stamp(before[date]).form
        if has_title or cells not in table.header:
            log.add(_FURTHER, f"from {table.cell(row, date)}")
            return table.keep_rows(slice(0, row))
    return table


def dated_rows(table: RawTable, date: int, days: Days, log: Log) -> Mask:
    """The rows that have a date. The others are reported, or if they are many, refused."""
    kept = ~np.isnat(days)
    if kept.all():
        return kept
    filled = sum(as_mask(column.is_valid()).astype(np.int32) for column in table.columns)
    dropped = np.flatnonzero(~kept & (filled > 0))
    texts = as_text(table.columns[date])
    inside = dropped[dropped < np.flatnonzero(kept).max(initial=0)]
    # A footer is text, so a tail of failed dates is no footer.
    like_dates = as_mask(pc.match_substring_regex(texts, r"^\W*\d|\d\W*$"))[dropped]
    faulty = np.union1d(inside, dropped[like_dates])
    faulty = faulty[np.asarray(filled)[faulty] > 1]
    if not kept.any() or len(faulty) > max(_MOST_UNREAD * len(kept), 3):
        row = int(faulty[0]) if len(faulty) else 0
        name = quoted(table.label(date))
        labels = (
            f", or give {option('date_column', name)} to take them as labels that order the rows"
        )
        raise DataError(
            f"{table.at(row, date)}: {quoted(texts[row].as_py())} is not a date, and "
            f"{len(faulty):,} rows have none. Give every row a date, best like 2020-12-31"
            f"{labels if kept.mean() < 0.5 else ''}."
        )
    places = (f"{quoted(texts[row].as_py())} ({table.cell(row, date)})" for row in dropped.tolist())
    log.add_all("Dropped rows without a date", len(dropped), places)
    return kept
