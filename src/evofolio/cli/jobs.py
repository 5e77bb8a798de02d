"""What each command does: read, call the API, and lay out the result."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import evofolio
from evofolio.cli import formats, inspection
from evofolio.cli.destination import Destination
from evofolio.cli.flags import ORDERS, READING, Flags
from evofolio.cli.terminal import gap_line, progress_bar, tell, tell_all
from evofolio.data.intake.read import Reading, read_market
from evofolio.data.market import Market
from evofolio.errors import SettingError

if TYPE_CHECKING:
    from evofolio.api.display import Result

_LARGEST = 3  # holdings named in a frontier's table


def inspect(flags: Flags) -> None:
    """Show what was read."""
    reading, destination = _read(flags)
    facts, assets = inspection.facts(reading), inspection.assets(reading)
    if destination.format == "json":
        destination.send(formats.as_json(inspection.document(reading)))
    elif destination.format == "csv":
        tell_all(reading.notes)
        destination.send(formats.as_csv(assets))
    else:
        tables = [facts.to_frame(), inspection.readable(assets)]
        text = formats.as_tables(reading.market.name, tables, destination)
        destination.send(text + inspection.listing(reading))


def optimize(flags: Flags) -> None:
    """Find one portfolio, and its orders if they are asked for."""
    trading = {name: flags[name] for name in ORDERS if name in flags}
    reading, destination = _read(flags)
    tell_all(reading.notes)
    options = {name: value for name, value in flags.items() if name not in trading}
    with gap_line() as show_gap:
        result = evofolio.optimize(reading, progress=show_gap, **options)
    summary, tables, more = result.summary, [result.to_frame(), result.groups, result.exposures], {}
    for_csv = tables[0]
    if trading:
        orders = result.orders(**{name: trading[name] for name in trading.keys() - {"orders"}})
        result = replace(result, notes=(*result.notes, *orders.notes))
        summary = pd.concat([summary, pd.Series({"cash_left": f"{orders.cash:,.2f}"})])
        tables, more = [*tables, pd.concat([orders.table, orders.unfilled])], orders.to_dict()
        for_csv = orders.positions
    tables = [table for table in [*tables, summary.to_frame()] if len(table)]
    _deliver(result, reading, reading.market, tables, for_csv, destination, more)


def frontier(flags: Flags) -> None:
    """Trace the frontier."""
    reading, destination = _read(flags)
    tell_all(reading.notes)
    with gap_line() as show_gap:
        result = evofolio.frontier(reading, progress=show_gap, **flags)
    repeated = [
        "bound",
        *["return", "volatility", "tracking_error"] * ("annual_return" in result.table),
    ]
    table = result.table.drop(columns=repeated, errors="ignore")
    table["largest_holdings"] = [_largest(row) for _, row in result.weights.iterrows()]
    by_prefix = {"group_": result.groups, "exposure_": result.exposures, "weight_": result.weights}
    parts = [part.add_prefix(prefix) for prefix, part in by_prefix.items()]
    sums = [result.groups.map("{:.2%}".format), result.exposures.map("{:.5g}".format)]
    tables = [table, *(part for part in sums if part.size)]
    _deliver(result, reading, reading.market, tables, result.table.join(parts), destination)


def backtest(flags: Flags) -> None:
    """Walk forward, with a progress bar."""
    reading, destination = _read(flags)
    tell_all(reading.history_notes)
    with progress_bar("Backtest") as advance:
        result = evofolio.backtest(reading, progress=advance, **flags)
    _deliver(result, reading, reading.history, [result.summary], result.summary, destination)


def algorithms(flags: Flags) -> None:
    """List the algorithms."""
    destination, table = Destination.take(flags), evofolio.list_algorithms()
    if destination.format == "json":
        destination.send(formats.as_json(table.to_dict("records")))
    elif destination.format == "csv":
        destination.send(formats.as_csv(table.set_index("name")))
    else:
        destination.send(formats.as_tables("Algorithms", [table.set_index("name")], destination))


def _read(flags: Flags) -> tuple[Reading, Destination]:
    """Take from `flags` all but those of the API's call."""
    file = flags.pop("file")
    if not file or (file == "-" and sys.stdin.isatty()):
        raise SettingError("There is nothing to read. Name a file, or pipe one in and give -.")
    source = Path("/dev/stdin" if file == "-" else file).expanduser()
    destination = Destination.take(flags, source)
    options = {name: flags.pop(name) for name in READING if name in flags}
    return read_market(source, **options), destination


def _largest(weights: pd.Series) -> str:
    held = weights[weights > 0].nlargest(_LARGEST)
    return ", ".join(f"{name} {weight:.0%}" for name, weight in held.items())


def _deliver(
    result: "Result",
    reading: Reading,
    market: Market,
    tables: list[pd.DataFrame],
    for_csv: pd.DataFrame,
    destination: Destination,
    more_json: dict[str, Any] | None = None,
) -> None:
    from evofolio.api.display import as_text

    tell(inspection.summary(reading, market))
    tell_all(note for note in result.notes if note not in reading.notes)
    destination.draw(result.plot)
    if destination.format == "json":
        destination.send(formats.as_json(result.to_dict() | (more_json or {})))
    elif destination.format == "csv":
        destination.send(formats.as_csv(for_csv))
    else:
        texts = [as_text(table).rename_axis(table.index.name) for table in tables]
        destination.send(formats.as_tables(result.title, texts, destination))
