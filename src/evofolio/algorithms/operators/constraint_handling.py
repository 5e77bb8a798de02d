"""Three ways to rank portfolios under an equality constraint on each asset.

Each gives a portfolio a standing of three numbers, and `beats` compares any two standings.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from evofolio.algorithms.operators.genes import ranking
from evofolio.algorithms.operators.swarm import Swarm
from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper
from evofolio.numerics.lanes import LANES, larger, load, spread, store, where

_LEAST_RANGE = 1e-6  # keeps the scale of an objective finite where all portfolios tie


class Handling(IntEnum):
    """How a portfolio that violates the constraint ranks against others."""

    NONE = 0
    DOMINATION = 1  # Deb (2000)
    TOLERANCE = 2  # Zhang and Rangaiah (2012)
    PENALTY = 3  # Woldesenbet, Yen and Tessema (2009), then constrained domination
    PENALTY_ALONE = 4  # the penalised objectives decide by themselves


PENALTIES = (Handling.PENALTY, Handling.PENALTY_ALONE)  # these alter the objectives


class Rule(NamedTuple):
    """A way of handling the constraint, with its settings."""

    handling: Handling
    tolerance: float  # a gap up to this is no violation
    rescores: bool  # remembered portfolios get new standings in each iteration
    tightening: float = 1.0  # scales the step by which TOLERANCE lowers its allowance
    binds_archive: bool = True  # else a violation counts against a personal best alone


@lean_helper
def beats(standings: Floats, row: int, rival: int) -> bool:
    """Constrained domination: the lower violation wins, and Pareto dominance breaks a tie."""
    mine, theirs = standings[np.uint64(row)], standings[np.uint64(rival)]
    no_worse = (mine[0] == theirs[0]) & (mine[1] <= theirs[1]) & (mine[2] <= theirs[2])
    better = (mine[1] < theirs[1]) | (mine[2] < theirs[2])
    return bool((mine[0] < theirs[0]) | (no_worse & better))  # without a branch to mispredict


@helper
def judge(swarm: Swarm, rows: Indices, rule: Rule, allowance: float) -> float:
    """Set the standings of `rows`, which begin with the particles, relative to one another.

    `allowance` is the violation that TOLERANCE forgives: NaN at first, and then what was returned.
    """
    for row in rows:
        swarm.standings[row, 1], swarm.standings[row, 2] = (
            swarm.points[row, 0],
            swarm.points[row, 1],
        )
    if rule.handling != Handling.NONE:
        _set_violations(swarm, rows)
    if rule.handling == Handling.TOLERANCE:
        allowance = _next_allowance(swarm.standings, len(swarm.leaders), allowance, rule)
        for row in rows:
            swarm.standings[row, 0] *= swarm.standings[row, 0] > allowance
    elif rule.handling in PENALTIES:
        _penalise(swarm.standings, rows, rule.handling == Handling.PENALTY_ALONE)
    return allowance


@lean_helper
def _set_violations(swarm: Swarm, rows: Indices) -> None:
    """The mean over all n assets of the excess gap, as a share of that asset's largest."""
    per_row, scales, assets = swarm.per_row, swarm.per_gene, swarm.excesses.shape[1]
    for block in range(len(per_row)):
        store(per_row, block, spread(0.0))
    blocks = 0  # up to the last that has a violator
    for row in rows:
        violates = swarm.violates[np.uint64(row)]
        per_row[np.uint64(row // LANES), np.uint64(row % LANES)] = violates
        blocks = max(blocks, (row // LANES + 1) * violates)
    for asset in range(assets):
        store(scales, asset, spread(0.0))
    for block in range(blocks):
        excesses, counts = swarm.excesses[block], load(per_row, block)
        for asset in range(assets):
            store(scales, asset, larger(load(scales, asset), counts * load(excesses, asset)))
    for asset in range(assets):
        largest = 0.0
        for lane in range(LANES):
            largest = max(largest, scales[asset, lane])
        store(scales, asset, spread(1 / (largest * assets) if largest else 0.0))
    for block in range(blocks):
        excesses, total = swarm.excesses[block], spread(0.0)
        for asset in range(assets):
            total += load(excesses, asset) * load(scales, asset)
        store(per_row, block, where(load(per_row, block), total, 0.0))
    for row in rows:
        violation = per_row[np.uint64(row // LANES), np.uint64(row % LANES)]
        swarm.standings[np.uint64(row), 0] = violation


@helper
def _next_allowance(standings: Floats, size: int, allowance: float, rule: Rule) -> float:
    """At first the particles' median violation. It then shrinks by the share that is within it."""
    violations, within = np.empty(size), 0
    for particle in range(size):
        violations[particle] = standings[particle, 0]
        within += violations[particle] <= allowance
    if math.isnan(allowance):
        order = ranking(violations)
        return float(violations[order[(size - 1) // 2]] + violations[order[size // 2]]) / 2
    return allowance * (1 - rule.tightening * within / size)


@lean_helper
def _penalise(standings: Floats, rows: Indices, alone: bool) -> None:
    """Scale both objectives to [0, 1], and add penalties that depend on the feasible share."""
    feasible = 0
    for row in rows:
        feasible += standings[row, 0] == 0
    share = feasible / len(rows)
    for axis in range(1, 3):
        low, high = np.inf, -np.inf
        for row in rows:
            low, high = min(low, standings[row, axis]), max(high, standings[row, axis])
        for row in rows:
            violation = standings[row, 0]
            value = (standings[row, axis] - low) / (high - low + _LEAST_RANGE)
            if not feasible:
                value = violation
            elif violation:
                distance = math.sqrt(value**2 + violation**2)
                value = distance + (1 - share) * violation + share * value
            standings[row, axis] = value
    if alone:
        for row in rows:
            standings[row, 0] = 0.0
