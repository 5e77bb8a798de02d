"""Mean absolute deviation, Σ |r − r̄| / T."""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.measure import MEASURE, SUBPROBLEM, Inputs, Measure, Score, Subproblem
from evofolio.model.scenarios import solve_with_hinges
from evofolio.model.series import central_moments, fill_series


@callback(MEASURE)
def _score(held: Indices, weights: Floats, inputs: Inputs) -> Score:
    mean = fill_series(held, weights, inputs)
    return central_moments(inputs.per_period, mean)[0], mean, 0.0


@callback(SUBPROBLEM)
def _subproblem(subproblem: Subproblem, inputs: Inputs) -> tuple[float, float]:
    """Deviations sum to 0, so their sizes sum to twice those below the mean."""
    inputs.per_period.fill(2 / len(inputs.per_period))
    return solve_with_hinges(subproblem, inputs, inputs.per_period, True)


RISK = MEAN_ABSOLUTE_DEVIATION = Measure(_score, True, "mean absolute deviation", True, _subproblem)
