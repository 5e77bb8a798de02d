"""Each particle's risk and reward, and its gaps |wᵢ(Σw)ᵢ − wᵀΣw / K| from risk parity."""

from typing import NamedTuple

import numpy as np

from evofolio.algorithms.core.evaluator import Evaluator, score_portfolio
from evofolio.algorithms.operators.swarm import Swarm, lanes_in_use
from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper
from evofolio.model.encodings.budget_repair import repair_budget
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.moments import fill_contributions
from evofolio.model.problem import Problem
from evofolio.numerics.lanes import LANES, Singles, any_lane, larger, load, spread, store
from evofolio.numerics.simd import aligned

_MOST_ASSETS = 256  # beyond these, 16 portfolios have too few assets in common to share the work
_EXCESS = 1 + 1e-6  # a sum above one is repaired towards the floors, which keeps a weight of 0


class Scorer(NamedTuple):
    """What scoring needs besides the Evaluator, and the portfolios that it last scored exactly."""

    covariance: Floats  # (n, at least n) aligned
    rounded: Singles  # (n, n) the same, if its form is the risk and there is no other constraint
    contributions: Floats  # scratch, as long as a row
    held: Indices  # (S, K)
    weights: Floats  # (S, K)
    tolerance: float


def scorer_of(problem: Problem, evaluator: Evaluator, size: int, tolerance: float) -> Scorer:
    """For a swarm of `size` particles."""
    covariance, shape = problem.market.covariance, (size, len(evaluator.held))
    is_plain = problem.objective.measure is VARIANCE and not evaluator.penalty
    rounded = covariance if is_plain and len(covariance) <= _MOST_ASSETS else covariance[:0]
    return Scorer(
        aligned(covariance),
        np.array(rounded, dtype=np.float32, order="C"),
        aligned(covariance[:1])[0],
        np.zeros(shape, dtype=np.int64),
        np.zeros(shape),
        float(tolerance),
    )


@helper
def score_exactly(evaluator: Evaluator, swarm: Swarm, scorer: Scorer, count: int) -> None:
    """Score the first `count` particles one by one, in double precision, under any measure."""
    assets = len(scorer.covariance)
    for particle in range(count):
        genes = swarm.genes[particle // LANES, :, particle % LANES]
        held, weights = scorer.held[particle], scorer.weights[particle]
        slot, total = 0, 0.0
        for asset in range(assets):
            if genes[assets + asset] and slot < len(held):
                held[slot], weights[slot] = asset, genes[asset]
                slot, total = slot + 1, total + weights[slot]
        for slot in range(len(held)):
            weights[slot] *= _EXCESS / total
        repair_budget(weights, evaluator.limits)
        risk, reward, penalty = score_portfolio(evaluator, held, weights)
        swarm.points[particle, 0], swarm.points[particle, 1] = risk + penalty, -reward
        excesses, largest = swarm.excesses[particle // LANES, :, particle % LANES], 0.0
        if len(excesses):
            variance = fill_contributions(held, weights, scorer.covariance, scorer.contributions)
            for asset in range(assets):
                excesses[asset] = 0.0
            for slot in range(len(held)):
                excess = abs(scorer.contributions[slot] - variance / len(held)) - scorer.tolerance
                excesses[held[slot]], largest = max(excess, 0.0), max(largest, excess)
        swarm.violates[particle] = largest > 0


@lean_helper
def score_variances(swarm: Swarm, scorer: Scorer, mean: Floats) -> None:
    """Score all particles by their variance, 16 at a time, to about one part in a million."""
    assets, results = len(mean), swarm.per_row
    weights, contributions = swarm.per_gene[:assets], swarm.per_gene[assets:]
    for block in range(len(swarm.velocities)):
        x, bits = swarm.genes[block][:assets], swarm.genes[block][assets:]
        count = 0
        for asset in range(assets):  # list the assets that some lane holds
            swarm.integers[np.uint64(count)] = asset
            store(weights, count, load(x, asset) * load(bits, asset))
            count += any_lane(load(bits, asset))
        listed = swarm.integers[:count]
        _contribute(scorer.rounded, listed, weights, contributions)
        variance, reward, largest = spread(0.0), spread(0.0), spread(0.0)
        for place in range(count):
            variance += load(contributions, place)
            reward += load(weights, place) * mean[np.uint64(listed[place])]
        excesses, share = swarm.excesses[block], variance / len(swarm.per_slot)
        for asset in range(len(excesses)):
            store(excesses, asset, spread(0.0))
        for place in range(count if len(excesses) else 0):
            gap = abs(load(contributions, place) - share) * load(bits, listed[place])
            excess = larger(gap - scorer.tolerance, 0.0)
            store(excesses, listed[place], excess)
            largest = larger(largest, excess)
        store(results, 0, variance)
        store(results, 1, reward)
        store(results, 2, largest)
        for lane in range(lanes_in_use(swarm, block)):
            row = np.uint64(block * LANES + lane)
            swarm.points[row, 0], swarm.points[row, 1] = results[0, lane], -results[1, lane]
            swarm.violates[row] = results[2, lane] > 0


@lean_helper
def _contribute(covariance: Singles, listed: Indices, weights: Singles, out: Singles) -> None:
    """out[s] = wₛ(Σw)ₛ over the listed assets. Of four sums at once, none waits for another."""
    last = len(listed) - 1
    for a in range(0, len(listed), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        row_a, row_b = covariance[listed[a]], covariance[listed[b]]
        row_c, row_d = covariance[listed[c]], covariance[listed[d]]
        sum_a, sum_b, sum_c, sum_d = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
        for place in range(len(listed)):
            column, weight = np.uint64(listed[place]), load(weights, place)
            sum_a += row_a[column] * weight
            sum_b += row_b[column] * weight
            sum_c += row_c[column] * weight
            sum_d += row_d[column] * weight
        store(out, a, sum_a * load(weights, a))
        store(out, b, sum_b * load(weights, b))
        store(out, c, sum_c * load(weights, c))
        store(out, d, sum_d * load(weights, d))
