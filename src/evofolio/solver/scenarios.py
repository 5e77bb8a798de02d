"""What the inner solvers that read the return history share."""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper
from evofolio.model.objective import Inputs


@helper
def held_rows(held: Indices, inputs: Inputs, centred: bool) -> Floats:
    """(m + 1, T): the held assets' returns, less their means if `centred`, and a spare row."""
    rows = np.empty((len(held) + 1, inputs.history.shape[1]))
    for slot in range(len(held)):
        asset = held[slot]
        centre = inputs.mean[asset] if centred else 0.0
        for period in range(rows.shape[1]):
            rows[slot, period] = inputs.history[asset, period] - centre
    return rows


@lean_helper
def dot(vector: Floats, matrix: Floats, row: int) -> float:
    total = 0.0
    for column in range(matrix.shape[1]):
        total += vector[column] * matrix[row, column]
    return total


@lean_helper
def fill_slope(stress: Floats, inputs: Inputs, centred: bool, price: float, slope: Floats) -> None:
    """Each asset's losses, weighted by the (T,) `stress`, less the price of its mean."""
    if centred:
        for period in range(len(stress)):
            price -= stress[period]
    for asset in range(len(slope)):
        slope[asset] = -dot(stress, inputs.history, asset) - price * inputs.mean[asset]
