"""The compiled side of a user's `problem`: rows of genes or of weights, evaluated in a Search."""

from typing import Any

import numpy as np
from numba.typed import List

from evofolio.algorithms.core.search import EVALUATIONS, Search, evaluate, evaluations_done
from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, inline_helper, kernel
from evofolio.model.constraint_repair import REPAIR
from evofolio.model.encodings.basic import DECODER, WeightRange
from evofolio.model.feasible_set import RETURN, FeasibleSet, row_value
from evofolio.model.measure import Inputs
from evofolio.model.moments import expected_return

NOT_FINITE, SPENT = 1, 2
_SLACK = 1e-9  # within that of the final feasibility check, whichever way the sums round


def handle_of(search: Search, takes_weights: bool) -> Any:
    """What `evaluate_rows` takes. Handles of one Search share its budget and its best portfolio."""
    width = len(search.evaluator.lower)
    if takes_weights:
        evaluator = search.evaluator._replace(decode=_list_held, repair=_charge_trading)
        search, width = search._replace(evaluator=evaluator), len(search.best_weights)
    return _boxed(search, np.empty(width), takes_weights)


@kernel
def _boxed(search: Search, vector: Floats, takes_weights: bool) -> Any:
    """Python passes a typed list to a kernel in a microsecond, and a Search in a hundred."""
    return List([(search, vector, takes_weights)])


@kernel
def evaluate_rows(handle: Any, rows: Floats, results: Floats) -> tuple[int, int]:
    """Evaluate m flattened `rows`. Returns how many were evaluated, and 0 or why it stopped.

    `results` is flat too: the (m,) costs, or (m, 2 + n) for each risk, minus reward and weights.
    """
    search, vector, takes_weights = handle[0]
    evaluator, count = search.evaluator, len(rows) // len(vector)
    for row in range(count):
        if evaluations_done(search) >= search.budget:
            return row, SPENT
        for place in range(len(vector)):
            vector[place] = rows[row * len(vector) + place]
            if not np.isfinite(vector[place]):
                return row, NOT_FINITE
        for gene in range(0 if takes_weights else len(vector)):
            vector[gene] = min(max(vector[gene], evaluator.lower[gene]), evaluator.upper[gene])
        width = len(results) // count
        result = results[row * width : (row + 1) * width]
        if takes_weights and not _is_within_bounds(vector, evaluator.feasible):
            search.counts[EVALUATIONS] += 1
            result.fill(np.inf)
            continue
        if width > 1:
            search.visited.size[0] = 0  # so that it will hold this portfolio's point alone
        result[0] = evaluate(search, vector)
        if width > 1:
            _describe(search, result)
    return count, 0


@inline_helper
def _describe(search: Search, result: Floats) -> None:
    """After the cost, which is the risk with any penalty, put minus the reward and the weights."""
    penalty = result[0] - search.visited.points[0, 0]
    result[1] = search.visited.points[0, 1] + penalty
    for place in range(2, len(result)):
        result[place] = 0.0
    for slot in range(len(search.evaluator.held)):
        result[2 + search.evaluator.held[slot]] = search.evaluator.weights[slot]


@inline_helper
def _is_within_bounds(weights: Floats, feasible: FeasibleSet) -> bool:
    """Do they meet the budget, the number of assets, the floors and the caps?"""
    total, held = 0.0, 0
    for asset in range(len(weights)):
        if weights[asset] != 0:
            total, held = total + weights[asset], held + 1
            if (
                not feasible.lower[asset] - _SLACK
                <= weights[asset]
                <= feasible.upper[asset] + _SLACK
            ):
                return False
    return abs(total - 1) <= _SLACK and feasible.fewest_held <= held <= feasible.most_held


@callback(DECODER)
def _list_held(
    given: Floats, limits: WeightRange, rng: np.random.Generator, held: Indices, weights: Floats
) -> None:
    """Where fewer assets have weight than there are slots, the first others fill those."""
    spare, slot = len(held), 0
    for asset in range(len(given)):
        spare -= given[asset] != 0
    for asset in range(len(given)):
        if given[asset] != 0 or spare > 0:
            held[slot], weights[slot] = asset, given[asset]
            spare, slot = spare - (given[asset] == 0), slot + 1


@callback(REPAIR)
def _charge_trading(
    held: Indices, weights: Floats, inputs: Inputs, feasible: FeasibleSet
) -> tuple[float, float]:
    """Given weights are never repaired."""
    if not feasible.on_turnover[RETURN]:
        return 0.0, 0.0
    net = feasible.return_unit * row_value(feasible, RETURN, held, weights)
    return 0.0, expected_return(held, weights, inputs.mean) - net
