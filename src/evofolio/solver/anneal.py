"""Simulated annealing, for the costs whose weights have no exact solve.

Every move passes weight from one asset to another. Passing all of it drops the giver, and an
outsider that takes any is added, so the set and the weights are searched together.
"""

import math
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices, Mask
from evofolio.compiled import kernel, lean_helper, must_stop_at
from evofolio.exact.instance import KernelProblem
from evofolio.exact.support import cost_at
from evofolio.model.exclusions import has_partner
from evofolio.model.feasible_set import RETURN, FeasibleSet, total_excess
from evofolio.model.measure import scoring_operations
from evofolio.model.moments import expected_return
from evofolio.model.objective import LEAST_RATIO_RISK, Goal
from evofolio.solver.candidate import Candidate

_DUST = 1e-13


class Cooling(NamedTuple):
    """The schedule of one walk."""

    moves: int
    heat: float  # the first temperature, in units of cost
    cooling: float  # the last over the first
    least_step: float
    tail: int  # under VaR, the periods that may lose more; else −1


class _Walk(NamedTuple):
    held: Indices  # (n + 1,) of which the first `size` count
    weights: Floats  # (n,)
    is_held: Mask
    movers: Indices  # (3,) the giver, the taker, and a third that keeps the return on target
    changes: Floats  # (3,)


@kernel
def anneal(
    problem: KernelProblem,
    start: Candidate,
    schedule: Cooling,
    rng: np.random.Generator,
) -> Candidate:
    """The best candidate met on one walk.

    A move that raises the cost by Δ is taken with probability exp(−Δ / heat), and the heat falls by
    the same factor in each move.

    Args:
        problem: with any risk.
        start: a feasible portfolio.
        schedule: the number of moves, their least step, and the heat.
        rng: draws the moves.
    """
    inputs, feasible = problem.inputs, problem.feasible
    assets, size = len(inputs.mean), len(start.held)
    # A move keeps the bounds, the budget and the gross return by itself.
    has_rows = len(feasible.least) > RETURN + 1 or len(feasible.holdings) > 0
    lists, shares = np.empty((3, assets + 1), dtype=np.int64), np.zeros((3, assets + 1))
    held, trial, best_held = lists[0], lists[1], lists[2]
    weights, trial_weights, best_weights = shares[0], shares[1], shares[2]
    is_held, series = np.zeros(assets, dtype=np.bool_), np.empty(len(inputs.per_period))
    walk = _Walk(held, weights, is_held, np.empty(3, dtype=np.int64), np.zeros(3))
    for slot in range(size):
        asset = start.held[slot]
        held[slot], weights[asset], is_held[asset] = asset, start.weights[slot], True
    walk.movers[0] = walk.movers[1] = walk.movers[2] = held[0]
    cost = best = limit = np.inf
    reward, best_size, heat = 0.0, 0, schedule.heat
    cooling, decades = schedule.cooling ** (1 / (schedule.moves + 1)), math.log(schedule.least_step)
    operations = scoring_operations(inputs, size)
    for move in range(schedule.moves + 1):
        heat *= cooling
        if move > 0:  # the first scores the start
            if must_stop_at(move, operations):
                break
            step = math.exp(decades * rng.random())
            draws = rng.random(), rng.random(), rng.random(), rng.random()
            gained = _propose(walk, size, reward, step, draws, feasible)
            if np.isnan(gained):
                continue
            limit = cost - heat * math.log(1 - rng.random())
            if schedule.tail >= 0:
                loss = _greatest_risk(limit, gained * feasible.return_unit, problem)
                if _losses_beyond(loss, series, walk, inputs.history) > schedule.tail:
                    continue
        count = _apply(walk, size, trial, trial_weights)
        if (
            has_rows
            and move > 0
            and total_excess(feasible, trial[:count], trial_weights[:count]) > 1e-10
        ):
            continue
        trial_cost = cost_at(problem, trial[:count], trial_weights[:count])
        if not trial_cost <= limit:
            continue
        cost = trial_cost
        reward = expected_return(trial[:count], trial_weights[:count], feasible.rows[RETURN])
        for slot in range(size):
            weights[held[slot]], is_held[held[slot]] = 0.0, False
        for slot in range(count):
            held[slot], is_held[trial[slot]] = trial[slot], True
            weights[trial[slot]] = trial_weights[slot]
        size = count
        for period in range(len(series) if schedule.tail >= 0 else 0):
            series[period] = inputs.per_period[period]
        if cost < best:
            best, best_size = cost, size
            for slot in range(size):
                best_held[slot], best_weights[slot] = trial[slot], trial_weights[slot]
    return Candidate(best_held[:best_size], best_weights[:best_size], best, start.multiplier)


@lean_helper
def _propose(
    walk: _Walk,
    size: int,
    reward: float,
    step: float,
    draws: tuple[float, float, float, float],
    feasible: FeasibleSet,
) -> float:
    """Fill in the walk's movers and changes. Returns the new scaled return, or NaN if barred."""
    weights, lower, upper, mean = (
        walk.weights,
        feasible.lower,
        feasible.upper,
        feasible.rows[RETURN],
    )
    least, most = feasible.least[RETURN], feasible.most[RETURN]
    giver, third = walk.held[int(draws[0] * size)], walk.held[int(draws[1] * size)]
    taker = walk.held[int(draws[2] * size)] if draws[3] < 0.6 else int(draws[2] * len(mean))
    enters = not walk.is_held[taker]
    if enters and weights[third] < weights[giver]:  # a light asset is the likelier to be replaced
        giver, third = third, giver
    amount = min(step + enters * lower[taker], upper[taker] - weights[taker])
    if enters and (size == feasible.most_held or draws[3] > 0.9):
        amount = weights[giver]
    elif amount > weights[giver] - lower[giver]:
        drops = amount >= weights[giver] > 0 and size + enters > feasible.fewest_held
        amount = weights[giver] - (0.0 if drops else lower[giver])
    fits = lower[taker] - _DUST <= weights[taker] + amount <= upper[taker] + _DUST
    if taker == giver or amount <= _DUST or not fits:
        return np.nan
    if enters:
        walk.is_held[giver] = amount != weights[giver]
        barred, walk.is_held[giver] = has_partner(taker, walk.is_held, feasible.pairs), True
        if barred:
            return np.nan
    reward += amount * (mean[taker] - mean[giver])
    shortfall, shift = min(max(reward, least), most) - reward, 0.0
    if abs(shortfall) > _DUST:
        shift = shortfall / (mean[third] - mean[taker])
        fits = lower[third] + _DUST < weights[third] + shift < upper[third] - _DUST
        fits &= lower[taker] + _DUST < weights[taker] + amount - shift < upper[taker] - _DUST
        if third == giver or not fits:
            return np.nan
    walk.movers[0], walk.movers[1], walk.movers[2] = giver, taker, third
    walk.changes[0], walk.changes[1], walk.changes[2] = -amount, amount - shift, shift
    return float(reward + shortfall)


@lean_helper
def _apply(walk: _Walk, size: int, held: Indices, weights: Floats) -> int:
    """Write the portfolio after the move, and return its size."""
    count, walk.held[size] = 0, walk.movers[1]
    for slot in range(size + (not walk.is_held[walk.movers[1]])):
        held[count], weights[count] = walk.held[slot], walk.weights[walk.held[slot]]
        for mover in range(3):
            weights[count] += walk.changes[mover] * (walk.movers[mover] == held[count])
        count += weights[count] != 0
    return count


@lean_helper
def _greatest_risk(cost: float, reward: float, problem: KernelProblem) -> float:
    """No portfolio with this return and more risk has so low a cost."""
    if problem.goal == Goal.LEAST_RISK:
        return cost
    if problem.goal == Goal.TRADE_OFF and problem.risk_aversion > 0:
        return (cost + (1 - problem.risk_aversion) * reward) / problem.risk_aversion
    if problem.goal == Goal.BEST_RATIO and cost < 0:
        return max(-reward / cost, LEAST_RATIO_RISK)
    return np.inf


@lean_helper
def _losses_beyond(loss: float, series: Floats, walk: _Walk, history: Floats) -> int:
    """One vectorised count refuses most moves, at a small part of the cost of their VaR."""
    i, j, k = walk.movers[0], walk.movers[1], walk.movers[2]
    a, b, c, count = walk.changes[0], walk.changes[1], walk.changes[2], 0
    for t in range(len(series)):
        count += series[t] + a * history[i, t] + b * history[j, t] + c * history[k, t] < -loss
    return count
