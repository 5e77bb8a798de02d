"""Least variance among K assets, by swapping one at a time and solving each set's weights exactly.

The search is deterministic, and ends at a local optimum: it proves nothing. Without a floor an
asset may be held with no weight, so K is an upper limit.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.data.market import Market
from evofolio.exact.active_set import Optimum, Programme, optimise
from evofolio.model.constraints import Constraints, Target
from evofolio.model.exclusions import compatible, has_partner, pair_array
from evofolio.model.solution import Solution

_GAIN = 1e-10  # a smaller relative gain is rounding


def swap_search(
    market: Market,
    constraints: Constraints,
    target: Target,
    start: Floats,
    breadth: int = 12,
    budget: int = 2000,
) -> Solution | None:
    """Improve on the heaviest assets of the (n,) weights `start`, in at most `budget` solves.

    Each round tries the `breadth` most promising outsiders in place of the `breadth` lightest
    holdings. None means that no set near the start meets the target.
    """
    pairs = pair_array(constraints.excluded_pairs)
    for held in _starting_sets(market, constraints, start):
        lower, upper = (
            np.full(len(held), float(it)) for it in (constraints.floor, constraints.cap)
        )
        programme = Programme(
            market.covariance, market.mean, held, lower, upper, *map(float, target)
        )
        shares = start[held].astype(float)
        variance, solves = _descend(programme, shares, pairs, breadth, budget)
        if variance < np.inf:
            weights = np.zeros(market.size)
            weights[held] = shares
            return Solution(weights, variance, evaluations=solves)
    return None


def _starting_sets(market: Market, constraints: Constraints, start: Floats) -> Iterator[Indices]:
    """The heaviest assets; then with ever more of the highest or the lowest means among them.

    Tight bounds can make all those miss an exact return, so last come runs of neighbouring means.
    """
    count = constraints.held(market.size)
    heaviest, by_mean = np.lexsort((-market.mean, -start)), np.argsort(-market.mean, kind="stable")
    extremes = (end[:forced] for forced in range(count + 1) for end in (by_mean, by_mean[::-1]))
    runs = (by_mean[first : first + size] for size in (1, count) for first in range(market.size))
    for favoured in chain(extremes, runs):
        held = compatible(chain(favoured, heaviest), constraints.excluded_pairs, count)
        if len(held) == count or constraints.floor == 0:
            yield held


@kernel
def _descend(
    programme: Programme, weights: Floats, pairs: Indices, breadth: int, budget: int
) -> tuple[float, int]:
    """Take the first swap that gains, until none does. Changes `programme.held` and `weights`."""
    held, is_held = programme.held, np.zeros(len(programme.mean), dtype=np.bool_)
    for asset in held:
        is_held[asset] = True
    best, solves = optimise(programme, weights), 1
    trial, improved = np.zeros(len(held)), best.variance < np.inf
    while improved:
        improved = False
        entrants = _lowest(_promise(programme, weights, is_held, best), breadth)
        leavers = _lowest(weights, breadth)
        for swap in range(len(entrants) * len(leavers)):
            entrant, slot = entrants[swap // len(leavers)], leavers[swap % len(leavers)]
            leaver = held[slot]
            is_held[leaver] = False
            if solves < budget and not has_partner(entrant, is_held, pairs):
                held[slot] = entrant
                _copy(weights, trial)
                found, solves = optimise(programme, trial), solves + 1
                if found.variance < best.variance * (1 - _GAIN):
                    best, improved, is_held[entrant] = found, True, True
                    _copy(trial, weights)
                    break
            held[slot], is_held[leaver] = leaver, True
    return best.variance, solves


@helper
def _promise(programme: Programme, weights: Floats, is_held: Mask, optimum: Optimum) -> Floats:
    """Each outsider's reduced cost over the root of its curvature: the lowest gains most."""
    covariance, promise = programme.covariance, np.zeros(len(is_held))
    for slot in range(len(weights)):
        for asset in range(len(promise)):
            promise[asset] += weights[slot] * covariance[programme.held[slot], asset]
    for asset in range(len(promise)):
        cost = promise[asset] - optimum.budget_price - optimum.return_price * programme.mean[asset]
        curvature = covariance[asset, asset] - 2 * promise[asset] + optimum.variance
        promise[asset] = np.inf if is_held[asset] else cost / np.sqrt(max(curvature, 1e-300))
    return promise


@helper
def _lowest(keys: Floats, count: int) -> Indices:
    """The positions of at most `count` of the lowest finite keys, from the lowest."""
    places, filled = np.empty(count + 1, dtype=np.int64), 0
    for position in range(len(keys)):
        if keys[position] < np.inf:
            place = filled
            while place > 0 and keys[places[place - 1]] > keys[position]:
                places[place], place = places[place - 1], place - 1
            places[place], filled = position, min(filled + 1, count)
    return places[:filled]


@lean_helper
def _copy(source: Floats, target: Floats) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]
