"""The tables that every study has: its data, and its parameters."""

from collections.abc import Iterable, Mapping

import pandas as pd

from evofolio.data.market import Market
from evofolio.output.market_facts import market_facts
from evofolio.output.tables import Table


def market_table(markets: Iterable[Market] | pd.DataFrame) -> Table:
    """Each market's size, dates, and mean return and volatility in percent a period."""
    frame = markets if isinstance(markets, pd.DataFrame) else market_facts(markets)
    shown = frame.drop(columns=["Periods a year", "Simulated"])
    return Table(shown, ".3f", note="Return and volatility are per period, averaged over assets.")


def parameter_table(
    values: Mapping[str, object], printed: Mapping[str, object] | None = None
) -> Table:
    """A row for each parameter, with its value as text, and the paper's beside it."""
    text = {
        name: f"{value:g}" if isinstance(value, float) else str(value)
        for name, value in values.items()
    }
    frame = pd.Series(text, name="Value").rename_axis("Parameter").to_frame()
    theirs = pd.DataFrame({"Value": printed}, dtype=object) if printed else None
    return Table(frame, datasets=[], printed=theirs)
