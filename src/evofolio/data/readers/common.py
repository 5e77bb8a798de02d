"""What the readers share."""

import pandas as pd

from evofolio.data.market import Market
from evofolio.data.storage import Change

Members = list[dict[str, str]]
Cleaned = tuple[Market, list[Change]]

WEEKS_A_YEAR = 52


def numbered_assets(count: int) -> tuple[str, ...]:
    """Labels for a source without tickers, counted from 1 as the papers do."""
    return tuple(str(number) for number in range(1, count + 1))


def changed(asset: str, reason: str, cells: pd.Series) -> list[Change]:
    """A Change for the dated `cells`, or none if there are none."""
    values = {f"{day:%Y-%m-%d}": None if pd.isna(was) else float(was) for day, was in cells.items()}
    return [Change(asset, reason, values)] if values else []


def outside_span(span: tuple[str, str]) -> Change:
    """The record that rows outside these dates were dropped."""
    return Change("*", f"dropped: every row before {span[0]} or after {span[1]}")
