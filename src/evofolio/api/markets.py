"""From what a caller hands over to a Market."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.linalg import LinAlgError, cholesky

from evofolio.arrays import Floats
from evofolio.data.intake.read import Reading, read_market
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError

Data: TypeAlias = "pd.DataFrame | str | os.PathLike[str] | Reading"

_ROUNDING = 1e-8  # of the largest variance


@dataclass(frozen=True)
class Source:
    """A Market, and what results repeat of its origin. `labels` are the caller's own names."""

    market: Market
    notes: tuple[str, ...]
    periods_per_year: int | None
    labels: pd.Index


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


def source_of(
    data: "Data | None", mean: Any, covariance: Any, input: str | None, per_year: int | None
) -> Source:
    if data is not None and mean is None and covariance is None:
        return from_history(data, input, per_year, with_gaps=False)
    if data is None and mean is not None and covariance is not None:
        return _from_moments(mean, covariance, per_year)
    raise SettingError("Give prices or returns, or else both mean= and covariance=.")


def from_history(data: Data, input: str | None, per_year: int | None, with_gaps: bool) -> Source:
    options = {"input": input, "periods_per_year": per_year}
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(data, Reading) and given:
        raise SettingError(f"This data has been read already. Give {min(given)} to read().")
    reading = data if isinstance(data, Reading) else read(data, **given)
    market = reading.history if with_gaps else reading.market
    own: dict[str, Hashable] = {}
    if isinstance(data, pd.DataFrame):
        own = {str(label): label for label in data.columns}
    labels = pd.Index([own.get(name, name) for name in market.assets], name="asset")
    notes = reading.history_notes if with_gaps else reading.notes
    return Source(market, notes, reading.periods_per_year, labels)


def _from_moments(mean: Any, covariance: Any, per_year: Any) -> Source:
    if per_year is not None and not (isinstance(per_year, int | np.integer) and per_year > 0):
        raise SettingError(f"periods_per_year: give a whole number above 0, not {per_year!r}.")
    year = None if per_year is None else int(per_year)
    try:
        labels, means, values = _aligned(mean, covariance)
    except (TypeError, ValueError):
        raise DataError("Give mean as n numbers, and covariance as n × n numbers.") from None
    names = tuple(map(str, labels.tolist()))
    if len(set(names)) < len(names):
        raise DataError(f"{max(names, key=names.count)} is named twice. Rename or drop one.")
    unknown = ~np.isfinite(means) | ~np.isfinite(values).all(axis=1)
    if unknown.any():
        raise DataError(f"A moment of {names[unknown.argmax()]} is missing. Fill it, or drop it.")
    checked = _checked_covariance(values, names)
    market = Market.from_moments("moments", names, means, checked, year or 1)
    return Source(market, (), year, labels.set_names("asset"))


def _aligned(mean: Any, covariance: Any) -> tuple[pd.Index, Floats, Floats]:
    """By label where both have labels, and else by position."""
    mean = pd.Series(mean) if isinstance(mean, dict) else mean
    covariance = pd.DataFrame(covariance) if isinstance(covariance, dict) else covariance
    means, values = np.asarray(mean, dtype=float), np.asarray(covariance, dtype=float)
    if means.ndim != 1 or not means.size or values.shape != (means.size, means.size):
        raise DataError(
            f"{means.size} means do not fit a covariance of shape {values.shape}. "
            "Give both for the same assets."
        )
    labels = mean.index.to_flat_index() if isinstance(mean, pd.Series) else None
    if not isinstance(covariance, pd.DataFrame):
        return pd.RangeIndex(len(means)) if labels is None else labels, means, values
    rows, columns = (axis.to_flat_index() for axis in covariance.axes)
    labels = columns if labels is None else labels
    if rows.equals(pd.RangeIndex(len(means))):  # unlabelled rows follow the columns
        rows = columns
    if not labels.is_unique:  # which the caller refuses
        return labels, means, values
    for axis in rows, columns:
        if len(missing := labels.difference(axis, sort=False)):
            raise DataError(f"The covariance lacks {missing[0]}. Label both its axes as the means.")
    return labels, means, values[np.ix_(rows.get_indexer(labels), columns.get_indexer(labels))]


def _checked_covariance(values: Floats, names: tuple[str, ...]) -> Floats:
    slack = _ROUNDING * (np.abs(values).max() or 1.0)
    first, second = divmod(int(np.abs(values - values.T).argmax()), len(values))
    if abs(values[first, second] - values[second, first]) > slack:
        raise DataError(
            f"The covariance of {names[first]} with {names[second]} differs from its mirror image. "
            "Give a symmetric matrix."
        )
    symmetric: Floats = (values + values.T) / 2
    try:
        cholesky(symmetric + slack * np.eye(len(values)), check_finite=False)
    except LinAlgError:
        raise DataError(
            "The covariance gives some portfolio a negative variance. Estimate it on periods that "
            "all assets share, or raise its negative eigenvalues to 0."
        ) from None
    return symmetric
