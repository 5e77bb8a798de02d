"""Tehran Stock Exchange: daily returns on the exchange's own adjusted reference price.

`adjClose` is, despite its name, the unadjusted official close, and `yesterday` is the prior close
adjusted for dividends and capital increases. Close-to-close changes would show false crashes.
"""

from pathlib import Path

import pandas as pd

from evofolio.data.catalogue import Dataset
from evofolio.data.market import Market
from evofolio.data.readers.common import Cleaned, Members, changed, outside_span
from evofolio.data.storage import Change

DAYS_A_YEAR = 241  # the mean number of trading days in both samples
REOPENING_JUMP = 1.5  # a gain above this follows a long halt, and nobody could have traded it


def read(dataset: Dataset, raw_folder: Path, members: Members) -> Cleaned:
    """Daily returns, from each member's quotes."""
    columns, first_days, changes = {}, {}, [outside_span(dataset.span)]
    for member in members:
        code = member["code"]
        quotes = pd.read_csv(raw_folder / member["file"], index_col="date", parse_dates=True)
        first_days[code] = quotes.index[0]
        columns[code], dropped = _usable_returns(code, quotes, dataset.span)
        changes += dropped
    frame = pd.DataFrame(columns).sort_index()
    traded = frame.notna()
    listed = pd.DataFrame(
        {code: frame.index > day for code, day in first_days.items()}, frame.index
    )
    jumps = frame > REOPENING_JUMP
    for code, returns in frame.items():
        changes += changed(code, "set to zero: not yet listed", returns[~listed[code]])
        changes += changed(code, "set to zero: halted", returns[listed[code] & ~traded[code]])
        changes += changed(code, "set to zero: a reopening jump", returns[jumps[code]])
    market = Market(
        dataset.name,
        tuple(columns),
        frame.mask(jumps).fillna(0.0).to_numpy(),
        DAYS_A_YEAR,
        dates=frame.index.to_numpy(),
        listed=listed.to_numpy(),
        traded=traded.to_numpy(),
    )
    return market, changes


def _usable_returns(
    code: str, quotes: pd.DataFrame, span: tuple[str, str]
) -> tuple[pd.Series, list[Change]]:
    in_span = pd.Series((quotes.index >= span[0]) & (quotes.index <= span[1]), quotes.index)
    faults = {
        "the first row, whose reference is no market price": pd.RangeIndex(len(quotes)) == 0,
        "a repeated date": quotes.index.duplicated(),
        "no positive reference price": quotes["yesterday"].to_numpy() <= 0,
    }
    kept, changes = in_span.to_numpy(), []
    for reason, faulty in faults.items():
        changes += changed(code, f"close dropped: {reason}", quotes["adjClose"][kept & faulty])
        kept = kept & ~faulty
    return quotes["adjClose"][kept] / quotes["yesterday"][kept] - 1, changes
