"""A file that gives values by name: caps, forecasts, sectors, exposures, or limits."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from evofolio.data.intake import words
from evofolio.data.intake.findings import Log, quoted
from evofolio.data.intake.named import NamedTable, named_table
from evofolio.data.intake.numbers import is_missing
from evofolio.errors import DataError

Source: TypeAlias = "Path | pd.DataFrame"

_TITLES = {
    "floor": words.LEAST,
    "cap": words.MOST,
    "mean": words.FORECAST,
    "prices": words.PRICE,
    "lot": words.LOT,
}
_OPPOSITE = {"floor": words.MOST, "cap": words.LEAST}


def read_values(source: Source, option: str, names: Collection[str], log: Log) -> dict[str, float]:
    """A number for each name, from the column that is titled for `option`, or the only one.

    Names that are not among the expected `names` are returned too, here and below.
    """
    found = named_table(source, names, [_TITLES[option]], log)
    titled = found.titled(_TITLES[option], found.numeric) or _saying(found, _TITLES[option])
    fix = f"Give a row for each name, with the name and then a number, or the title {option}."
    column = titled[0] if titled else found.sole(found.numeric, fix)
    if not titled and column in _saying(found, _OPPOSITE.get(option, ())):
        title = quoted(found.table.title(column))
        raise DataError(
            f"{found.table.origin.name}: a column titled {title} is no {option}. Give the file as "
            f"{'cap' if option == 'floor' else 'floor'}, or change the title."
        )
    _report_choice(found, [column], log)
    values = found.numbers(column, found.names)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if (name := found.names[row]) in names and len(
            _saying(found, words.LEAST + words.MOST)
        ) < 2:
            raise DataError(f"{found.at(row)}: {quoted(name)} has no value. Give one, or drop it.")
    return _by_name(found, names, [None if math.isnan(it) else it for it in values.tolist()])


def read_ranges(source: Source, names: Collection[str], log: Log) -> dict[str, tuple[float, float]]:
    """The least and the most for each name. A lone column is the most, unless its title says so."""
    found = named_table(source, names, [words.LEAST, words.MOST], log)
    lower, upper = _saying(found, words.LEAST), _saying(found, words.MOST)
    upper = [j for j in upper if j not in lower]  # as "lower limit"
    others = [j for j in found.numeric if j > found.key] or found.numeric
    if not (lower or upper) and len(others) == 2:
        lower, upper = others[:1], others[1:]
    elif not (lower or upper):
        upper = [found.sole(others, "Give a row for each name, with its least and its most.")]
        if upper == [found.key + 1] and len(found.lines[0]) == found.key + 3:
            raise DataError(
                f"{found.table.origin.name}: its last column is empty, so the one before may be "
                "the least or the most. Give it the title least or most."
            )
    for columns in filter(None, (lower, upper)):
        found.sole(columns, "Keep one for the least, and one for the most.")
    _report_choice(found, lower + upper, log)
    least, most = (
        found.numbers(columns[-1], found.names) if columns else np.full(len(found.lines), np.nan)
        for columns in (lower, upper)
    )
    ends = np.where(np.isnan([least, most]), [[-np.inf], [np.inf]], [least, most]).T
    return _by_name(
        found, names, [tuple(it.tolist()) if np.isfinite(it).any() else None for it in ends]
    )


def read_groupings(source: Path, names: Collection[str], log: Log) -> dict[str, dict[str, str]]:
    """Each column's labels by name. The likeliest grouping, such as the sector, comes first."""
    found = named_table(source, names, [words.GROUP], log, text=True)
    filled = [j for j in range(len(found.lines[0])) if any(line[j] for line in found.lines)]
    filled = [j for j in filled if j != found.key]
    titled = found.titled(words.GROUP, filled) or _saying(found, words.GROUP, filled)
    first = titled[0] if titled else found.sole(filled, "Title that of the groups 'group'.")
    groupings = {}
    for j in dict.fromkeys([first, *titled, *filled]):
        # NA is North America.
        cells = [it if it == "NA" or not is_missing(it) else None for it in _column(found, j)]
        groupings[found.table.label(j)] = _by_name(found, names, cells, strict=j == first)
    return groupings


def read_columns(source: Path, names: Collection[str], log: Log) -> dict[str, dict[str, float]]:
    """Each column of numbers by its title, with its values by name."""
    found = named_table(source, names, [], log)
    return {
        found.table.label(j): _by_name(
            found, names, [None if math.isnan(it) else it for it in found.numbers(j).tolist()]
        )
        for j in found.numeric
    }


def _column(found: NamedTable, column: int) -> list[str]:
    return [cells[column] for cells in found.lines]


def _saying(found: NamedTable, vocabulary: Sequence[str], among: Sequence[int] = ()) -> list[int]:
    """The columns, by default of numbers, whose titles have one of these words."""
    return [j for j in among or found.numeric if words.says(found.table.title(j), vocabulary)]


def _report_choice(found: NamedTable, read: list[int], log: Log) -> None:
    if len([j for j in found.numeric if j > found.key]) > len(read):
        log.say(f"Read {' and '.join(quoted(found.table.label(j)) for j in read)}")


def _by_name(
    found: NamedTable, names: Collection[str], values: Sequence[Any], strict: bool = True
) -> dict[str, Any]:
    """Without the rows whose value is None, and without totals."""
    mapping: dict[str, Any] = {}
    for row, (name, value) in enumerate(zip(found.names, values, strict=True)):
        is_total = name not in names and (not name or words.says(name, words.TOTAL))
        if value is not None and not is_total:
            if strict and mapping.get(name, value) != value:
                raise DataError(f"{found.at(row)}: {quoted(name)} is listed twice. Keep one row.")
            mapping[name] = value
    if strict and not mapping:
        raise DataError(f"{found.table.origin.name} has no name with a value. Give a row for each.")
    return mapping
