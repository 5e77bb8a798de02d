"""The long form: a row for each date and asset, and a column that names the asset."""

import unicodedata
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log
from evofolio.data.intake.keys import is_titled, rank_of_title
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.quotes import Quotes, one_line
from evofolio.data.intake.stamps import is_spelt_date
from evofolio.data.intake.table import Table, as_text, sample

_NARROW = 40  # columns; a wider table is not searched for an untitled ticker column


def ticker_column(table: Table, date: int | None) -> int | None:
    """The column that names each row's asset, if the table is in long form."""
    height, others = len(table.rows), [j for j in range(len(table.columns)) if j != date]
    titled = [j for j in others if is_titled(table, j, words.TICKER)]
    titled.sort(key=lambda j: rank_of_title(table, j, words.TICKER))
    indexed = [j for j in others if j < table.labels]
    texts = [
        j for j in others if len(others) <= _NARROW and pa.types.is_string(table.columns[j].type)
    ]
    # The first rows too, since evenly spaced ones may all be one asset's.
    cells = {
        j: sample(table.columns[j]) + sample(table.columns[j][:25])
        for j in sorted({*texts, *titled, *indexed})
    }
    coded = [j for j, own in cells.items() if sum(map(_may_be_ticker, own)) > 0.6 * len(own)]
    worded = [j for j in coded if any(map(_is_surely_ticker, cells[j]))]

    def distinct(column: int) -> int:
        return int(pc.count_distinct(table.columns[column]).as_py())

    dates_repeat = bool(coded) and date is not None and distinct(date) <= 0.9 * height
    for j in titled + indexed * dates_repeat:
        if j in (coded if dates_repeat else worded) and distinct(j) <= max(height / 2, 1):
            return j
    filled = [j for j in worded if dates_repeat and table.columns[j].null_count < height / 2]
    return max((j for j in filled if 1 < distinct(j) <= height / 2), key=distinct, default=None)


def _may_be_ticker(text: str) -> bool:
    is_time = text[0].isdecimal() and ":" in text[1:3]
    return text.isdecimal() or not (is_number(text) or is_spelt_date(text) or is_time)


def _is_surely_ticker(text: str) -> bool:
    """7203 may be a price, and NA a missing one."""
    is_padded = text.isdecimal() and text[0] == "0" and len(text) > 1
    return is_padded or not (is_missing(text) or is_number(text))


def filled_down(table: Table, date: int) -> Table:
    """Pivot tables, and pandas in a workbook, write a repeated date or ticker only once."""
    tickers = [j for j in range(min(len(table.columns), 3)) if is_titled(table, j, words.TICKER)]
    for sparse, full in [(date, j) for j in tickers] + [(j, date) for j in tickers]:
        blanks = [table.columns[j].null_count / len(table.rows) for j in (sparse, full)]
        if blanks[0] > 0.4 and blanks[1] < 0.05 and sparse < full:
            columns = list(table.columns)
            columns[sparse] = pc.fill_null_forward(columns[sparse])
            return replace(table, columns=columns)
    return table


def by_ticker(table: Table, ticker: int, quotes: Quotes, log: Log) -> list[Quotes]:
    encoded = as_text(table.columns[ticker]).fill_null("").dictionary_encode()
    codes, names = encoded.indices.to_numpy(), map(one_line, encoded.dictionary.to_pylist())
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    assets: list[Quotes] = []
    spellings: dict[str, Quotes] = {}
    for name, own in zip(names, groups, strict=True):
        if name:
            asset = replace(quotes.keep_rows(own), name=name)
            first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), asset)
            if first.name != name and not np.isin(asset.days, first.days).any():
                place = f"{name} as {first.name} ({table.cell(own[0], ticker)})"
                log.add("Joined tickers that differ in letter case alone", place)
                asset = replace(asset, name=first.name)
            assets.append(asset)
        else:
            cells = (table.cell(row, ticker) for row in own)
            log.add_all("Dropped rows without a ticker", len(own), cells)
    return assets
