"""The inner solver of risk parity, where the set alone fixes the weights."""

from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback
from evofolio.model.objective import Inputs
from evofolio.model.parity import equalise_risk
from evofolio.solver.task import WEIGH, Limits


@callback(WEIGH)
def weigh_parity(
    held: Indices, weights: Floats, tilt: float, inputs: Inputs, limits: Limits, slope: Floats
) -> tuple[float, float]:
    """The bend is negative where parity does not exist."""
    return 0.0, 0.0 if equalise_risk(held, weights, inputs) else -1.0
