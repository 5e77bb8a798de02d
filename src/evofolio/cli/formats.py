"""Results as text: tables for people, CSV for spreadsheets, JSON for programs."""

import json
import re
import sys
from io import StringIO
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table
from rich.text import Text

from evofolio.cli.destination import Destination
from evofolio.cli.terminal import printable
from evofolio.output import escape

_LONGEST_WORD = 24
_UNLIMITED = 1_000_000  # columns: nothing is folded or cut in a pipe or a file


def as_json(document: Any) -> str:
    """Strict JSON, indented."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_csv(table: pd.DataFrame) -> str:
    """Numbers keep all their digits."""

    def safe(value: Any) -> Any:
        return escape.spreadsheet(printable(value)) if isinstance(value, str) else value

    rows = [[safe(value) for value in row] for row in table.astype(object).itertuples()]
    titles = [safe(title) for title in (table.index.name, *table.columns)]
    return str(pd.DataFrame(rows, None, titles, object).to_csv(index=False, lineterminator="\n"))


def as_tables(title: str, tables: list[pd.DataFrame], destination: Destination) -> str:
    """`tables` hold text. One of a single column is a list of facts, and has no header."""
    on_screen = destination.output is None and sys.stdout.isatty()
    buffer = StringIO()
    console = Console(
        file=buffer, force_terminal=on_screen, width=None if on_screen else _UNLIMITED
    )
    console.print(Text(printable(title), "bold"), soft_wrap=True)
    screen = console.width
    for table in map(_laid_out, tables):
        least = sum((column.min_width or 0) + 2 for column in table.columns)
        console.width = screen if least <= screen else _UNLIMITED  # or Rich would cut columns off
        console.print()
        console.print(table, crop=False)
    return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().splitlines())


def _laid_out(table: pd.DataFrame) -> Table:
    is_list = table.shape[1] == 1
    laid = Table(box=None, pad_edge=False, show_header=not is_list)
    rows = [[printable(str(cell)) for cell in row] for row in table.itertuples()]
    if is_list or table.index.name == "figure":
        rows = [[name.replace("_", " "), *cells] for name, *cells in rows]
    for j, title in enumerate((table.index.name, *table.columns)):
        numeric = j > 0 and all(re.fullmatch(r"[-+\d.,e%]*|-?inf", row[j]) for row in rows)
        heading = str(title or "").replace("_", " ")
        # On a narrow screen cells wrap between words, so numbers stay whole.
        words = " ".join([heading, *(row[j] for row in rows)]).split()
        laid.add_column(
            Text(heading),
            justify="right" if numeric and not is_list else "left",
            overflow="fold",
            min_width=min(max(map(len, words), default=0), _LONGEST_WORD),
        )
    for row in rows:
        laid.add_row(*map(Text, row))
    return laid
