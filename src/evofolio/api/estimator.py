"""`optimize` as a scikit-learn estimator. Only this module imports scikit-learn."""

import warnings
from copy import copy
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, Self

import numpy as np
import pandas as pd

from evofolio.api.markets import read
from evofolio.api.portfolios import optimize
from evofolio.data.intake.quotes import one_line
from evofolio.data.intake.read import Reading
from evofolio.data.market import Market
from evofolio.errors import DataError, InfeasibleError, SettingError
from evofolio.evaluation.performance import sharpe

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "PortfolioOptimizer needs scikit-learn 1.6 or later. Install it: pip install scikit-learn"
    ) from error

# skfolio's model selection accepts its own subclasses alone.
_HAS_SKFOLIO = find_spec("skfolio") is not None
_Base: Any = BaseEstimator
if _HAS_SKFOLIO:
    from skfolio.optimization import BaseOptimization

    _Base = BaseOptimization

_FOR_SKFOLIO = ("previous_weights", "portfolio_params")
_BY_ASSET = ("weights", "risk_shares", "holdings")


class _BadReturnsError(DataError, ValueError):
    """scikit-learn's tools expect a ValueError for bad input."""


class _BadLimitsError(InfeasibleError, ValueError):
    """Likewise."""


class PortfolioOptimizer(_Base):  # type: ignore[misc]
    """A scikit-learn estimator of portfolio weights, from linear returns.

    It works in `clone`, `Pipeline` and `GridSearchCV`, and in skfolio's `cross_val_predict`.

    Args:
        previous_weights: skfolio's name for `holdings`. Its walk-forward validation sets it to
            each fold's last weights, and it then replaces `holdings`. An asset that X no longer has
            is a forced sale, which is exempt from `max_turnover`.
        portfolio_params: passed to the skfolio Portfolio that `predict` returns.

    The other arguments are the options of `evofolio.optimize`, and None is that option's default.

    Attributes:
        weights_: (n,) in the order of the columns.
        portfolio_: the whole `evofolio.Portfolio`.

    Example:
        >>> grid = {"max_k": [5, 10], "shrinkage": [None, "ledoit-wolf"]}
        >>> search = GridSearchCV(PortfolioOptimizer(cap=0.3), grid, cv=TimeSeriesSplit(3))
        >>> search.fit(returns).best_estimator_.weights_
    """

    fallback, raise_on_failure = None, True  # which skfolio's base class reads

    def __init__(
        self,
        *,
        objective: str | None = None,
        risk: Any = None,
        min_return: float | None = None,
        target_return: float | None = None,
        max_risk: float | None = None,
        max_volatility: float | None = None,
        risk_aversion: float | None = None,
        risk_free: float | None = None,
        confidence: float | None = None,
        skew_weight: float | None = None,
        k: int | None = None,
        max_k: int | None = None,
        floor: Any = None,
        cap: Any = None,
        exclude: Any = None,
        risk_parity: bool | None = None,
        groups: Any = None,
        group_limits: Any = None,
        exposures: Any = None,
        exposure_limits: Any = None,
        required: Any = None,
        holdings: Any = None,
        holdings_column: str | None = None,
        holdings_unit: str | None = None,
        locked: Any = None,
        max_turnover: float | None = None,
        cost: float | None = None,
        horizon: float | None = None,
        max_short: float | None = None,
        benchmark: Any = None,
        mean: Any = None,
        shrinkage: str | None = None,
        algorithm: Any = None,
        parameters: dict[str, Any] | None = None,
        evaluations: int | None = None,
        seed: int | None = None,
        certify: bool | None = None,
        time_limit: float | None = None,
        periods_per_year: int | None = None,
        previous_weights: Any = None,
        portfolio_params: dict[str, Any] | None = None,
    ) -> None:
        # scikit-learn finds the parameters in the signature, and wants them stored untouched.
        arguments = dict(locals())
        for name in self._get_param_names():
            setattr(self, name, arguments[name])

    @property
    def needs_previous_weights(self) -> bool:
        """Tells skfolio to pass each fold's last weights on to the next."""
        drifts = (self.portfolio_params or {}).get("weight_drift", False)
        limited = self.max_turnover is not None or self.locked is not None
        return bool(drifts or limited or self.cost)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True  # gaps follow the reader's rules
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: N803
        """Optimise on the (T, n) linear returns X. `y`, if given, holds the benchmark's returns."""
        values = validate_data(self, X, ensure_all_finite="allow-nan", ensure_min_samples=2)
        is_frame = isinstance(X, pd.DataFrame)
        labels = X.columns if is_frame else pd.RangeIndex(values.shape[1])
        returns = pd.DataFrame(
            values, X.index if is_frame else None, names := _names(labels), float
        )
        options = {key: it for key, it in self.get_params(False).items() if key not in _FOR_SKFOLIO}
        if y is not None:
            if self.benchmark is not None:
                raise SettingError("y and benchmark both give a benchmark. Drop one.")
            options["benchmark"] = y if hasattr(y, "loc") else np.asarray(y, float)
        sold = self._hand_on_holdings(options, names)
        try:
            found = optimize(data := _read(returns, options, is_frame), **options)
        except DataError as error:
            raise _BadReturnsError(str(error)) from None
        except InfeasibleError as error:
            raise _BadLimitsError(str(error)) from None
        held = 0 * found.weights if found.holdings is None else found.holdings
        self.weights_ = found.weights.reindex(names, fill_value=0.0).to_numpy()
        self._before = held.reindex(names, fill_value=0.0).to_numpy()
        self._turnover = float(np.abs(self.weights_ - self._before).sum()) + sold
        self._rate = (1 + (self.risk_free or 0.0)) ** (1 / (data.periods_per_year or 1)) - 1
        own = {str(label): label for label in labels}
        series = {
            name: it for name, it in vars(found).items() if name in _BY_ASSET and it is not None
        }
        self.portfolio_ = replace(found, **{name: it.rename(own) for name, it in series.items()})
        return self

    def predict(self, X: Any) -> Any:  # noqa: N803
        """The portfolio's T returns on X, which `numpy.asarray` gives, after `cost`.

        They come as a skfolio Portfolio where skfolio is installed, and else as a Series. As
        skfolio charges a cost in every period, the one `cost` is spread evenly over the T.
        """
        returns = self._returns(X)
        fee = (self.cost or 0.0) * self._turnover / len(returns)
        if not _HAS_SKFOLIO:
            return returns - fee
        seen = float(np.abs(self.weights_ - self._before).sum())
        ours: dict[str, Any] = {"risk_free_rate": self._rate} if self._rate else {}
        if fee and seen:
            ours |= {"transaction_costs": fee / seen, "previous_weights": self._before}
        paying = copy(self)
        paying.portfolio_params = ours | (self.portfolio_params or {})
        return _Base.predict(paying, X)

    def score(self, X: Any, y: Any = None) -> float:  # noqa: N803
        """The Sharpe ratio on X, per period and before costs.

        With a benchmark it is minus the tracking error under the objective "min-risk", and
        the information ratio under the others.
        """
        returns, benchmark = self._returns(X), self.benchmark if y is None else y
        if benchmark is None:
            return sharpe(returns.to_numpy(), 1)
        if not np.ndim(benchmark):
            benchmark = X[benchmark]
        if isinstance(benchmark, pd.Series) and isinstance(X, pd.DataFrame):
            benchmark = benchmark.loc[returns.index]
        active = returns.to_numpy() - np.ravel(benchmark)
        tracks = self.objective in (None, "min-risk")
        return -float(active.std(ddof=1)) if tracks else sharpe(active, 1)

    def _returns(self, assets: Any) -> pd.Series:
        check_is_fitted(self, "weights_")
        values = validate_data(self, assets, reset=False, ensure_all_finite="allow-nan")
        held, rows = np.flatnonzero(self.weights_), getattr(assets, "index", None)
        is_frame = isinstance(assets, pd.DataFrame)
        return pd.Series(values[:, held] @ self.weights_[held], rows if is_frame else None)

    def _hand_on_holdings(self, options: dict[str, Any], names: list[str]) -> float:
        """Put `previous_weights` among the options. Gives the size of the forced sales."""
        gone: list[float] = []
        if (previous := self.previous_weights) is not None:
            series = pd.Series(previous, None if isinstance(previous, dict | pd.Series) else names)
            weights = dict(zip(_names(series.index), series, strict=True))
            gone = [weights.pop(name) for name in list(weights) if name not in names]
            # Without a short that is bought back, the others sum to more than 1.
            weights |= {"cash": sum(gone)} if sum(gone) < 0 else {}
            options |= {"holdings": weights, "holdings_column": None, "holdings_unit": None}
        if options["holdings"] is None:
            options["max_turnover"] = None  # as in a backtest, the first purchase has no limit
        elif options["max_turnover"] is not None:
            options["max_turnover"] += abs(sum(gone))
        return float(np.abs(gone).sum())


def _read(returns: pd.DataFrame, options: dict[str, Any], is_frame: bool) -> Reading:
    """A bare array that the reader doubts is taken as it is, as scikit-learn's tools expect."""
    per_year, index = options.pop("periods_per_year"), options["benchmark"]
    is_dated = isinstance(returns.index, pd.DatetimeIndex)
    if isinstance(index, np.ndarray | list) and len(index) == len(returns):
        options["benchmark"] = pd.DataFrame(index, returns.index)
    elif isinstance(index, pd.Series) and is_frame and not is_dated:
        options["benchmark"] = index.reindex(returns.index)
    try:
        data = read(returns, input="returns", periods_per_year=per_year, assets=list(returns))
        if not is_frame and np.ndim(index):
            read(options["benchmark"], input="returns")
        return data
    except DataError as error:
        wanders = len(returns) >= 20 and (returns.diff().std() < 0.7 * returns.std()).all()
        if is_frame or wanders:  # as prices do
            raise
        warnings.warn(f"X and y were taken as they are, with 0 for NaN. {error}", stacklevel=3)
    if np.ndim(index):
        options["benchmark"] = _as_it_is(pd.DataFrame(options["benchmark"]), per_year)
    return _as_it_is(returns, per_year)


def _as_it_is(returns: pd.DataFrame, per_year: int | None) -> Reading:
    market = Market("data", tuple(map(str, returns)), returns.fillna(0).to_numpy(), per_year or 1)
    return Reading(market, market, per_year, "returns", "wide", (), ())


def _names(columns: pd.Index) -> list[str]:
    """The columns' names as the reader would spell them, less the levels that all share."""
    for level in reversed(range(columns.nlevels)):
        if columns.nlevels > 1 and columns.unique(level).size == 1:
            columns = columns.droplevel(level)
    names = [one_line(str(label)) for label in columns]
    if len(set(names)) < len(names) or not all(names):
        raise _BadReturnsError("The columns of X need names that differ. Rename them.")
    return names
