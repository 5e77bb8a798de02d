"""The columns that say when a row is: dates, and counters in their place."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.data.intake import words
from evofolio.data.intake.fields import holds_numbers
from evofolio.data.intake.findings import Log
from evofolio.data.intake.numbers import is_number
from evofolio.data.intake.options import ReadOptions
from evofolio.data.intake.stamps import is_spelt_date, split_stamp
from evofolio.data.intake.table import Column, RawTable, as_text, sample
from evofolio.data.intake.words import plain


def rank_of_title(table: RawTable, column: int, known: tuple[str, ...]) -> int:
    """The place of the column's title among the `known`; past their end if it is not there."""
    title = plain(table.title(column))
    return known.index(title) if title in known else len(known)


def is_titled(table: RawTable, column: int, known: tuple[str, ...]) -> bool:
    """Whether the column's title is among the `known`."""
    return rank_of_title(table, column, known) < len(known)


def _is_untitled(table: RawTable, column: int) -> bool:
    return column < table.labels or not (table.header and table.header[-1][column])


def date_columns(table: RawTable, options: ReadOptions) -> list[int]:
    """Those titled as dates come first. Failing all others, one whose dates cannot be read."""
    if options.date_column:
        label = table.label(table.find(options.date_column, "date_column"))
        return [j for j in range(len(table.columns)) if table.label(j) == label]
    columns = list(range(len(table.columns)))
    found = [j for j in columns if _holds_spelt_dates(table, j)]
    columns = [j for j in columns if table.title(j) not in (options.assets or ())]
    found = found or [j for j in columns if _holds_bare_dates(table, j)]
    found = found or [j for j in columns if _holds_unread_dates(table, j)][:1]
    return sorted(found, key=lambda j: rank_of_title(table, j, words.DATE))


def _holds_unread_dates(table: RawTable, column: int) -> bool:
    if not (cells := sample(table.columns[column])):
        return False
    if is_titled(table, column, words.SURELY_DATE):
        are_prices = any(is_number(text) and not text.isdecimal() for text in cells)
        return not (are_prices and is_titled(table, column, ("dt", "data")))  # tickers too
    is_index = column == 0 and bool(table.header) and _is_untitled(table, column)
    return is_index and all(re.fullmatch(r"\d{8}|\d{4}(\W\d+){2}", text) for text in cells)


def counts_up(table: RawTable, column: int) -> bool:
    """Whether the column holds whole numbers that rise, as those of periods do."""
    cells = sample(table.columns[column], 50)
    return all(map(str.isdecimal, cells)) and sorted(set(map(int, cells))) == list(map(int, cells))


def with_date_of_name(table: RawTable) -> RawTable:
    """With a column of the date in its file's name, if any: one day's prices of all assets."""
    day = re.search(r"\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[A-Za-z]{3}\d{4}", table.origin.stem)
    if not (day and table.origin.one_of_many and split_stamp(day[0]).form):
        return table
    return replace(
        table,
        columns=[*table.columns, pa.array([day[0]] * len(table.rows))],
        positions=[*table.positions, table.positions[-1] + 1],
        header=[[*row, "date"] for row in table.header],
    )


def _holds_spelt_dates(table: RawTable, column: int) -> bool:
    if not pa.types.is_string(table.columns[column].type):
        return False
    cells = sample(table.columns[column], 15)
    return bool(cells) and sum(map(is_spelt_date, cells)) >= len(cells) / 2


def _holds_bare_dates(table: RawTable, column: int) -> bool:
    """Numbers such as 20200131 or 43861. Bitcoin at 43861 is none: it goes up and down."""
    titled = is_titled(table, column, words.DATE)
    if not titled and column >= max(table.labels, 1):
        return False
    cells = sample(table.columns[column])
    dates = [text for text in cells if split_stamp(text).form]
    if len(dates) <= 0.7 * len(cells):
        return False
    if is_titled(table, column, words.SURELY_DATE):
        return True
    steps = np.diff([float(text.replace(",", ".")) for text in dates if not is_spelt_date(text)])
    in_order = bool((steps >= 0).all() or (steps <= 0).all())
    if not all(map(str.isdecimal, dates)):
        return titled and in_order
    if titled or (table.header and _is_untitled(table, column) and len(dates[0]) > 5):
        return True
    return in_order and (_is_untitled(table, column) or len(dates) > 10 or len(dates[0]) >= 8)


def side_by_side(table: RawTable, dated: list[int]) -> list[RawTable]:
    """The tables within one, where each asset has a date column of its own, as Bloomberg's do."""
    starts = sorted(dated)
    spans = [range(*ends) for ends in pairwise([*starts, len(table.columns)])]
    if len(starts) < 2 or starts[0] > 0 or any(len(span) < 2 for span in spans):
        return [table]
    parts = [table.keep_columns(span) for span in spans]
    for part in parts:
        for row in part.header[:-1]:
            if row[0] and not any(row[1:]):
                row[:] = ["", *[row[0]] * (len(row) - 1)]
    return parts


def whole_stamps(table: RawTable, date: int) -> tuple[Column, list[int]]:
    """The dates, with the month, day or time that other columns add, and those columns."""
    titles = {plain(title): j for j, title in enumerate(table.header[-1] if table.header else [])}
    stamps, used = table.columns[date], [date]
    if titles.get("year") == date:
        for part in (titles[word] for word in ("month", "day") if word in titles):
            stamps = pc.binary_join_element_wise(as_text(stamps), as_text(table.columns[part]), "-")
            used.append(part)
    beside = min(date + 1, len(table.columns) - 1)
    time = titles.get("time", beside)
    cells = sample(table.columns[time]) if time != date else []
    pattern = r".*:.*|\d{6}" if "time" in titles else r"\d\d?:\d\d(:\d\d)?"
    if cells and all(re.fullmatch(pattern, text) for text in cells):
        clock = as_text(table.columns[time]).fill_null("")
        stamps = pc.binary_join_element_wise(as_text(stamps), clock, " ")
        used += [time] if table.header else []  # without titles, it keeps its number
    return stamps, used


def label_columns(table: RawTable, dated: list[int], log: Log) -> list[int]:
    """An index, a row counter or a date's own year and month, none of which is an asset."""
    labels = list(range(table.labels))
    for j in (j for j in range(table.labels, len(table.columns)) if j not in dated):
        is_first, titled = j == table.labels, is_titled(table, j, words.DATE)
        if not (is_first or titled) or not (cells := sample(table.columns[j], 50)):
            continue
        untitled = len(table.header) == 1 and _is_untitled(table, j)
        if all(map(str.isdecimal, cells)):
            by_one = (
                int(cells[0]) <= 1 and int(cells[-1]) - int(cells[0]) == len(table.rows) - 1 >= 9
            )
            counts_rows = (
                is_first and counts_up(table, j) and (titled or (by_one and not table.labels))
            )
            if counts_rows or untitled or (dated and is_titled(table, j, words.PARTS_OF_DATES)):
                labels.append(j)
                if not untitled:
                    log.add("Dropped columns that only count", f"from {table.cell(0, j)}")
        elif (titled or untitled) and not dated and not holds_numbers(table, j):
            labels.append(j)
    return labels
