"""A numeric DataFrame with an index of dates, which needs no search for its layout."""

from functools import lru_cache

import numpy as np
import pandas as pd

from evofolio.data.intake import words
from evofolio.data.intake.limits import check_shape
from evofolio.data.intake.options import ReadOptions
from evofolio.data.intake.periods import DAY, LAST_CLOSE
from evofolio.data.intake.quotes import FoundQuotes, QuoteBlock, Quotes, TableOrigin, one_line
from evofolio.data.intake.screening import close_of_bars

FRAME = TableOrigin("The DataFrame", "asset", lettered=False)
_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def direct_quotes(frame: pd.DataFrame, options: ReadOptions) -> FoundQuotes | None:
    """Each column as an asset. None if a title, a date or a number could mean something else."""
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or frame.columns.nlevels > 1 or len(index) < 3:
        return None
    if options.column or options.date_column or options.asset_column or index.hasnans:
        return None
    if (labels := np.asarray(frame.columns)).dtype.kind not in "Oiu":
        return None
    names = list(map(str, labels.tolist()))
    if not names or len(set(names)) < len(names) or not all(map(_is_only_a_name, names)):
        return None
    check_shape(FRAME.name, len(index), len(names))
    moments = clock = index.asi8 // _IN_A_SECOND[index.unit]
    if index.tz:  # any time but midnight may be the midnight of another zone
        clock = index.tz_localize(None).asi8 // _IN_A_SECOND[index.unit]
    days = clock // DAY
    steps = days[1:] - days[:-1]
    if steps.min() <= 0 <= steps.max() or (clock % DAY).max() >= (1 if index.tz else LAST_CLOSE):
        return None
    if (values := frame.to_numpy()).dtype.kind not in "fiu":
        return None
    columns = np.ascontiguousarray(values.T, dtype=np.float64)
    if not np.isfinite(columns).all() and (np.isinf(columns).any() or np.isnan(columns).all()):
        return None
    dates, rows = days.view("datetime64[D]"), np.arange(1, len(index) + 1)
    quotes = [
        Quotes(name, "", own, dates, moments, rows, FRAME, position)
        for position, (name, own) in enumerate(zip(names, columns, strict=True), 1)
    ]
    block = QuoteBlock(quotes, columns) if steps[0] > 0 else quotes
    return close_of_bars(FoundQuotes(block), options)


@lru_cache(maxsize=1 << 16)
def _is_only_a_name(title: str) -> bool:
    word = words.field(title)
    if (
        word in words.FIELDS
        or word in words.DATE + words.TICKER
        or word in ("", "none", "nan", "na")
    ):
        return False
    is_joined = words.split(title, field_first=False) or words.split(title, field_first=True)
    return not is_joined and one_line(title) == title and not words.UNTITLED.fullmatch(title)
