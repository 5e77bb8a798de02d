"""The long form: a row for each date and asset, and a column that names the asset."""

import unicodedata
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.arrays import Indices
from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, quoted
from evofolio.data.intake.keys import is_titled, rank_of_title
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.quotes import Quotes, one_line
from evofolio.data.intake.stamps import is_spelt_date
from evofolio.data.intake.table import RawTable, as_text, sample

_NARROW = 40  # columns; a wider table is not searched for an untitled ticker column


def ticker_column(table: RawTable, date: int | None, options: ReadOptions) -> int | None:
    """The column that names each row's asset, if the table is in long form."""
    if options.asset_column:
        return table.find(options.asset_column, "asset_column")
    height, others = len(table.rows), [j for j in range(len(table.columns)) if j != date]
    titled = [j for j in others if is_titled(table, j, words.TICKER)]
    titled.sort(key=lambda j: rank_of_title(table, j, words.TICKER))
    indexed = [j for j in others if j < table.labels]
    narrow = others if len(others) <= _NARROW else []
    # The first rows too, since evenly spaced ones may all be one asset's.
    cells = {
        j: sample(table.columns[j]) + sample(table.columns[j][:25])
        for j in sorted({*narrow, *titled, *indexed})
    }
    coded = [j for j, own in cells.items() if sum(map(_may_be_ticker, own)) > 0.6 * len(own)]
    worded = [j for j in coded if any(map(_is_surely_ticker, cells[j]))]

    def distinct(column: int) -> int:
        return int(pc.count_distinct(table.columns[column]).as_py())

    dates = distinct(date) if coded and date is not None else height
    dates_repeat = dates <= 0.9 * height

    def is_key(column: int) -> bool:
        """With the date it tells the rows apart, and most of its values come on most dates."""
        pairs = pa.table([table.columns[j] for j in (column, date or 0)], names=["asset", "date"])
        count = pairs.group_by(pairs.column_names, use_threads=False).aggregate([]).num_rows
        return dates_repeat and count > 0.9 * height and distinct(column) * dates <= 3 * height

    for j in titled + indexed * dates_repeat:
        if j in (coded if dates_repeat else worded) and (
            distinct(j) <= max(height / 2, 1) or is_key(j)
        ):
            return j
    filled = [j for j in coded if dates_repeat and table.columns[j].null_count < height / 2]
    named = [j for j in filled if j in worded and 1 < distinct(j) <= height / 2]
    unknown = [j for j in filled if not is_titled(table, j, (*words.DATE, *words.FIELDS))]
    codes = [j for j in unknown if j not in worded and distinct(j) <= height / 2]
    keys = filter(is_key, [j for j in unknown if j in worded] + codes)
    return max(named, key=distinct) if named else next(keys, None)


def _may_be_ticker(text: str) -> bool:
    is_time = text[0].isdecimal() and ":" in text[1:3]
    return text.removesuffix(".0").isdecimal() or not (
        is_number(text) or is_spelt_date(text) or is_time
    )


def _is_surely_ticker(text: str) -> bool:
    """7203 may be a price, and NA a missing one."""
    is_padded = text.isdecimal() and text[0] == "0" and len(text) > 1
    return is_padded or not (is_missing(text) or is_number(text))


def filled_down(table: RawTable, date: int) -> RawTable:
    """Pivot tables, and pandas in a workbook, write a repeated date or ticker only once."""
    tickers = [j for j in range(min(len(table.columns), 3)) if is_titled(table, j, words.TICKER)]
    for sparse, full in [(date, j) for j in tickers] + [(j, date) for j in tickers]:
        blanks = [table.columns[j].null_count / len(table.rows) for j in (sparse, full)]
        if blanks[0] > 0.4 and blanks[1] < 0.05 and sparse < full:
            columns = list(table.columns)
            columns[sparse] = pc.fill_null_forward(columns[sparse])
            return replace(table, columns=columns)
    return table


def by_ticker(
    table: RawTable, ticker: int, quotes: Quotes, options: ReadOptions, log: Log
) -> list[Quotes]:
    """Each asset's rows. An identifier such as PERMNO outlasts a change of ticker."""
    others = [] if options.asset_column else range(len(table.columns))
    if others and not is_titled(table, ticker, words.TICKER):
        name = quoted(table.label(ticker))
        log.say(f"Took each row's asset from {name}. Give {option('asset_column')} for another")
    ids = [j for j in others if is_titled(table, j, words.SECURITY_ID)]
    identifier = min(ids, key=lambda j: rank_of_title(table, j, words.SECURITY_ID), default=ticker)
    key = identifier if is_titled(table, identifier, words.PERMANENT_ID) else ticker
    (names, spelt), (identities, codes) = (_encoded(table, j) for j in (ticker, identifier))
    groups = spelt if key == ticker else codes
    assets: list[Quotes] = []
    known: dict[str, Quotes] = {}
    for own in np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1]):
        in_time = own[np.argsort(-quotes.moments[own], kind="stable")] if key != ticker else own[:1]
        tickers = [names[code] for code in dict.fromkeys(spelt[in_time].tolist()) if names[code]]
        identity = identities[codes[own[0]]]
        if not (name := tickers[0] if tickers else identity * (key != ticker)):
            cells = (table.cell(row, ticker) for row in own)
            log.add_all("Dropped rows without a ticker", len(own), cells)
            continue
        aliases = [unicodedata.normalize("NFKC", name).casefold(), *filter(None, [identity])]
        first = next((known[alias] for alias in aliases if alias in known), None)
        if first and key != ticker:
            name = f"{name} ({identity})"  # its ticker was given to another company too
        elif first and first.name != name and not np.isin(quotes.days[own], first.days).any():
            tickers = [name := first.name, *tickers]
        if len(tickers) > 1:
            place = f"{', '.join(tickers[1:])} as {name} ({table.cell(own[0], ticker)})"
            log.add(
                "Joined tickers that share an identifier, or differ in letter case alone", place
            )
        listings = _listings(table, replace(quotes, name=name), own, log)
        known |= {alias: listings[0] for alias in aliases if alias not in known}
        assets += listings
    return assets


def _listings(table: RawTable, quotes: Quotes, rows: Indices, log: Log) -> list[Quotes]:
    """One ticker's rows, parted where a column such as Series tells two securities apart.

    The kind that is commonest in the whole table keeps the bare ticker.
    """
    moments = quotes.moments[rows]
    steps = np.diff(moments)
    is_single = (steps > 0).all() or (steps < 0).all()
    if is_single or len(np.unique(moments)) >= len(rows) - 2:
        return [quotes.keep_rows(rows)]
    for j in (j for j in range(len(table.columns)) if table.positions[j] != quotes.position):
        kinds, codes = _encoded(table, j)
        own = codes[rows]
        is_key = len(set(zip(moments.tolist(), own.tolist(), strict=True))) == len(rows)
        if (
            is_key
            and 3 * len(set(own.tolist())) <= len(rows)
            and not any("." in it for it in kinds if is_number(it))
        ):
            first, *rest = sorted(set(own.tolist()), key=lambda it: -np.count_nonzero(codes == it))
            names = {first: quotes.name} | {it: f"{quotes.name} ({kinds[it]})" for it in rest}
            what = f"Parted tickers by {quoted(table.label(j))}, as they have two rows a date"
            log.add_all(what, len(rest), (names[it] for it in rest))
            return [replace(quotes.keep_rows(rows[own == it]), name=names[it]) for it in names]
    return [quotes.keep_rows(rows)]


def _encoded(table: RawTable, column: int) -> tuple[list[str], Indices]:
    encoded = as_text(table.columns[column]).fill_null("").dictionary_encode()
    names = pc.replace_substring_regex(encoded.dictionary, r"^(\d+)\.0$", r"\1")  # saved as floats
    return list(map(one_line, names.to_pylist())), encoded.indices.to_numpy()
