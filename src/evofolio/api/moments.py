"""A caller's own means and covariance, aligned and checked."""

from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import DataError

_ROUNDING = 1e-8  # of the largest variance


def market_of_moments(mean: Any, covariance: Any, per_year: int) -> tuple[Market, pd.Index]:
    """A Market of (n,) means and an (n, n) covariance per period, and the caller's labels."""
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
    return Market.from_moments("moments", names, means, checked, per_year), labels


def _aligned(mean: Any, covariance: Any) -> tuple[pd.Index, Floats, Floats]:
    """By label where both have labels, and else by position."""
    mean = pd.Series(mean) if isinstance(mean, dict) else mean
    if np.ndim(mean) == 2 and 1 in (shape := np.shape(mean)):  # a column or a row
        is_frame = isinstance(mean, pd.DataFrame)
        mean = mean.squeeze(axis=int(shape[1] == 1)) if is_frame else np.ravel(mean)
    covariance = pd.DataFrame(covariance) if isinstance(covariance, dict) else covariance
    means, values = np.asarray(mean, dtype=float), np.asarray(covariance, dtype=float)
    if means.ndim != 1 or not means.size or values.shape != (means.size, means.size):
        what = f"{means.size} means" if means.ndim == 1 else f"Means of shape {means.shape}"
        raise DataError(
            f"{what} do not fit a covariance of shape {values.shape}. "
            "Give n means and an n × n covariance, for the same assets."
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
        np.linalg.cholesky(symmetric + slack * np.eye(len(values)))
    except np.linalg.LinAlgError:
        raise DataError(
            "The covariance gives some portfolio a negative variance. Estimate it on periods that "
            "all assets share, or raise its negative eigenvalues to 0."
        ) from None
    return symmetric
