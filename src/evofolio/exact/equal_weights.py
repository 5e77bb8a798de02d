"""Every efficient set of K equally weighted assets, in mean and variance, by enumeration."""

from dataclasses import replace

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import kernel, must_stop_at
from evofolio.data.market import Market
from evofolio.errors import SolverError
from evofolio.model.archive import Archive, empty_archive, equal_weight_front, offer
from evofolio.model.constraints import Constraints
from evofolio.model.exclusions import has_partner, pair_array
from evofolio.model.solution import Front

_MOST_EFFICIENT = 20_000


def efficient_sets(market: Market, constraints: Constraints) -> Front:
    """The sets of K assets at weights 1/K that no other beats in both wᵀΣw and μᵀw.

    It visits all C(n, K) sets, which `evaluations` counts. Of sets that tie, one is kept.

    Args:
        market: gives μ and Σ, per period.
        constraints: give K and the excluded pairs.

    Raises:
        SolverError: if 20,000 sets or more are efficient.
    """
    constraints.check(market.size, market.assets)
    archive = empty_archive(_MOST_EFFICIENT, constraints.held(market.size))
    pairs = pair_array(constraints.excluded_pairs)
    visited = _enumerate(market.covariance, market.mean, pairs, archive)
    if archive.size[0] == _MOST_EFFICIENT:
        raise SolverError(f"{market.name} has too many efficient sets to list. Hold fewer assets.")
    return replace(equal_weight_front(archive, market.size), evaluations=visited)


@kernel
def _enumerate(covariance: Floats, mean: Floats, pairs: Indices, archive: Archive) -> int:
    """Depth first. Row d of each running sum belongs to the first d assets of `held`."""
    assets, count = len(mean), archive.sets.shape[1]
    held, is_held = np.zeros(count, dtype=np.int64), np.zeros(assets, dtype=np.bool_)
    risks, rewards, with_held = np.zeros(count), np.zeros(count), np.zeros((count, assets))
    depth, asset, visited = 0, 0, 0
    while archive.size[0] < len(archive.points):
        if asset > assets - count + depth:
            if depth == 0:
                break
            depth -= 1
            is_held[held[depth]], asset = False, held[depth]
        elif not has_partner(asset, is_held, pairs):
            held[depth] = asset
            risk = risks[depth] + 2 * with_held[depth, asset] + covariance[asset, asset]
            reward = rewards[depth] + mean[asset]
            if depth == count - 1:
                offer(archive, risk / count**2, -reward / count, held)
                visited += 1
                if must_stop_at(visited, 100):
                    break
            else:
                for later in range(asset + 1, assets):
                    with_held[depth + 1, later] = with_held[depth, later] + covariance[asset, later]
                depth += 1
                risks[depth], rewards[depth], is_held[asset] = risk, reward, True
        asset += 1
    return visited
