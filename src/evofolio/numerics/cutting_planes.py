"""Kelley's method for the least f(Aᵀx) + costᵀx on a polytope, where f(y) is a maximum of qᵀy."""

from typing import Any

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper, must_stop_at
from evofolio.numerics.polytope import Polytope
from evofolio.numerics.simd import combine_rows, dot_row
from evofolio.numerics.simplex import minimise_hinges

_TOLERANCE = 1e-10


@helper
def minimise_by_cuts(
    subgradient: Any,
    parameter: float,
    series: Floats,
    cost: Floats,
    polytope: Polytope,
    point: Floats,
    duals: Floats,
    mixture: Floats,
) -> None:
    """Move the feasible (k,) `point` to the optimum, and fill the rows' (m,) `duals`.

    `subgradient(y, parameter, q)` sets the (T,) q that attains f(y). `series` is A, (k + 1, T) with
    a spare last row, and `cost` is (k + 1,). The (T,) `mixture` becomes the mix of such q that
    proves the optimum. Each q is a cut, η ≥ qᵀAᵀx, which the simplex method takes as a steep hinge.
    """
    size, periods = len(point), len(mixture)
    capacity, count, variables = 4 * size + 20, 0, np.arange(size)
    normals, cuts = np.empty((capacity, periods)), np.empty((capacity, size))
    shares, image, cost[size] = np.ones(capacity), np.empty(periods), 1.0
    for turn in range(200 + 50 * size):
        combine_rows(series, variables, point, image)
        subgradient(image, parameter, normals[count])
        model = -np.inf
        for cut in range(count):
            model = max(model, dot_row(point, cuts, cut))
        if dot_row(image, normals, count) <= model + _TOLERANCE:
            break
        for variable in range(size):
            cuts[count, variable] = dot_row(normals[count], series, variable)
        count += 1
        hinges, penalty = np.ones((size + 1, count)), np.full(count, 2.0)
        for cut in range(count):
            for variable in range(size):
                hinges[variable, cut] = -cuts[cut, variable]
        minimise_hinges(hinges, penalty, cost, polytope, point, duals, shares)
        if count == capacity - 1:
            count = _drop_idle(normals, cuts, shares, count)
        if must_stop_at(turn, size * (size * size + periods)):
            break
    total = 0.0
    for cut in range(count):
        shares[cut] += 1e-100
        total += shares[cut]
    for cut in range(count):
        shares[cut] /= total
    combine_rows(normals, np.arange(count), shares, mixture)


@helper
def _drop_idle(normals: Floats, cuts: Floats, shares: Floats, count: int) -> int:
    """Keep the cuts that bind, and the newest quarter. Returns their number."""
    kept = 0
    for cut in range(count):
        if (shares[cut] > 0 and 2 * kept < count) or 4 * cut > 3 * count:
            for period in range(normals.shape[1]):
                normals[kept, period] = normals[cut, period]
            for variable in range(cuts.shape[1]):
                cuts[kept, variable] = cuts[cut, variable]
            shares[kept], kept = shares[cut], kept + 1
    return kept
