"""From a user's file, folder or DataFrame to a Market."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from evofolio.data.intake.options import ReadOptions
from evofolio.data.market import Market


@dataclass(frozen=True, eq=False)
class Reading:
    market: Market
    history: Market
    notes: tuple[str, ...]
    periods_per_year: int | None
    input: str


def read_market(source: str | Path | pd.DataFrame, **options: Any) -> Reading:
    chosen = ReadOptions.parse(options)
    if isinstance(source, pd.DataFrame):
        name, frame = "data", source
    else:
        name, frame = Path(source).stem, pd.read_csv(source, index_col=0, parse_dates=True)
    kind = chosen.input or ("prices" if (frame > 0).all().all() else "returns")
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if dated:
        frame = frame.loc[chosen.start : chosen.end]
    returns = (frame.pct_change() if kind == "prices" else frame).dropna()
    per_year = chosen.periods_per_year or (252 if dated else None)
    market = Market(
        name,
        tuple(map(str, frame.columns)),
        returns.to_numpy(),
        per_year or 1,
        dates=returns.index.to_numpy() if dated else None,
    )
    return Reading(market, market, (), per_year, kind)
