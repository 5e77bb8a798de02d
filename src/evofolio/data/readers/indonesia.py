"""Indonesia Stock Exchange: daily total returns from unadjusted closes and a dividend list."""

import json
from pathlib import Path

import pandas as pd

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import Cleaned, Members, changed, outside_span
from evofolio.data.storage import Change

DAYS_A_YEAR = 252


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """Daily returns, from each member's prices and dividends."""
    dividends = json.loads((raw_folder / dataset.files[0]).read_text(encoding="utf-8"))
    first, last = dataset.span
    columns, changes = {}, [outside_span(dataset.span)]
    for member in members:
        ticker = member["ticker"]
        if not member["file"]:
            changes.append(Change(ticker, f"dropped: {member.get('left_out_because', 'no file')}"))
            continue
        quotes = pd.read_csv(raw_folder / member["file"], index_col="date", parse_dates=True)
        paid = _dividends_as_paid(quotes, dividends.get(f"{ticker}.JK", []))
        # The first day gives the first price, not a return.
        sample = quotes.loc[first:last].iloc[1:]
        paid = paid[(paid.index > first) & (paid.index <= last)]
        counted = paid.reindex(sample.index, fill_value=0.0)
        columns[ticker] = sample["close"] / (sample["previous"] - counted) - 1

        price_return = sample["close"] / sample["previous"] - 1
        prior_close = quotes["close"].shift().loc[sample.index]
        raw_return = (sample["close"] / prior_close - 1)[sample["previous"] != prior_close]
        lost = paid[~paid.index.isin(sample.index)]
        changes += changed(ticker, "dividend added to this price return", price_return[counted > 0])
        changes += changed(
            ticker, "close-to-close return adjusted for a split or issue", raw_return
        )
        changes += changed(ticker, "dropped: a dividend whose ex-date is no trading day", lost)
    frame = pd.DataFrame(columns)
    dates = frame.index.to_numpy()
    return Market(dataset.name, tuple(columns), frame.to_numpy(), DAYS_A_YEAR, dates=dates), changes


def _dividends_as_paid(quotes: pd.DataFrame, entries: list[dict[str, str]]) -> pd.Series:
    """Dividends by ex-date, in the shares of that day: the list restates them for later splits."""
    days = pd.to_datetime([entry["ex_date"] for entry in entries])
    restated = pd.Series([float(entry["dividend"]) for entry in entries], days, dtype=float)
    restated = restated.groupby(level=0).sum()
    # `previous` is the prior close after that day's split or rights issue.
    adjustment = (quotes["previous"] / quotes["close"].shift()).fillna(1.0)
    return restated / [adjustment[adjustment.index > day].prod() for day in restated.index]
