"""Pareto ant colony optimisation (Doerner et al.): which K assets to hold, at equal weights.

There is a trail for each objective. An ant draws a preference p between the two, and adds asset i
with odds (Σₐ pₐτᵢₐ)^α · ηᵢ^β, where the visibility is ηᵢ = exp(Σₐ pₐ · meritᵢₐ). It never adds the
partner of an asset that it holds.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evofolio.algorithms.core.progress import checkpoints
from evofolio.algorithms.operators.genes import ranking
from evofolio.arrays import Floats, Indices
from evofolio.compiled import cpu_clock, helper, kernel, lean_helper, must_stop
from evofolio.errors import SolverError
from evofolio.model.archive import Archive, empty_archive, equal_weight_front, offer
from evofolio.model.exclusions import has_partner, pair_array
from evofolio.model.measure import Inputs
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.strict import Count, NonNegative, Positive, Probability, Strict

_PROBES = 30  # assets that stand for the rest of a portfolio when merits are measured
_ANTS_A_CALL = 4096  # the archive gets room for so many at a time, whatever the budget


class Parameters(Strict):
    """The colony's size and its pheromone rules. The symbols are those of Doerner et al."""

    ants: Count = 20
    trail_power: NonNegative = 1.0  # α
    visibility_power: NonNegative = 10.0  # β; 0 leaves the ants blind
    evaporation: Probability = 0.7  # ρ
    initial_trail: Positive = 0.9  # τ0
    deposit: NonNegative = 10.0  # by the best ant, and half by the second; 0 means no global update


class Colony(NamedTuple):
    """The trails of a running colony, and its Parameters in the form that kernels take."""

    trails: Floats  # (2, n): for risk, and for reward
    merits: Floats  # (2, n)
    pairs: Indices
    ants: int
    trail_power: float
    visibility_power: float
    evaporation: float
    initial_trail: float
    deposit: float
    rng: np.random.Generator


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Front:
    """`budget` counts ants. Measuring the merits costs n small evaluations more."""
    started, stops = cpu_clock(), checkpoints(budget)
    market, measure = problem.market, problem.objective.measure.score
    count, inputs = problem.constraints.held(market.size), problem.inputs()
    rng = np.random.Generator(np.random.SFC64(seed))
    colony = Colony(
        trails=np.full((2, market.size), parameters.initial_trail),
        merits=_merits(measure, inputs, count, rng),
        pairs=pair_array(problem.constraints.excluded_pairs),
        rng=rng,
        **parameters.model_dump(),
    )
    archive, done, progress = empty_archive(0, count), 0, {}
    for stop in stops:
        while done < stop and not (done and must_stop()):
            archive = _with_room(archive, min(_ANTS_A_CALL + parameters.ants, budget - done))
            pause = min(done + _ANTS_A_CALL, stop)
            done = _forage(colony, measure, inputs, archive, done, pause, budget)
        progress[done] = archive.points[: archive.size[0]].copy()
    if not archive.size[0]:
        raise SolverError(
            f"None of {budget} ants found {count} assets without an excluded pair. "
            "Raise the budget, lower visibility_power, or hold fewer assets."
        )
    front = equal_weight_front(archive, market.size)
    return replace(front, evaluations=done, seconds=cpu_clock() - started, progress=progress)


def _with_room(archive: Archive, rows: int) -> Archive:
    """The same members, with at least so many free rows."""
    size = int(archive.size[0])
    if size + rows <= len(archive.points):
        return archive
    larger = empty_archive(2 * size + rows, archive.sets.shape[1])
    larger.points[:size], larger.sets[:size] = archive.points[:size], archive.sets[:size]
    return larger._replace(size=archive.size)


def _merits(measure: Any, inputs: Inputs, count: int, rng: np.random.Generator) -> Floats:
    """What each asset does for a random portfolio, in interquartile ranges from the median."""
    assets = len(inputs.mean)
    rest = np.zeros(assets)
    rest[rng.choice(assets, min(assets, _PROBES), replace=False)] = 1
    scores = _probe(measure, inputs, rest * (1 - 1 / count) / rest.sum(), 1 / count)
    low, median, high = np.percentile(scores, [25, 50, 75], axis=1, keepdims=True)
    merits: Floats = (median - scores) / np.where(high > low, high - low, np.inf)
    return merits


@kernel
def _probe(measure: Any, inputs: Inputs, rest: Floats, share: float) -> Floats:
    """(2, n) risk and minus reward of the weights `rest`, with `share` more of each asset."""
    scores = np.zeros((2, len(rest)))
    held, weights = np.zeros(len(rest), dtype=np.int64), np.zeros(len(rest))
    for asset in range(len(rest)):
        size = 0
        for other in range(len(rest)):
            if other == asset or rest[other] > 0:
                held[size], weights[size] = other, rest[other] + share * (other == asset)
                size += 1
        risk, reward, _ = measure(held[:size], weights[:size], inputs)
        scores[0, asset], scores[1, asset] = risk, -reward
    return scores


@kernel
def _forage(
    colony: Colony,
    measure: Any,
    inputs: Inputs,
    archive: Archive,
    done: int,
    stop: int,
    budget: int,
) -> int:
    """Send out whole colonies until `stop` ants have run, and never more than `budget`."""
    count = archive.sets.shape[1]
    sets, weights = np.zeros((colony.ants, count), dtype=np.int64), np.full(count, 1 / count)
    while done < stop and not (done and must_stop()):
        scores = np.full((2, colony.ants), np.inf)
        for ant in range(min(colony.ants, budget - done)):
            done += 1
            if build_set(colony, sets[ant]):
                risk, reward, penalty = measure(sets[ant], weights, inputs)
                scores[0, ant], scores[1, ant] = risk + penalty, penalty - reward
                offer(archive, scores[0, ant], scores[1, ant], sets[ant])
        if colony.deposit > 0:
            reinforce(colony, sets, scores)
    return done


@helper
def build_set(colony: Colony, held: Indices) -> bool:
    """One ant's walk, with the local update. False if the pairs leave it short of assets.

    Taking assets by falling log odds plus Gumbel noise is the same as one roulette after another,
    without a pass over all assets for each.
    """
    trails, merits, rng = colony.trails, colony.merits, colony.rng
    for_risk, for_reward = 1.0 - rng.random(), 1.0 - rng.random()
    for_risk, for_reward = for_risk / (for_risk + for_reward), for_reward / (for_risk + for_reward)
    assets = trails.shape[1]
    keys, heap, is_held = np.zeros(assets), np.arange(assets), np.zeros(assets, dtype=np.bool_)
    for asset in range(assets):
        trail = for_risk * trails[0, asset] + for_reward * trails[1, asset]
        merit = for_risk * merits[0, asset] + for_reward * merits[1, asset]
        odds = trail if colony.trail_power == 1 else trail**colony.trail_power
        keys[asset] = colony.visibility_power * merit + math.log(odds / rng.standard_exponential())
    for place in range(assets // 2, -1, -1):
        _sift_down(heap, keys, place, assets)
    taken, left = 0, assets
    while taken < len(held) and left > 0:
        asset, left = heap[0], left - 1
        heap[0] = heap[left]
        _sift_down(heap, keys, 0, left)
        if not has_partner(asset, is_held, colony.pairs):
            is_held[asset], taken = True, taken + 1
    slot = 0
    for asset in range(assets):
        if is_held[asset]:
            held[slot], slot = asset, slot + 1
            for objective in range(2):
                excess = trails[objective, asset] - colony.initial_trail
                trails[objective, asset] -= colony.evaporation * excess
    return taken == len(held)


@helper
def reinforce(colony: Colony, sets: Indices, scores: Floats) -> None:
    """The global update τ ← (1 − ρ)τ + ρΔτ, where each objective's two best ants lay Δτ."""
    for objective in range(2):
        trail, order = colony.trails[objective], ranking(scores[objective])
        for asset in range(len(trail)):
            trail[asset] = max((1 - colony.evaporation) * trail[asset], 1e-100)  # log needs > 0
        for place in range(min(2, len(order))):
            if scores[objective, order[place]] < np.inf:
                for asset in sets[order[place]]:
                    trail[asset] += colony.evaporation * colony.deposit / (1 + place)


@lean_helper
def _sift_down(heap: Indices, keys: Floats, place: int, size: int) -> None:
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[heap[child + 1]] > keys[heap[child]]:
            child += 1
        if keys[heap[place]] >= keys[heap[child]]:
            return
        heap[place], heap[child], place = heap[child], heap[place], child
