"""Which columns of a table without a ticker column hold the assets, and what they are called."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.table import Table, sample
from evofolio.data.intake.words import plain
from evofolio.errors import DataError, suggest


class Pick(NamedTuple):
    column: int
    name: str  # empty where the table does not name its one asset
    field: str = ""  # such as "Adj Close", where the header gives one


def holds_numbers(table: Table, column: int) -> bool:
    cells = [text for text in sample(table.columns[column]) if not is_missing(text)]
    return sum(map(is_number, cells)) > len(cells) / 2


def best_field(table: Table, fields: dict[int, str], options: ReadOptions) -> int | None:
    """Of one asset's columns, the one to read: the adjusted close, where it has numbers."""
    if options.column:
        wanted = [j for j, field in fields.items() if plain(field) == plain(options.column)]
        return wanted[0] if wanted else None
    prices = words.ADJUSTED + words.CLOSE
    order = words.RETURN + prices if options.input == "returns" else prices + words.RETURN
    known = [j for j, field in fields.items() if plain(field) in order]
    known.sort(key=lambda j: order.index(plain(fields[j])))
    return next((j for j in known if holds_numbers(table, j)), known[0] if known else None)


def no_field(table: Table, fields: Iterable[str], options: ReadOptions) -> DataError:
    names = list(dict.fromkeys(filter(None, fields)))[:12]
    if options.column:
        fault = f"has no column '{options.column}'. {suggest(options.column, names)}"
    else:
        fault = f"has no column that is plainly a close or a return, among {', '.join(names)}."
    return DataError(f"{table.origin.name} {fault} Name it with {option('column')}.")


def pick_columns(table: Table, columns: list[int], options: ReadOptions, log: Log) -> list[Pick]:
    if not any(table.titles(j) for j in columns):
        numbered = [Pick(j, str(number)) for number, j in enumerate(columns, 1)]
        if len(columns) > 1:
            log.say("There is no header, so the assets are numbered from 1")
        return numbered if len(columns) > 1 else [Pick(j, "") for j in columns]
    rows = [[row[j] for j in columns] for row in table.header]
    names, fields = _names_and_fields(table, rows, options)
    if not fields:
        if options.column:
            raise DataError(
                f"{table.origin.name} has one column for each asset, so there is no field to "
                f"choose. Drop --column; to choose assets, give {option('assets')}."
            )
        return _without_other_fields(table, list(map(Pick, columns, names)), log)
    by_asset: dict[str, dict[int, str]] = {}
    for j, name, field in zip(columns, names, fields, strict=True):
        by_asset.setdefault(name, {})[j] = field
    best = {name: best_field(table, own, options) for name, own in by_asset.items()}
    if all(j is None for j in best.values()):
        raise no_field(table, fields, options)
    for name in (name for name, j in best.items() if j is None):
        log.add("Dropped assets that lack the column read", name)
    picks = []
    for name, chosen in best.items():
        if chosen is not None:  # the same name and field twice are two assets, told apart later
            own = by_asset[name]
            picks += [Pick(j, name, field) for j, field in own.items() if field == own[chosen]]
    return sorted(picks)


def _without_other_fields(table: Table, picks: list[Pick], log: Log) -> list[Pick]:
    """Beside AAPL, neither AAPL Volume nor Volume is an asset."""
    names, kept = {pick.name for pick in picks}, []
    for pick in picks:
        owner, field = _split(pick.name, field_first=False) or ("", "")
        if plain(pick.name) == "volume" or (owner in names and plain(field) in words.OTHER_FIELDS):
            log.add(
                "Dropped columns that hold no close", f"{pick.name} ({table.cell(0, pick.column)})"
            )
        else:
            kept.append(pick)
    return kept


def _names_and_fields(
    table: Table, rows: list[list[str]], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Each column's asset and field. There are no fields where each column is an asset."""
    if len(rows) == 1 and len(rows[0]) == 1 and plain(rows[0][0]) not in words.FIELDS:
        return rows[0], []
    field_row = max(range(len(rows)), key=lambda i: (_share_of_fields(rows[i], options), i))
    if not _share_of_fields(rows[field_row], options):
        ranks = [(_names_in(row), _is_labelled(table, i), i) for i, row in enumerate(rows)]
        names = rows[max(ranks)[2]]
        return _joined(names) or (names, [])
    fields = _spread(rows[field_row])
    others = [(i, _spread(row)) for i, row in enumerate(rows) if i != field_row and row[0]]
    if len(set(fields)) == len(fields):
        # One asset. A title is not its name, but yfinance's row of tickers is.
        labels = ("", *words.TICKER)
        others = [(i, row) for i, row in others if plain(table.header[i][0]) in labels]
        others = [(i, row) for i, row in others if len(set(row)) == 1]
    if not others:
        return [""] * len(fields), fields
    _, names = max(others, key=lambda own: (_names_in(own[1]), _is_labelled(table, own[0]), own[0]))
    return names, fields


def _names_in(row: list[str]) -> int:
    return len(set(row) - {""})


def _is_labelled(table: Table, row: int) -> int:
    label = plain(table.header[row][0])
    return 2 if label in words.TICKER[:4] else int(label in words.DATE or label in words.TICKER)


def _share_of_fields(row: list[str], options: ReadOptions) -> float:
    """0 unless the row names fields. LOW and OPEN are tickers too, so most cells must."""
    asked = {plain(options.column)} if options.column else set()
    filled = [plain(title) for title in row if title]
    share = sum(title in words.FIELDS or title in asked for title in filled) / max(len(filled), 1)
    has_value = not words.VALUES.isdisjoint(filled) or not asked.isdisjoint(filled)
    is_a_quote = {"open", "high", "low"} <= set(filled) or (has_value and "volume" in filled)
    return share if (is_a_quote and share > 0.2) or (has_value and share > 0.5) else 0.0


def _spread(row: list[str]) -> list[str]:
    """A merged cell keeps its text in its first column alone."""
    spread: list[str] = []
    for title in row:
        spread.append(title or (spread[-1] if spread else ""))
    return spread


def _joined(titles: list[str]) -> tuple[list[str], list[str]] | None:
    """Titles such as AAPL.Adjusted or Close_AAPL, taken apart, if all are such."""
    for field_first in (False, True):
        pairs = []
        for title in titles:
            if (pair := _split(title, field_first)) is None:
                break
            pairs.append(pair)
        else:
            names, fields = [name for name, _ in pairs], [field for _, field in pairs]
            if len(set(names)) < len(names) and not words.VALUES.isdisjoint(map(plain, fields)):
                return names, fields
    return None


def _split(title: str, field_first: bool) -> tuple[str, str] | None:
    title = title.removeprefix("('").removesuffix("')")
    cuts = list(re.finditer(r"', '|[ ._:|/-]+", title))
    for cut in reversed(cuts) if field_first else cuts:  # the longest field: "Adj Close"
        left, right = title[: cut.start()], title[cut.end() :]
        name, field = (right, left) if field_first else (left, right)
        if name and plain(field) in words.FIELDS:
            return name, field
    return None
