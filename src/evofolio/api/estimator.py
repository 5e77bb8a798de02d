"""`optimize` as a scikit-learn estimator. Only this module imports scikit-learn."""

from importlib.util import find_spec
from typing import Any, Self

import numpy as np
import pandas as pd

from evofolio.api.portfolios import optimize
from evofolio.errors import SettingError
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


class PortfolioOptimizer(_Base):  # type: ignore[misc]
    """A scikit-learn estimator of portfolio weights, from linear returns.

    It works in `clone`, `Pipeline` and `GridSearchCV`, and in skfolio's `cross_val_predict`.

    Args:
        previous_weights: skfolio's name for `holdings`. Its walk-forward validation sets it to
            each fold's last weights, and it then replaces `holdings`.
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
        holdings: Any = None,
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
        return bool(drifts or self.max_turnover is not None or self.horizon)

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: N803
        """Optimise on the (T, n) linear returns X. `y`, if given, holds the benchmark's returns."""
        validate_data(self, X, skip_check_array=True)
        returns = pd.DataFrame(X)
        options = {key: it for key, it in self.get_params(False).items() if key not in _FOR_SKFOLIO}
        if y is not None:
            if self.benchmark is not None:
                raise SettingError("y and benchmark both give a benchmark. Drop one.")
            options["benchmark"] = y
        if (previous := self.previous_weights) is not None:
            is_named = isinstance(previous, dict | pd.Series)
            options["holdings"] = previous if is_named else pd.Series(previous, returns.columns)
        if options["holdings"] is None:
            options["max_turnover"] = None  # as in a backtest, the first purchase has no limit
        self.portfolio_ = optimize(returns, input="returns", **options)
        weights = {str(label): weight for label, weight in self.portfolio_.weights.items()}
        self.weights_ = np.array([weights.get(str(label), 0.0) for label in returns.columns])
        return self

    def predict(self, X: Any) -> Any:  # noqa: N803
        """The portfolio's T returns on X, which `numpy.asarray` gives.

        They come as a skfolio Portfolio where skfolio is installed, and else as a Series.
        """
        return super().predict(X) if _HAS_SKFOLIO else self._returns(X)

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
        validate_data(self, assets, reset=False, skip_check_array=True)
        held = np.flatnonzero(self.weights_)
        return pd.DataFrame(assets).iloc[:, held] @ self.weights_[held]
