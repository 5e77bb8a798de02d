"""The Problem that every solver takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.encoding import RANDOM_KEYS, Box, Encoding
from evofolio.model.objective import Objective, Score, cost_of


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` on `market`, within `constraints`. Heuristics search the `encoding`."""

    market: Market
    objective: Objective
    constraints: Constraints = field(default_factory=Constraints)
    encoding: Encoding = RANDOM_KEYS

    def __post_init__(self) -> None:
        self.constraints.check(self.market.size, self.market.assets)
        if self.constraints.excluded_pairs:
            # No decoder sees the pairs, and every search of genes starts by asking for their box.
            box = partial(_box_without_pairs, self.encoding.box)
            object.__setattr__(self, "encoding", replace(self.encoding, box=box))

    def score(self, weights: Floats) -> Score:
        """Risk, reward and penalty of (n,) weights. Uncompiled: for checks, not for searches."""
        limited = self.constraints.cardinality is not None
        held = np.flatnonzero(weights) if limited else np.arange(len(weights))
        return self.objective.measure.score(held, weights[held], self.objective.inputs(self.market))

    def cost(self, weights: Floats) -> float:
        return cost_of(self.score(weights), self.objective.goal, self.objective.risk_aversion)


def _box_without_pairs(
    box: Callable[[int, Constraints], Box], assets: int, constraints: Constraints
) -> Box:
    if constraints.excluded_pairs:
        raise SettingError(
            "This algorithm searches genes, which cannot respect excluded pairs. "
            "Use p-aco or an exact solver, or drop one asset of each pair."
        )
    return box(assets, constraints)
