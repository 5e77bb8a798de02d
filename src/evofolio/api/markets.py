"""From what a caller hands over to a Market."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from evofolio.api.moments import market_of_moments
from evofolio.data.intake.quotes import Days
from evofolio.data.intake.read import NO_DAY, Reading, read_market
from evofolio.data.market import Market
from evofolio.errors import DataError, InfeasibleError, SettingError

Data: TypeAlias = "pd.DataFrame | str | os.PathLike[str] | Reading"


@dataclass(frozen=True)
class MarketInput:
    """A Market, and what results repeat of its origin. `labels` are the caller's own names."""

    market: Market
    notes: tuple[str, ...]
    periods_per_year: int | None
    labels: pd.Index
    dropped: str = ""  # the notes on assets that were dropped, each after a space
    reading: Reading | None = None  # None for moments that were given as arguments
    opening: Days = field(default_factory=lambda: NO_DAY)  # as in `MaskedReturns`

    @property
    def all_assets(self) -> tuple[str, ...]:
        """The names that an option may use: also those of assets dropped for their gaps."""
        return (self.reading.history if self.reading else self.market).assets

    @property
    def last_prices(self) -> dict[str, float]:
        """By asset. There are none unless the data holds prices."""
        return last_prices_of(self.reading) if self.reading else {}

    def why_dropped(self, name: str) -> str:
        """The reader's note on an asset that it dropped, or nothing."""
        findings = self.reading.findings + self.reading.market_findings if self.reading else ()
        for finding in (it for it in findings if re.match("Dropped (asset|col|file)", it.what)):
            for place in (
                it for it in finding.places if re.match(rf"{re.escape(name)}(,? |$)", it)
            ):
                return f"{finding.what}: {place}."
        return ""

    @contextmanager
    def naming_dropped(self) -> Iterator[None]:
        """End the message of a refusal with the assets that the reader dropped."""
        try:
            yield
        except (InfeasibleError, SettingError) as error:
            error.args = (f"{error}{self.dropped}",)
            raise


def read(source: "pd.DataFrame | str | os.PathLike[str]", **options: Any) -> Reading:
    """Read prices or returns from a file, a folder or a DataFrame, for the other functions.

    They read by themselves too. Call this to see the `notes` first, or to give options such as
    `start` and `end`, which docs/files.md lists.
    """
    if isinstance(source, str | os.PathLike):
        return read_market(Path(source), **options)
    if isinstance(source, pd.Series | np.ndarray) and source.ndim <= 2:
        source = pd.DataFrame(source)
    if not isinstance(source, pd.DataFrame):
        raise DataError(
            f"Cannot read a {type(source).__name__}. Give a DataFrame with a column for each "
            "asset, or the path of a file."
        )
    return read_market(source, **options)


def last_prices_of(reading: Reading) -> dict[str, float]:
    """By asset. There are none unless prices were read."""
    if reading.last_prices is None:
        return {}
    return dict(zip(reading.history.assets, reading.last_prices.tolist(), strict=True))


def source_of(
    data: "Data | None", mean: Any, covariance: Any, input: str | None, per_year: int | None
) -> MarketInput:
    """The market of one optimisation: from a history, or from means and a covariance."""
    if data is not None and covariance is None:
        return from_history(data, input, per_year, with_gaps=False)
    if data is None and mean is not None and covariance is not None:
        return _from_moments(mean, covariance, per_year)
    raise SettingError("Give prices or returns, or else both mean= and covariance=.")


def from_history(
    data: Data, input: str | None, per_year: int | None, with_gaps: bool
) -> MarketInput:
    """The complete table of `data`, or `with_gaps`, every asset and date for a backtest."""
    options = {"input": input, "periods_per_year": per_year}
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(data, Reading) and given:
        raise SettingError(f"This data has been read already. Give {min(given)} to read().")
    reading = data if isinstance(data, Reading) else read(data, **given)
    market = reading.history if with_gaps else reading.market
    if with_gaps and not market.periods:
        raise DataError(f"{market.name} holds moments alone. A backtest needs prices or returns.")
    labels = _labels(market.assets, data.columns if isinstance(data, pd.DataFrame) else None)
    notes = reading.history_notes if with_gaps else reading.notes
    dropped, opening = reading.dropped(with_gaps), reading.openings[with_gaps]
    return MarketInput(market, notes, reading.periods_per_year, labels, dropped, reading, opening)


def _labels(assets: tuple[str, ...], columns: pd.Index | None) -> pd.Index:
    """The caller's own labels of these assets, which need not be text."""
    given = [] if columns is None else np.asarray(columns, dtype=object).tolist()
    if columns is not None and columns.dtype == "str" and tuple(given) == assets:
        return columns.rename("asset")
    own = {str(label): label for label in given}
    return pd.Index([own.get(name, name) for name in assets], name="asset")


def _from_moments(mean: Any, covariance: Any, per_year: Any) -> MarketInput:
    if per_year is not None and not (isinstance(per_year, int | np.integer) and per_year > 0):
        raise SettingError(f"periods_per_year: give a whole number above 0, not {per_year!r}.")
    year = None if per_year is None else int(per_year)
    market, labels = market_of_moments(mean, covariance, year or 1)
    return MarketInput(market, (), year, labels.set_names("asset"))
