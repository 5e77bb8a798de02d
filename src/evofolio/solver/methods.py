"""How each risk measure is solved."""

from dataclasses import dataclass, replace
from typing import Any

from evofolio.compiled import Callback
from evofolio.errors import SettingError
from evofolio.model import series_measures as series
from evofolio.model.moment_measures import VARIANCE, VOLATILITY
from evofolio.model.objective import Measure, Objective, ReturnModel
from evofolio.solver.linear import weigh_deviation, weigh_excused, weigh_tail
from evofolio.solver.quadratic import weigh_semivariance, weigh_variance


@dataclass(frozen=True)
class Method:
    """`weigh` minimises R, the risk to the `power`, which grows as the returns to the `degree`.

    A measure that is not convex names a convex `stand_in`, whose optimum starts its search. Its
    `weigh` gives fair weights, and not the best.
    """

    weigh: Callback[Any, tuple[float, float]]
    degree: int
    power: int = 1
    stand_in: Measure | None = None


_VARIANCE, _SEMIVARIANCE = Method(weigh_variance, 2), Method(weigh_semivariance, 2)
_METHODS = {
    VARIANCE: _VARIANCE,
    VOLATILITY: replace(_VARIANCE, power=2),
    series.SEMIVARIANCE: _SEMIVARIANCE,
    series.SEMIDEVIATION: replace(_SEMIVARIANCE, power=2),
    series.MEAN_ABSOLUTE_DEVIATION: Method(weigh_deviation, 1),
    series.CONDITIONAL_VALUE_AT_RISK: Method(weigh_tail, 1),
    series.VALUE_AT_RISK: Method(weigh_excused, 1, stand_in=series.CONDITIONAL_VALUE_AT_RISK),
    series.VARIANCE_WITH_SKEWNESS: replace(_VARIANCE, stand_in=VARIANCE),
    series.VOLATILITY_WITH_SKEWNESS: replace(_VARIANCE, power=2, stand_in=VOLATILITY),
}


def method_for(objective: Objective) -> Method:
    if objective.measure not in _METHODS or objective.return_model != ReturnModel.LINEAR:
        raise SettingError(
            "This solver takes variance, semivariance, MAD, VaR, CVaR or variance with skewness, "
            "on linear returns. Use one of those, or a paper's algorithm."
        )
    if not 0 <= objective.risk_aversion <= 1:
        raise SettingError(f"Risk aversion must be from 0 to 1, not {objective.risk_aversion:g}.")
    if not 0 < objective.confidence < 1:
        raise SettingError(f"Confidence must lie between 0 and 1, not {objective.confidence:g}.")
    return _METHODS[objective.measure]
