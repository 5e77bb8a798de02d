"""Conditional drawdown at risk: the CVaR of the drawdowns of the summed returns, from 0.

After Chekhlov, Uryasev and Zabarankin (2005). The drawdown at t is the largest sum of the losses
of periods s + 1 to t, so the risk is a maximum of linear functions, and convex.
"""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper
from evofolio.model.measure import MEASURE, SUBPROBLEM, Inputs, Measure, Score, Subproblem
from evofolio.model.scenarios import solve_with_cuts
from evofolio.model.series import fill_series
from evofolio.model.statistics import Quantile, conditional_value_at_risk, value_at_risk


@callback(MEASURE)
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean, series, below_peak = fill_series(held, weights, inputs), inputs.per_period, 0.0
    for period in range(len(series)):
        series[period] = below_peak = min(below_peak + series[period], 0.0)
    return conditional_value_at_risk(series, inputs.confidence), mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    return solve_with_cuts(subproblem, inputs, _worst_case, inputs.confidence)


@helper
def _worst_case(losses: Floats, confidence: float, shares: Floats) -> None:
    """Each period's loss counts once for each drawdown of the tail that it is part of."""
    periods, below_peak, level = len(losses), np.empty(len(losses)), 0.0
    for period in range(periods):
        below_peak[period] = level = min(level - losses[period], 0.0)
    edge = -value_at_risk(below_peak, confidence, Quantile.EMPIRICAL)
    each, left, running = 1 / ((1 - confidence) * periods), 1.0, 0.0
    for period in range(periods):
        left -= each * (below_peak[period] < edge)
    for period in range(periods - 1, -1, -1):
        if below_peak[period] < edge:
            running += each
        elif below_peak[period] == edge:
            running, left = running + min(each, left), max(left - each, 0.0)
        shares[period] = running = running * (below_peak[period] < 0)


RISK = CONDITIONAL_DRAWDOWN_AT_RISK = Measure(
    _score, True, "{level} CDaR", subproblem=_subproblem, work=5.0
)
