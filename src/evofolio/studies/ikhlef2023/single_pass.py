"""Stage 1 where each ant sets out once, as in the paper's Algorithm 1."""

from functools import partial
from typing import Any

from evofolio.algorithms.core.method import Method
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.studies.ikhlef2023.instances import STUDY, Universe, summed_front
from evofolio.studies.ikhlef2023.rank_blocks import rank_blocks
from evofolio.studies.repeats import over_seeds

ONCE, BLOCKS = "p-aco-once", "rank-blocks"


def single_pass(
    universe: Universe, count: int, rule: str, ants: int, covariances: bool, seeds: int, seed: int
) -> list[dict[str, Any]]:
    """For each run, the undominated sets of `count` assets and their sums, by rising risk.

    The `rule` ONCE is the colony as written. BLOCKS needs no seed, and gives at most one run.
    With `covariances`, a market that has a history sums those in place of correlations.
    """
    market = universe.summed if covariances else universe.correlated
    if rule == BLOCKS:
        kept = rank_blocks(market, count, ants, universe.pairs).survivors()
        sums = {"risk": kept.risk, "reward": kept.reward, "sets": kept.sets.ravel()}
        return [{"repeat": 0, "numbers": kept.ants} | sums] if len(kept.ants) else []
    colony = Method("p-aco", {"ants": ants, "visibility_power": 0, "deposit": 0}, budget=ants)
    search = partial(colony, Problem(market, Objective(VARIANCE), universe.constraints(count)))
    runs = over_seeds(search, seeds, seed, STUDY, market.name, count, ..., rule, ants)
    return [{"repeat": it["repeat"]} | summed_front(front, count) for it, front in runs]
