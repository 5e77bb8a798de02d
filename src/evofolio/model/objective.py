"""Objectives: a measure scores a portfolio, and a goal turns that score into one cost."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from evofolio.compiled import helper
from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.model.buy_and_hold import relative_prices
from evofolio.model.measure import Inputs, Measure, Score


class Goal(IntEnum):
    """How risk and reward make one cost, which is minimised."""

    LEAST_RISK = 0
    TRADE_OFF = 1  # λ·risk − (1 − λ)·reward
    BEST_RATIO = 2  # −reward / risk


class ReturnModel(IntEnum):
    """How weights become the series of returns that a measure reads."""

    LINEAR = 0  # Σ wᵢrᵢₜ: the weights are restored in every period
    BUY_AND_HOLD = 1  # log returns of fixed holdings, which have these weights on the last date


LEAST_RATIO_RISK = 1e-12  # a lower risk counts as this: a tail that gains must not flip the sign
NO_REWARD = 1e-14  # a mean return this near 0 is the rounding of the prices
BOUNDLESS_RATIO = 1e5  # beyond this the risk is rounding, and no ratio is the best


@helper
def cost_of(score: Score, goal: Goal, risk_aversion: float) -> float:
    """The one definition of every goal's cost, which is minimised.

    It is the risk, λ·risk − (1 − λ)·reward, or −reward / risk; and then the penalty is added.
    A ratio without reward is 0, whatever the risk, so 0/0 is 0. A riskless loss has the worst ratio
    of all, and a riskless gain one above `BOUNDLESS_RATIO`.

    Args:
        score: risk, reward and penalty, per period.
        goal: chooses among the three formulas.
        risk_aversion: λ, from 0 to 1. Only a trade-off reads it.
    """
    risk, reward, penalty = score
    if goal == Goal.TRADE_OFF:
        return risk_aversion * risk - (1.0 - risk_aversion) * reward + penalty
    if goal == Goal.BEST_RATIO:
        return penalty - (reward if abs(reward) > NO_REWARD else 0.0) / max(risk, LEAST_RATIO_RISK)
    return risk + penalty


@dataclass(frozen=True)
class Objective:
    """What is minimised: a measure scores a portfolio, and `cost_of` makes that one number.

    Attributes:
        measure: the risk. A ratio divides by this very measure, so give a variance's `root`.
        goal: the least risk, a trade-off, or the best ratio.
        risk_aversion: λ of the trade-off λ·risk − (1 − λ)·reward, from 0 to 1.
        confidence: of VaR, CVaR and CDaR, between 0 and 1.
        skew_weight: θ of variance − θ·skewness, in the unit of the cost.
        return_model: how weights become a series of returns.
    """

    measure: Measure
    goal: Goal = Goal.LEAST_RISK
    risk_aversion: float = 1.0  # λ of a trade-off
    confidence: float = 0.95  # of a measure of the tail
    skew_weight: float = 0.0  # θ of variance with skewness
    return_model: ReturnModel = ReturnModel.LINEAR

    def __post_init__(self) -> None:
        if self.return_model == ReturnModel.BUY_AND_HOLD and not self.measure.needs_history:
            raise SettingError(
                "A measure of the moments cannot see buy-and-hold returns. "
                "Use one of the series, such as SERIES_VARIANCE."
            )

    def inputs(self, market: Market) -> Inputs:
        """The market as the measure's kernels read it, with new scratch arrays.

        The (n, T) history is filled only for a measure that needs it.
        """
        history, prices = np.empty((market.size, 0)), np.empty((market.size, 0))
        if self.measure.needs_history:
            history = np.array(market.history().T, order="C")
            if self.measure.is_deviation and market.given_mean is not None:
                # Kernels centre on `mean`, and a forecast must not pass for a deviation.
                history += (market.mean - history.mean(axis=1))[:, None]
        if self.return_model == ReturnModel.BUY_AND_HOLD:
            prices = relative_prices(market)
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
            int(self.measure.address),
        )
