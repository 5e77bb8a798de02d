"""The Market: a set of assets with their return history, or with their moments alone."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from evofolio.arrays import Floats, Mask
from evofolio.errors import DataError

# The arrays with a row for each period, and their types.
HISTORY = {
    "returns": np.float64,
    "dates": "datetime64[D]",
    "index_returns": np.float64,
    "listed": np.bool_,
    "traded": np.bool_,
}
MOMENTS = {"given_mean": np.float64, "given_covariance": np.float64}


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """n assets over T periods. Every array is the Market's own read-only copy.

    Attributes:
        returns: (T, n) linear returns per period, as fractions. T is 0 where the source gives
            moments alone.
        dates: (T,) the day on which each return ends, where known.
        index_returns: (T,) the market index, where the source has one.
        listed: (T, n) False before an asset's listing and after its delisting.
            None means always listed.
        traded: (T, n) False where no price was observed at the period's end, as in a halt. Such a
            cell earns zero, and the next traded one brings the whole move. None means always.
        given_mean, given_covariance: (n,) and (n, n), in place of the sample's.
    """

    name: str
    assets: tuple[str, ...]
    returns: Floats
    periods_per_year: int
    simulated: bool = False
    dates: NDArray[np.datetime64] | None = None
    index_returns: Floats | None = None
    listed: Mask | None = None
    traded: Mask | None = None
    given_mean: Floats | None = None
    given_covariance: Floats | None = None

    def __post_init__(self) -> None:
        for field, dtype in (HISTORY | MOMENTS).items():
            if (values := getattr(self, field)) is not None:
                object.__setattr__(self, field, _frozen(values, dtype))
        if self.returns.ndim != 2 or self.returns.shape[1] != self.size:
            raise DataError(
                f"{self.name}: returns of shape {self.returns.shape} do not fit {self.size} "
                "assets. Give one row per period and one column per asset."
            )
        if not np.isfinite(self.returns).all():
            period, asset = np.argwhere(~np.isfinite(self.returns))[0]
            raise DataError(
                f"{self.name}: the return of {self.assets[asset]} in period {period + 1} is "
                "missing or infinite. Fill it, or drop that asset or period."
            )

    @classmethod
    def from_moments(
        cls,
        name: str,
        assets: tuple[str, ...],
        mean: Floats,
        covariance: Floats,
        periods_per_year: int,
    ) -> Self:
        """A market without history, from (n,) means and an (n, n) covariance per period."""
        no_history = np.empty((0, len(assets)))
        return cls(
            name, assets, no_history, periods_per_year, given_mean=mean, given_covariance=covariance
        )

    @property
    def size(self) -> int:
        """n, the number of assets."""
        return len(self.assets)

    @property
    def periods(self) -> int:
        """T, the number of returns of each asset."""
        return len(self.returns)

    @cached_property
    def mean(self) -> Floats:
        """(n,) mean return per period."""
        if self.given_mean is not None:
            return self.given_mean
        return self._sample_mean

    @cached_property
    def covariance(self) -> Floats:
        """(n, n) covariance per period, with divisor T − 1."""
        if self.given_covariance is not None:
            return self.given_covariance
        centred = self.history() - self._sample_mean
        return _frozen(centred.T @ centred * (1 / (self.periods - 1)), np.float64)

    @cached_property
    def _sample_mean(self) -> Floats:
        # einsum adds in the order of `mean`, in a third of the time.
        return _frozen(np.einsum("tn->n", self.history()) / self.periods, np.float64)

    def history(self) -> Floats:
        """The returns, for work that moments alone cannot serve."""
        if self.periods < 2:
            raise DataError(
                f"{self.name} has {self.periods} periods of returns, and this needs at least 2. "
                "Choose a market with a return history."
            )
        return self.returns

    def window(self, start: int, stop: int) -> Self:
        """Periods `start` to `stop` − 1, as a copy that holds nothing of the others."""
        rows: dict[str, Any] = {
            field: values[start:stop]
            for field in HISTORY
            if (values := getattr(self, field)) is not None
        }
        return replace(self, **rows, given_mean=None, given_covariance=None)

    def select(self, columns: ArrayLike) -> Self:
        """The assets at these positions, or under this mask."""
        kept = np.arange(self.size)[np.asarray(columns)]
        parts: dict[str, Any] = {
            field: values.take(kept, axis=-1)
            for field in ("returns", "listed", "traded", *MOMENTS)
            if (values := getattr(self, field)) is not None
        }
        if self.given_covariance is not None:
            parts["given_covariance"] = parts["given_covariance"][kept]
        return replace(self, assets=tuple(self.assets[i] for i in kept.tolist()), **parts)

    def with_log_moments(self) -> Self:
        """This market with the mean and covariance of its log returns."""
        logs = replace(self.window(0, self.periods), returns=np.log1p(self.history()))
        return replace(self, given_mean=logs.mean, given_covariance=logs.covariance)

    def to_frame(self) -> pd.DataFrame:
        """The returns, with a row for each period and a column for each asset."""
        return pd.DataFrame(self.returns, index=self.dates, columns=list(self.assets))

    def __repr__(self) -> str:
        span = f"{self.periods} periods" if self.periods else "moments only"
        label = ", simulated" if self.simulated else ""
        return f"Market({self.name}: {self.size} assets, {span}{label})"


def _frozen(values: ArrayLike, dtype: Any) -> NDArray[Any]:
    copy = np.array(values, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy
