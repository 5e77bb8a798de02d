"""Value at risk: the least loss that at most 1 − confidence of the periods exceed. Not convex."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.measure import (
    MEASURE,
    SUBPROBLEM,
    Inputs,
    LinearForm,
    Measure,
    Score,
    Subproblem,
)
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.scenarios import solve_with_hinges
from evofolio.model.series import fill_series
from evofolio.model.statistics import Quantile, tail_count, value_at_risk

_MOST_COMPARISONS = 10**8  # of two periods' losses, to shrink the big M


@callback(MEASURE)
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return value_at_risk(inputs.per_period, inputs.confidence, Quantile.EMPIRICAL), mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    """The least worst loss outside the start's own tail. The VaR is at most that."""
    fill_series(subproblem.assets, subproblem.point, inputs)
    penalty = inputs.per_period
    edge = -value_at_risk(penalty, inputs.confidence, Quantile.EMPIRICAL)
    for period in range(len(penalty)):
        penalty[period] = 2.0 * (penalty[period] >= edge)  # above 1, no excess pays
    return solve_with_hinges(subproblem, inputs, penalty, False)


def _linear_form(returns: Floats, short: float, confidence: float) -> LinearForm:
    """y is the VaR, then a binary for each period that excuses it: lossₜ ≤ VaR + Mₜ·yₜ."""
    from scipy import sparse  # slow to import, and needed for proofs alone

    losses, periods = -returns, len(returns)
    excused = min(tail_count(periods, confidence), periods - 1)

    def highest(rows: Floats) -> Floats:
        """Of each row · w, over all portfolios."""
        return np.asarray((1 + short) * rows.max(axis=1) - short * rows.min(axis=1))

    least = -np.sort(highest(returns))[excused]
    big = highest(losses) - least
    if losses.size * periods <= _MOST_COMPARISONS:
        # Of any `excused` + 1 periods, one loses at most the VaR.
        big = np.minimum(big, [np.sort(highest(row - losses))[excused] for row in losses])
    blocks = [
        [losses, -np.ones((periods, 1)), sparse.diags_array(-np.maximum(big, 0.0))],
        [None, None, sparse.csr_array(np.ones((1, periods)))],
    ]
    return LinearForm(
        cost=np.append(1.0, np.zeros(periods)),
        lower=np.append(least, np.zeros(periods)),
        upper=np.append(np.inf, np.ones(periods)),
        is_integer=np.arange(periods + 1) > 0,
        rows=sparse.block_array(blocks, format="csr"),
        most=np.append(np.zeros(periods), excused),
        integers_at=lambda weights: (returns @ weights).argsort().argsort() < excused,
    )


RISK = VALUE_AT_RISK = Measure(
    _score,
    needs_history=True,
    label="{level} VaR",
    subproblem=_subproblem,
    guide=CONDITIONAL_VALUE_AT_RISK,
    moves=2_000_000,
    is_quantile=True,
    linear_form=_linear_form,
)
