"""A risk measure as the bounding solvers see it: a function of the losses y = L·w."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpstrf

from evofolio.arrays import Floats
from evofolio.errors import DataError
from evofolio.model import moment_measures as moments
from evofolio.model import series_measures as series
from evofolio.model.objective import ReturnModel
from evofolio.model.problem import Problem
from evofolio.model.risk import tail_count


class Shape(Enum):
    NORM = auto()  # |y|
    DOWNSIDE = auto()  # |max(y, 0)|
    ABSOLUTE = auto()  # the mean of |yₜ|
    TAIL_MEAN = auto()  # CVaR
    QUANTILE = auto()  # VaR, which alone is not convex


# Each measure's shape, and the power to which that is raised.
_FORMS = {
    moments.VARIANCE: (Shape.NORM, 2),
    moments.VOLATILITY: (Shape.NORM, 1),
    series.SERIES_VARIANCE: (Shape.NORM, 2),
    series.VARIANCE_WITH_SKEWNESS: (Shape.NORM, 2),
    series.VOLATILITY_WITH_SKEWNESS: (Shape.NORM, 1),
    series.SEMIVARIANCE: (Shape.DOWNSIDE, 2),
    series.SEMIDEVIATION: (Shape.DOWNSIDE, 1),
    series.MEAN_ABSOLUTE_DEVIATION: (Shape.ABSOLUTE, 1),
    series.CONDITIONAL_VALUE_AT_RISK: (Shape.TAIL_MEAN, 1),
    series.VALUE_AT_RISK: (Shape.QUANTILE, 1),
}
_SKEWED = (series.VARIANCE_WITH_SKEWNESS, series.VOLATILITY_WITH_SKEWNESS)


@dataclass(frozen=True, eq=False)
class RiskForm:
    shape: Shape
    power: int
    losses: Floats  # (m, n): a row for each period, or for each factor of the covariance
    confidence: float
    skew_weight: float  # 0 unless the measure rewards skewness

    @property
    def is_smooth(self) -> bool:
        return self.shape in (Shape.NORM, Shape.DOWNSIDE)

    @property
    def excused(self) -> int:
        """How many periods may lose more than the VaR."""
        return min(tail_count(len(self.losses), self.confidence), len(self.losses) - 1)

    @cached_property
    def typical(self) -> float:
        """The size of a middling asset's risk, before the power."""
        norms = np.linalg.norm(self.losses, axis=0)
        middle = float(np.median(norms[norms > 1e-12 * norms.max()])) if norms.any() else 1.0
        return middle if self.is_smooth else middle / len(self.losses) ** 0.5

    def risk(self, weights: Floats) -> float:
        return float(self.of_losses(self.losses @ weights))

    def of_losses(self, losses: Floats) -> Floats:
        """From (…, m) losses to (…) risks."""
        risks: Floats
        if self.is_smooth:
            risks = np.square(self.counted(losses)).sum(axis=-1) ** (self.power / 2)
        elif self.shape is Shape.ABSOLUTE:
            risks = np.abs(losses).mean(axis=-1)
        else:
            risks = -np.partition(-losses, self.excused, axis=-1)[..., self.excused]
        if self.shape is Shape.TAIL_MEAN:
            excess = np.maximum(losses - risks[..., None], 0.0).mean(axis=-1)
            risks = risks + excess / (1 - self.confidence)
        return risks

    def counted(self, losses: Floats) -> Floats:
        return np.maximum(losses, 0.0) if self.shape is Shape.DOWNSIDE else losses

    def slope(self, losses: Floats) -> Floats:
        """The gradient of a smooth risk in the (m,) losses; 0 at the tip of a cone."""
        counted = self.counted(losses)
        return 2 * counted if self.power == 2 else counted / (np.linalg.norm(counted) or 1.0)


def risk_form(problem: Problem) -> RiskForm | None:
    """None for a measure that has no such form."""
    market, objective = problem.market, problem.objective
    if objective.measure not in _FORMS or objective.return_model != ReturnModel.LINEAR:
        return None
    shape, power = _FORMS[objective.measure]
    if not objective.measure.needs_history:
        losses = root_of(market.covariance)
        if np.abs(losses.T @ losses - market.covariance).max() > 1e-7 * market.covariance.max():
            raise DataError(
                f"{market.name}: the covariance gives some portfolio a negative variance, so no "
                "bound holds. Give a positive semi-definite matrix."
            )
    elif shape in (Shape.TAIL_MEAN, Shape.QUANTILE):
        losses = -market.history()
    else:
        losses = market.mean - market.history()
        losses = losses if shape is Shape.ABSOLUTE else losses / market.periods**0.5
    skew_weight = objective.skew_weight if objective.measure in _SKEWED else 0.0
    return RiskForm(shape, power, losses, objective.confidence, skew_weight)


def root_of(covariance: Floats) -> Floats:
    """(rank, n) R with RᵀR = Σ, by Cholesky's method with pivots, which a singular Σ needs."""
    triangle, pivots, rank, _ = dpstrf(covariance)
    root = np.zeros((max(rank, 1), len(covariance)))
    root[:rank, pivots - 1] = np.triu(triangle[:rank])
    return root
