"""From a table in any layout to each asset's quotes."""

import numpy as np

from evofolio.data.intake import keys
from evofolio.data.intake.dates import ParsedDates, read_dates, read_labels, serials_from_1900
from evofolio.data.intake.fields import AssetColumn, pick_columns, value_column
from evofolio.data.intake.findings import Log, NoTableError, quoted
from evofolio.data.intake.header import upright
from evofolio.data.intake.numbers import ParsedNumbers, read_numbers
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.quotes import FoundQuotes, Quotes, one_line
from evofolio.data.intake.rows import dated_rows, first_table
from evofolio.data.intake.screening import close_of_bars
from evofolio.data.intake.table import RawTable
from evofolio.data.intake.tickers import by_ticker, filled_down, ticker_column
from evofolio.errors import DataError

_Dated = tuple[RawTable, ParsedDates, list[int]]


def find_quotes(table: RawTable, options: ReadOptions) -> FoundQuotes:
    """Each asset's quotes, wherever the table has its dates, its names and its values."""
    table, found = upright(table), FoundQuotes()
    if not (dated := keys.date_columns(table, options)):
        table = keys.with_date_of_name(table)
        dated = keys.date_columns(table, options)
    is_long = len(dated) > 1 and ticker_column(table, dated[0], options) is not None
    parts = [table] if is_long else keys.side_by_side(table, dated)
    for part in parts if len(table.rows) else []:
        _read_part(part, dated if len(parts) == 1 else [0], options, found)
    if not any(np.isfinite(quotes.values).any() for quotes in found.quotes):
        raise NoTableError(
            f"{table.origin.name} has no column of numbers. Give a table with a row for each date "
            "and a column for each asset."
        )
    return close_of_bars(found, options)


def _dated(table: RawTable, date: int, options: ReadOptions, found: FoundQuotes) -> _Dated:
    """The rows of data, their dates, and the columns that the dates were made of."""
    table = filled_down(first_table(table, date, found.log), date)
    stamps, used = keys.whole_stamps(table, date)
    if table.origin.from_1904:
        stamps = serials_from_1900(stamps)
    dates = read_dates(stamps, options.date_order, lambda row: table.at(row, date), found.log)
    if np.isnat(dates.days).mean() > 0.5 and (options.date_column or keys.counts_up(table, date)):
        dates, found.dated = read_labels(stamps), False
        found.log.say(f"Ordered the rows by {quoted(table.label(date))}, whose labels are no dates")
    if dates.order:
        found.proved["date_order"] = dates.order
    kept = dated_rows(table, date, dates.days, found.log)
    return table.keep_rows(kept), ParsedDates(dates.days[kept], dates.moments[kept]), used


def _read_part(table: RawTable, dated: list[int], options: ReadOptions, found: FoundQuotes) -> None:
    date, log = dated[0] if dated else None, found.log
    if date is None:
        days = np.arange(len(table.rows)).astype("datetime64[D]")
        dates, found.dated = ParsedDates(days, days.astype(np.int64)), False
        log.say("There are no dates, so the rows were taken as periods, oldest first")
    else:
        table, dates, used = _dated(table, date, options, found)
        dated = [*dated, *used]
    ticker = ticker_column(table, date, options)
    skipped = {*dated, ticker, *keys.label_columns(table, dated, log)}
    if not (columns := [j for j in range(len(table.columns)) if j not in skipped]):
        return
    if ticker is None:
        picks = _named(table, pick_columns(table, columns, options, log), found)
    elif date is None:
        raise DataError(
            f"{table.at(0, ticker)} starts a column of tickers, but no column holds dates. "
            f"Add one, with dates like 2020-12-31, or name it with {option('date_column')}."
        )
    else:
        picks = [value_column(table, columns, options, log)]
        found.layout, found.named = "long", True
    parsed = read_numbers(
        [table.columns[pick.column] for pick in picks],
        options.decimal,
        table.origin.delimiter,
        lambda row, i: table.at(row, picks[i].column),
    )
    if len(marks := {mark for numbers in parsed for mark in numbers.proofs}) == 1:
        found.proved["decimal"] = marks.pop()
    for pick, numbers in zip(picks, parsed, strict=True):
        if _is_asset(table, pick, numbers, log):
            shared = (dates.days, dates.moments, table.rows, table.origin)
            position = table.positions[pick.column]
            own = Quotes(pick.name, pick.field, numbers.values, *shared, position, numbers.percent)
            found.quotes += [own] if ticker is None else by_ticker(table, ticker, own, options, log)


def _named(table: RawTable, picks: list[AssetColumn], found: FoundQuotes) -> list[AssetColumn]:
    """A name for each column that has none, and another for each whose name is taken."""
    if any(pick.field for pick in picks):
        found.layout, found.named = "by field", any(pick.name for pick in picks)
    taken = {quotes.name: -1 for quotes in found.quotes}
    named = []
    for pick in picks:
        column, name = table.columns[pick.column], one_line(pick.name)
        if not name and column.null_count == len(column):
            continue
        if not name and len(picks) > 1 and not pick.field:
            found.log.add("Dropped columns without a name", f"from {table.cell(0, pick.column)}")
            continue
        name = first = name or table.origin.stem
        if taken.get(name, -1) >= 0 and column.equals(table.columns[taken[name]]):
            where = f"{name} (from {table.cell(0, pick.column)})"
            found.log.add("Dropped columns that repeat another, name and numbers", where)
            continue
        copies = 1
        while name in taken:
            copies += 1
            name = f"{first} ({copies})"
        if copies > 1:
            where = f"{name} (from {table.cell(0, pick.column)})"
            found.log.add("Renamed columns whose name was taken", where)
        taken[name] = pick.column
        named.append(pick._replace(name=name))
    return named


def _is_asset(table: RawTable, pick: AssetColumn, numbers: ParsedNumbers, log: Log) -> bool:
    column, unreadable = table.columns[pick.column], numbers.unreadable

    def place(row: int) -> str:
        return f"{quoted(column[row].as_py())} under {pick.name} ({table.cell(row, pick.column)})"

    if len(unreadable) > numbers.count:
        log.add("Dropped columns of text", place(unreadable[0]))
        return False
    log.add_all(
        "Took cells that hold no number as missing", len(unreadable), map(place, unreadable)
    )
    return True
