"""Every vertex of a small polytope."""

import math
from itertools import combinations, product

import numpy as np

from evofolio.arrays import Floats
from evofolio.numerics.polytope import Polytope

_SLACK = 1e-11


def count_trials(variables: int, rows: int) -> int:
    """How many points `vertices` tries, where so many rows have a bound."""
    return int(math.comb(variables + rows, rows) * 2**variables)


def vertices(polytope: Polytope) -> Floats:
    """(points, k), with repeats. At a vertex, all but m variables and slacks lie on a bound."""
    size = polytope.rows.shape[1]
    kept = np.isfinite(polytope.lower) | np.isfinite(polytope.upper)
    lower, upper, rows = polytope.lower[kept], polytope.upper[kept], polytope.rows[kept[size:]]
    ends = np.array([lower, upper])
    ends = np.where(np.isfinite(ends), ends, ends[::-1])
    equations = np.hstack([rows, -np.eye(len(rows))]).T
    basic = np.array(list(combinations(range(len(lower)), len(rows))))
    basic = basic[np.abs(np.linalg.det(equations[basic])) > 1e-12]
    is_basic = np.zeros((len(basic), len(lower)), dtype=bool)
    np.put_along_axis(is_basic, basic, True, axis=1)
    fixed = np.nonzero(~is_basic)[1].reshape(len(basic), 1, size)
    at_bounds = ends[np.array(list(product((0, 1), repeat=size))), fixed]
    solved = -at_bounds @ equations[fixed[:, 0]] @ np.linalg.inv(equations[basic])
    points = np.empty((*at_bounds.shape[:2], len(lower)))
    np.put_along_axis(points, fixed, at_bounds, axis=2)
    np.put_along_axis(points, basic[:, None], solved, axis=2)
    inside = ((lower - _SLACK <= points) & (points <= upper + _SLACK)).all(axis=2)
    found: Floats = np.clip(points[inside], lower, upper)[:, :size]
    return found
