"""A problem's constraints as kernels read them: bounds as vectors, and linear rows."""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import MATRIX, VECTOR, helper, inline_helper
from evofolio.model.exclusions import pair_array
from evofolio.model.moments import expected_return
from evofolio.model.problem import Problem
from evofolio.numerics.polytope import Polytope

BUDGET, RETURN = 0, 1  # the first two rows


class FeasibleSet(NamedTuple):
    """Over n positions. A position is an asset, or where shorts are allowed, one side of an asset.

    A position has no weight, or is held within its bounds. Row r asks that
    least[r] ≤ rows[r]·w + on_turnover[r]·Σ|w − holdings| ≤ most[r].
    """

    lower: Floats  # (n,) negative for a short position; above `upper` if it may not be held
    upper: Floats  # (n,)
    rows: Floats  # (m, n)
    on_turnover: Floats  # (m,)
    least: Floats  # (m,)
    most: Floats  # (m,)
    holdings: Floats  # (n,); or (0,) if no row counts the turnover
    pairs: Indices  # (p, 2) of each, at most one is held
    fewest_held: int
    most_held: int
    at_parity: bool
    return_unit: float  # the row RETURN is the mean return, after costs, in this unit
    invested: float  # Σ|holdings|


_PAIRS = np.empty((0, 2), dtype=np.int64)
FEASIBLE_SET = FeasibleSet(
    VECTOR, VECTOR, MATRIX, VECTOR, VECTOR, VECTOR, VECTOR, _PAIRS, 0, 0, False, 0.0, 0.0
)


def feasible_set(problem: Problem, order: Indices) -> tuple[FeasibleSet, list[str]]:
    """The problem's constraints as bounds and rows, and each row's name for messages.

    The rows are the budget, the return, the stated rows, and any limits on turnover and shorts.

    Args:
        problem: gives the constraints and the means.
        order: (n,) position i is the asset order[i]. With shorts, n + i is its short side.
    """
    limits, size = problem.constraints, problem.market.size
    floors, caps = (bound[order] for bound in limits.bounds(size))
    floors[caps == 0] = 1.0
    mean, sizes = problem.market.mean[order], limits.sizes(size)
    unit = float(np.abs(mean).max() + limits.trading_cost)
    unit = unit if unit > 1e-14 else 1.0
    target = limits.target.least / unit, limits.target.most / unit
    table = [
        ("the budget", np.ones(size), 0.0, 1.0, 1.0),
        ("the required return", mean / unit, -limits.trading_cost / unit, *target),
        *((name, np.array(row)[order], 0.0, least, most) for name, row, least, most in limits.rows),
    ]
    if limits.max_turnover < np.inf:
        table.append(("max_turnover", np.zeros(size), 1.0, -np.inf, limits.max_turnover))
    holdings, pairs = np.full(size, limits.holdings or 0.0)[order], limits.excluded_pairs
    pairs_here = np.unique(np.sort(np.argsort(order)[pair_array(pairs)]), axis=0) if pairs else ()
    lower, upper, exclusive = floors, caps, pair_array(pairs_here)
    if limits.max_short:
        table = [(name, np.tile(row, 2), *rest) for name, row, *rest in table]  # type: ignore[misc]
        table.append(("max_short", np.repeat([0.0, -1.0], size), 0.0, -np.inf, limits.max_short))
        # A short position's cap may be below its floor, and it is then never held.
        lower, upper = (
            np.append(floors, -np.minimum(caps, limits.max_short)),
            np.append(caps, -floors),
        )
        holdings = np.append(np.maximum(holdings, 0.0), np.minimum(holdings, 0.0))
        sides = [exclusive + size * np.array(side) for side in ((0, 0), (0, 1), (1, 0), (1, 1))]
        exclusive = np.vstack([*sides, np.arange(size)[:, None] + [0, size]])
    names, rows, on_turnover, least, most = (list(column) for column in zip(*table, strict=True))
    # Without a floor, an asset that is held with no weight is as good as one that is not held.
    fewest = sizes.start if floors.min() > 0 or limits.risk_parity else 1
    view = FeasibleSet(
        lower,
        upper,
        np.array(rows, dtype=float),
        np.array(on_turnover, dtype=float),
        np.array(least, dtype=float),
        np.array(most, dtype=float),
        holdings if any(on_turnover) else np.empty(0),
        exclusive,
        fewest,
        sizes.stop - 1,
        bool(limits.risk_parity),
        unit,
        float(np.abs(holdings).sum()),
    )
    return view, names


@inline_helper
def added_turnover(feasible: FeasibleSet, position: int, weight: float) -> float:
    """|weight − h| − |h|, where h is held today: what this weight trades beyond selling all."""
    if len(feasible.holdings) == 0:
        return 0.0
    return float(abs(weight - feasible.holdings[position]) - abs(feasible.holdings[position]))


@inline_helper
def row_value(feasible: FeasibleSet, row: int, held: Indices, weights: Floats) -> float:
    """rows[row]·w + on_turnover[row]·Σ|w − holdings|, for (k,) `weights` on the `held` ones."""
    turnover = feasible.invested
    for slot in range(len(held) if feasible.on_turnover[row] != 0 else 0):
        turnover += added_turnover(feasible, held[slot], weights[slot])
    linear = expected_return(held, weights, feasible.rows[row])
    return linear + float(feasible.on_turnover[row] * turnover)


@inline_helper
def excess(value: float, least: float, most: float) -> float:
    """max(least − value, value − most, 0): how far a value lies outside its range."""
    return max(least - value, value - most, 0.0)


@inline_helper
def total_excess(feasible: FeasibleSet, held: Indices, weights: Floats) -> float:
    """The sum of `excess` over the bounds and the rows, for (k,) `weights` on the `held` ones.

    The number of positions and the excluded pairs are not counted.
    """
    total = 0.0
    for slot in range(len(held)):
        total += excess(weights[slot], feasible.lower[held[slot]], feasible.upper[held[slot]])
    for row in range(len(feasible.least)):
        value = row_value(feasible, row, held, weights)
        total += excess(value, feasible.least[row], feasible.most[row])
    return total


@helper
def polytope_of(
    feasible: FeasibleSet, held: Indices, weights: Floats
) -> tuple[Polytope, Indices, Floats]:
    """The weights that a set of positions may take, as a polytope.

    The turnover has a kink at today's weight. Where that lies inside the bounds, the position's own
    variable ends there, and a further one, after the first k, holds what is bought beyond it.

    Args:
        feasible: the bounds and the rows.
        held: (k,) positions.
        weights: (k,) which need not be feasible.

    Returns:
        The polytope of v ≥ k variables, each variable's position (v,), and `weights` as a point
        (v,).
    """
    size, count, trades = len(held), len(feasible.least), len(feasible.holdings) > 0
    total = size
    for position in held[: size * trades]:
        total += feasible.lower[position] < feasible.holdings[position] < feasible.upper[position]
    rows, vectors = np.empty((count, total)), np.zeros((4, total + count))
    lower, upper, point, trade_sign = vectors[0], vectors[1], vectors[2], vectors[3]
    positions, extra, turnover = np.empty(total, dtype=np.int64), size, feasible.invested
    for slot in range(size):
        positions[slot] = position = held[slot]
        lower[slot], upper[slot] = feasible.lower[position], feasible.upper[position]
        point[slot], holding = weights[slot], feasible.holdings[position] if trades else -np.inf
        if lower[slot] < holding < upper[slot]:
            positions[extra], upper[extra], trade_sign[extra] = position, upper[slot] - holding, 1.0
            point[extra], upper[slot], extra = weights[slot] - holding, holding, extra + 1
        if trades:
            trade_sign[slot] = 1.0 if holding <= lower[slot] else -1.0
            turnover -= abs(holding) + trade_sign[slot] * holding
    for row in range(count):
        on_turnover = feasible.on_turnover[row]
        lower[total + row] = feasible.least[row] - on_turnover * turnover
        upper[total + row] = feasible.most[row] - on_turnover * turnover
        for column in range(total):
            rows[row, column] = feasible.rows[row, positions[column]]
            rows[row, column] += on_turnover * trade_sign[column]
    return Polytope(rows, lower, upper), positions, point[:total]


@inline_helper
def gather_weights(positions: Indices, point: Floats, weights: Floats) -> None:
    """Set each of the (k,) `weights` to the sum of its position's variables.

    `positions` and `point` are (v,), as `polytope_of` gives them.
    """
    extra = len(weights)
    for slot in range(len(weights)):
        weights[slot] = point[slot]
        if extra < len(point) and positions[extra] == positions[slot]:
            weights[slot], extra = point[slot] + point[extra], extra + 1
