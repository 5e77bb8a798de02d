"""The columns that say when a row is: dates, and counters in their place."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.data.intake import words
from evofolio.data.intake.fields import holds_numbers
from evofolio.data.intake.findings import Log, quoted
from evofolio.data.intake.stamps import is_spelt_date, split_stamp
from evofolio.data.intake.table import Column, Table, as_text, sample
from evofolio.data.intake.words import plain
from evofolio.errors import DataError


def rank_of_title(table: Table, column: int, known: tuple[str, ...]) -> int:
    """The place of the column's title among the `known`; past their end if it is not there."""
    titles = [plain(title) for title in table.titles(column)[-1:]]
    return known.index(titles[0]) if titles and titles[0] in known else len(known)


def is_titled(table: Table, column: int, known: tuple[str, ...]) -> bool:
    return rank_of_title(table, column, known) < len(known)


def _is_untitled(table: Table, column: int) -> bool:
    return column < table.labels or not (table.header and table.header[-1][column])


def date_columns(table: Table) -> list[int]:
    """Those titled as dates come first."""
    columns = range(len(table.columns))
    found = [j for j in columns if _holds_spelt_dates(table, j)]
    found = found or [j for j in columns if _holds_bare_dates(table, j)]
    return sorted(found, key=lambda j: rank_of_title(table, j, words.DATE))


def _holds_spelt_dates(table: Table, column: int) -> bool:
    if not pa.types.is_string(table.columns[column].type):
        return False
    cells = sample(table.columns[column], 15)
    return bool(cells) and sum(map(is_spelt_date, cells)) >= len(cells) / 2


def _holds_bare_dates(table: Table, column: int) -> bool:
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


def side_by_side(table: Table, dated: list[int]) -> list[Table]:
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


def whole_stamps(table: Table, date: int) -> tuple[Column, list[int]]:
    """The dates, with the month, day or time that other columns add, and those columns."""
    titles = {plain(title): j for j, title in enumerate(table.header[-1] if table.header else [])}
    stamps, used = table.columns[date], [date]
    if titles.get("year") == date:
        for part in (titles[word] for word in ("month", "day") if word in titles):
            stamps = pc.binary_join_element_wise(as_text(stamps), as_text(table.columns[part]), "-")
            used.append(part)
    time = titles.get("time", date)
    cells = sample(table.columns[time]) if time != date else []
    if cells and all(":" in text or (text.isdecimal() and len(text) == 6) for text in cells):
        clock = as_text(table.columns[time]).fill_null("")
        stamps = pc.binary_join_element_wise(as_text(stamps), clock, " ")
        used.append(time)
    return stamps, used


def label_columns(table: Table, dated: list[int], log: Log) -> list[int]:
    """An index, a row counter or a date's own year and month, none of which is an asset."""
    labels = list(range(table.labels))
    for j in (j for j in range(table.labels, len(table.columns)) if j not in dated):
        is_first, titled = j == table.labels, is_titled(table, j, words.DATE)
        if not (is_first or titled) or not (cells := sample(table.columns[j], 50)):
            continue
        untitled = len(table.header) == 1 and _is_untitled(table, j)
        if all(map(str.isdecimal, cells)):
            counts = [int(text) for text in cells]
            by_one = counts[0] <= 1 and counts[-1] - counts[0] == len(table.rows) - 1 >= 9
            counts_rows = is_first and counts == sorted(set(counts)) and (by_one or titled)
            if counts_rows or untitled or (dated and is_titled(table, j, words.PARTS_OF_DATES)):
                labels.append(j)
                if not untitled:
                    log.add("Dropped columns that only count", f"from {table.cell(0, j)}")
        elif (titled or untitled) and not dated and not holds_numbers(table, j):
            labels.append(j)
    if not dated:
        _refuse_unread_dates(table, labels)
    return labels


def _refuse_unread_dates(table: Table, labels: list[int]) -> None:
    """Such rows may be newest first, and then each return would come out upside down."""
    for j in labels:
        cells = sample(table.columns[j])
        if is_titled(table, j, words.SURELY_DATE) and not all(text.isdecimal() for text in cells):
            texts = as_text(table.columns[j][:1000]).to_pylist()
            row = next((i for i, text in enumerate(texts) if not split_stamp(text or "").form), 0)
            raise DataError(
                f"{table.at(row, j)}: {quoted(texts[row])} is not a date that can be read. "
                "Write dates like 2020-12-31, or remove the column if the rows are oldest first."
            )
