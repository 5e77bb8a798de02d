"""Which columns of a table without a ticker column hold the assets, and what they are called."""

from collections.abc import Iterable
from typing import NamedTuple

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, first_few, quoted
from evofolio.data.intake.numbers import is_missing, is_number
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.table import RawTable, sample
from evofolio.data.intake.words import plain
from evofolio.errors import DataError, suggest

_MOST_FIELDS = 25  # a wider table with one Close is taken to hold many assets


class AssetColumn(NamedTuple):
    """A column that is read, and the asset that it stands for."""

    column: int
    name: str  # empty where the table does not name its one asset
    field: str = ""  # such as "Adj Close", where the header gives one


def holds_numbers(table: RawTable, column: int, size: int = 25) -> bool:
    """Whether most of its filled cells are numbers."""
    cells = [text for text in sample(table.columns[column], size) if not is_missing(text)]
    return sum(map(is_number, cells)) > len(cells) / 2


def best_field(table: RawTable, fields: dict[int, str], options: ReadOptions) -> int | None:
    """Of one asset's columns, the one to read: the adjusted close, where it has numbers."""
    if options.column:
        wanted = [j for j, field in fields.items() if plain(field) == plain(options.column)]
        return min(wanted, key=lambda j: fields[j] != options.column, default=None)
    prices = words.ADJUSTED + words.CLOSE
    order = words.RETURN + prices if options.input == "returns" else prices + words.RETURN
    known = [j for j, field in fields.items() if words.field(field) in order]
    known.sort(key=lambda j: order.index(words.field(fields[j])))
    return next((j for j in known if holds_numbers(table, j)), known[0] if known else None)


def value_column(
    table: RawTable, columns: list[int], options: ReadOptions, log: Log
) -> AssetColumn:
    """The column to read, where all of `columns` belong to one asset, or to each row's asset."""
    # The row of titles is the most varied one, and not one of units below it.
    row = max(
        reversed(table.header), key=lambda row: _names_in([row[j] for j in columns]), default=[]
    )
    fields, asked = (
        {j: row[j] if row and row[j] else table.label(j) for j in columns},
        options.column,
    )
    best = table.find(asked, "column") if asked else best_field(table, fields, options)
    if best is None:
        numeric = [j for j in columns if holds_numbers(table, j)]
        if len(numeric) != 1:
            raise _no_field(table, fields.values())
        best = numeric[0]
    field = fields.get(best, table.label(best))
    _report_choice(table, {best: field}, fields, log)
    return AssetColumn(best, field, field)


def _no_field(table: RawTable, fields: Iterable[str]) -> DataError:
    names = ", ".join(list(dict.fromkeys(filter(None, fields)))[:12])
    return DataError(
        f"{table.origin.name} has no column that is plainly a close or a return, among {names}. "
        f"Name it with {option('column')}."
    )


def _report_choice(table: RawTable, read: dict[int, str], fields: dict[int, str], log: Log) -> None:
    """Name the columns of numbers that were left out, and first those that could be the price."""
    unread = {field: j for j, field in fields.items() if j not in read}
    names = [
        t for t, j in unread.items() if holds_numbers(table, j, 5) and plain(t) not in words.TICKER
    ]
    names.sort(key=lambda t: (words.field(t) not in words.VALUES, plain(t) in words.FIELDS))
    if names:
        log.say(
            f"Read {', '.join(map(quoted, dict.fromkeys(read.values())))}, and left out "
            f"{first_few(list(map(quoted, names)), 8)}. Give {option('column')} to read another"
        )


def pick_columns(
    table: RawTable, columns: list[int], options: ReadOptions, log: Log
) -> list[AssetColumn]:
    """The column that each asset is read from."""
    if not any(table.titles(j) for j in columns):
        numbered = {str(number): j for number, j in enumerate(columns, 1)}
        if name := options.column:
            column = numbered[name] if name in numbered else table.find(name, "column")
            return [AssetColumn(column, "", name)]
        if len(columns) > 1:
            log.say("There is no header, so the columns are numbered from 1")
        return [AssetColumn(j, name if len(columns) > 1 else "") for name, j in numbered.items()]
    rows = [[row[j] for j in columns] for row in table.header]
    names, fields = _names_and_fields(table, rows, options)
    if fields and not any(names) and _are_assets(table, columns, fields, options):
        names, fields = fields, []
    if options.column and plain(options.column) not in map(plain, fields):
        if any(fields) and any(names):
            raise DataError(
                f"{table.origin.name} has no column '{options.column}'. "
                f"{suggest(options.column, dict.fromkeys(fields))}"
            )
        return [value_column(table, columns, options, log)._replace(name="")]
    if not fields:
        return _without_other_fields(table, list(map(AssetColumn, columns, names)), options, log)
    by_asset: dict[str, dict[int, str]] = {}
    for j, name, field in zip(columns, names, fields, strict=True):
        by_asset.setdefault(name, {})[j] = field
    best = {name: best_field(table, own, options) for name, own in by_asset.items()}
    if all(j is None for j in best.values()):
        raise _no_field(table, fields)
    picks = []
    for name, chosen in best.items():
        if chosen is None:
            log.add("Dropped assets that lack the column read", name)
        else:  # the same name and field twice are two assets, told apart later
            own, field = by_asset[name], by_asset[name][chosen]
            picks += [AssetColumn(j, name, field) for j in own if own[j] == field]
    read = {pick.column: pick.field for pick in picks}
    _report_choice(table, read, dict(zip(columns, fields, strict=True)), log)
    return sorted(picks)


def _are_assets(
    table: RawTable, columns: list[int], titles: list[str], options: ReadOptions
) -> bool:
    """Whether titles that could be one asset's fields, such as Value and Vol, name assets."""
    if options.column or len(columns) == 1:
        return False
    asked = set(options.assets or ()) - {table.origin.stem}
    if asked and not table.origin.one_of_many:
        return asked <= set(titles)
    are_signed = (any(text.startswith("-") for text in sample(table.columns[j])) for j in columns)
    surely_fields = words.SURELY_CLOSE.union(words.RETURN)
    return all(are_signed) and surely_fields.isdisjoint(map(words.field, titles))


def _without_other_fields(
    table: RawTable, picks: list[AssetColumn], options: ReadOptions, log: Log
) -> list[AssetColumn]:
    """Beside AAPL, neither AAPL Volume nor Volume is an asset."""
    names, kept = {pick.name for pick in picks}, []
    for pick in picks:
        owner, field = words.split(pick.name, field_first=False) or ("", "")
        place = f"{pick.name} ({table.cell(0, pick.column)})"
        is_asked = pick.name in (options.assets or ())
        is_other = owner in names and plain(field) in words.OTHER_FIELDS
        if (is_other or plain(pick.name) == "volume") and not is_asked:
            log.add("Dropped columns that hold no close", place)
            continue
        kept.append(pick)
        if words.field(pick.name) in words.SURELY_CLOSE and not is_asked:
            log.add(f"Read a close as one of the assets. {option('column')} reads it alone", place)
    return kept


def _names_and_fields(
    table: RawTable, rows: list[list[str]], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """Each column's asset and field. There are no fields where each column is an asset."""
    if len(rows) == 1 and len(rows[0]) == 1 and words.field(rows[0][0]) not in words.FIELDS:
        return rows[0], []
    asked = plain(options.column or "")
    shares = [_share_of_fields(row, asked) for row in rows]
    titles = [words.field(title) for title in rows[-1] if title]
    has_close = not words.SURELY_CLOSE.isdisjoint(titles) and len(titles) <= _MOST_FIELDS
    if has_close and (len(titles) > 2 or table.origin.one_of_many):
        shares[-1] = shares[-1] or 0.1  # a close, beside indicators or titles that are not known
    field_row = max(range(len(rows)), key=lambda i: (shares[i], i))
    if not shares[field_row]:
        ranks = [(_names_in(row), _is_labelled(table, i), i) for i, row in enumerate(rows)]
        names = rows[max(ranks)[2]]
        return _joined(names, asked) or (names, [])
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


def _is_labelled(table: RawTable, row: int) -> int:
    label = plain(table.header[row][0])
    return 2 if label in words.TICKER[:4] else int(label in words.DATE or label in words.TICKER)


def _share_of_fields(row: list[str], asked: str) -> float:
    """0 unless the row names fields. LOW and OPEN are tickers too, so one word is not enough."""
    filled = [words.field(title) for title in row if title]
    if asked and asked in map(plain, row):
        return 2.0
    share = sum(title in words.FIELDS for title in filled) / max(len(filled), 1)
    has_value = not words.VALUES.isdisjoint(filled)
    is_a_quote = {"open", "high", "low"} <= set(filled) or (has_value and "volume" in filled)
    return share if (is_a_quote and share > 0.2) or (has_value and share > 0.5) else 0.0


def _spread(row: list[str]) -> list[str]:
    """A merged cell keeps its text in its first column alone."""
    spread: list[str] = []
    for title in row:
        spread.append(title or (spread[-1] if spread else ""))
    return spread


def _joined(titles: list[str], asked: str) -> tuple[list[str], list[str]] | None:
    """Titles such as AAPL.Adjusted or Close_AAPL, taken apart, if all are such."""
    for field_first in (False, True):
        pairs = [pair for title in titles if (pair := words.split(title, field_first, asked))]
        names, fields = [name for name, _ in pairs], [field for _, field in pairs]
        if asked and asked in map(plain, fields):  # whatever the other titles are
            split = [words.split(title, field_first, asked) for title in titles]
            pairs = [pair or (names[0], title) for pair, title in zip(split, titles, strict=True)]
            return [name for name, _ in pairs], [field for _, field in pairs]
        has_value = not words.VALUES.isdisjoint(map(words.field, fields))
        if len(set(names)) < len(names) == len(titles) and has_value:
            return names, fields
    return None
