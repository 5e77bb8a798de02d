"""Objectives: a measure scores a portfolio, and a goal turns that score into one cost."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numba
import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import Callback, helper
from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.model.buy_and_hold import relative_prices


class Inputs(NamedTuple):
    """What a measure reads, and its working space."""

    mean: Floats  # (n,)
    covariance: Floats  # (n, n)
    history: Floats  # (n, T): each asset's returns lie side by side
    confidence: float
    skew_weight: float
    per_asset: Floats  # (n,) scratch
    per_period: Floats  # (T,) scratch
    prices: Floats  # (n, T + 1) over the last price, for buy and hold; else (n, 0)
    per_date: Floats  # scratch, as long as a row of `prices`


Score = tuple[float, float, float]
"""Risk, reward (the mean return), and a penalty that is added to the cost whatever the goal."""

_FIXED_VECTOR = numba.types.Array(numba.float64, 1, "C", readonly=True)
_FIXED_MATRIX = numba.types.Array(numba.float64, 2, "C", readonly=True)
_VECTOR = numba.float64[::1]
_INPUTS = numba.types.NamedTuple(
    [
        *(_FIXED_VECTOR, _FIXED_MATRIX, _FIXED_MATRIX, numba.float64, numba.float64),
        *(_VECTOR, _VECTOR, _FIXED_MATRIX, _VECTOR),
    ],
    Inputs,
)
MEASURE = numba.types.UniTuple(numba.float64, 3)(numba.int64[::1], _VECTOR, _INPUTS)
"""A measure is `(held, weights, inputs) -> Score`. It touches the held assets alone."""


class Goal(IntEnum):
    LEAST_RISK = 0
    TRADE_OFF = 1  # λ·risk − (1 − λ)·reward
    BEST_RATIO = 2  # −reward / risk


class ReturnModel(IntEnum):
    """How weights become the series of returns that a measure reads."""

    LINEAR = 0  # Σ wᵢrᵢₜ: the weights are restored in every period
    BUY_AND_HOLD = 1  # log returns of fixed holdings, which have these weights on the last date


# Below this a ratio's risk counts as this: a tail that gains must not flip the ratio's sign.
LEAST_RATIO_RISK = 1e-12


@helper
def cost_of(score: Score, goal: Goal, risk_aversion: float) -> float:
    risk, reward, penalty = score
    if goal == Goal.TRADE_OFF:
        return risk_aversion * risk - (1.0 - risk_aversion) * reward + penalty
    if goal == Goal.BEST_RATIO:
        return -reward / max(risk, LEAST_RATIO_RISK) + penalty
    return risk + penalty


@dataclass(frozen=True)
class Measure:
    score: Callback[Any, Score]
    needs_history: bool = False


@dataclass(frozen=True)
class Objective:
    measure: Measure
    goal: Goal = Goal.LEAST_RISK
    risk_aversion: float = 1.0  # λ of a trade-off
    confidence: float = 0.95  # of VaR and CVaR
    skew_weight: float = 0.0  # θ of variance with skewness
    return_model: ReturnModel = ReturnModel.LINEAR

    def __post_init__(self) -> None:
        if self.return_model == ReturnModel.BUY_AND_HOLD and not self.measure.needs_history:
            raise SettingError(
                "A measure of the moments cannot see buy-and-hold returns. "
                "Use one of the series, such as SERIES_VARIANCE."
            )

    def inputs(self, market: Market) -> Inputs:
        if self.measure.needs_history:
            history = np.array(market.history().T, order="C")
        else:
            history = np.empty((market.size, 0))
        if self.return_model == ReturnModel.BUY_AND_HOLD:
            prices = relative_prices(market)
        else:
            prices = np.empty((market.size, 0))
        history.flags.writeable = prices.flags.writeable = False
        return Inputs(
            market.mean,
            market.covariance,
            history,
            float(self.confidence),
            float(self.skew_weight),
            np.empty(market.size),
            np.empty(history.shape[1]),
            prices,
            np.empty(prices.shape[1]),
        )
