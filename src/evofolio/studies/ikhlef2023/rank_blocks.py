"""The rank-block rule: sets of assets that follow from the order of the means, with no search.

Rank the n assets by falling mean. Ant j, from 0, takes ranks jK to jK + K − 1, modulo n. The ants
that no other dominates are kept. Most of the paper's Table 1 is the output of this rule.
"""

from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.data.market import Market
from evofolio.evaluation.fronts import non_dominated, points_of
from evofolio.model.exclusions import Pairs, compatible

COLONY_SIZES = (10, 20, 30)  # the paper's values of Γ


class Blocks(NamedTuple):
    """For each of m ants its number from 1, its (m, K) asset positions, and its unweighted sums."""

    ants: Indices
    sets: Indices
    risk: Floats
    reward: Floats

    def survivors(self) -> "Blocks":
        """The ants that no other dominates, by rising risk. Of equal ones the first is kept."""
        kept = np.flatnonzero(non_dominated(points_of(self.risk, self.reward)))
        return self.select(kept[np.argsort(self.risk[kept])])

    def select(self, rows: Indices) -> "Blocks":
        """The ants at these positions."""
        return Blocks(self.ants[rows], self.sets[rows], self.risk[rows], self.reward[rows])


def rank_blocks(
    market: Market, count: int, ants: int, pairs: Pairs = (), rising: bool = False
) -> Blocks:
    """The blocks of `count` assets of so many ants, from the highest mean or else the lowest.

    A block that holds an excluded pair gives up the pair's first asset, and takes the first asset
    of the market that it may hold instead. An ant that cannot fill its set is left out.
    """
    order = np.argsort(market.mean if rising else -market.mean, kind="stable")
    numbers, sets = [], []
    for ant in range(ants):
        held = _without_pairs(order[(ant * count + np.arange(count)) % market.size], pairs, market)
        if len(held) == count:
            numbers.append(ant + 1)
            sets.append(np.sort(held))
    risk = np.array([market.covariance[np.ix_(held, held)].sum() for held in sets])
    chosen = np.array(sets, dtype=np.int64).reshape(-1, count)
    return Blocks(np.array(numbers, dtype=np.int64), chosen, risk, market.mean[chosen].sum(axis=1))


def _without_pairs(block: Indices, pairs: Pairs, market: Market) -> Indices:
    dropped = [first for first, second in pairs if first in block and second in block]
    if not dropped:
        return block
    kept, outside = np.setdiff1d(block, dropped), np.setdiff1d(np.arange(market.size), block)
    return compatible([*kept, *outside, *dropped], pairs, len(block))
