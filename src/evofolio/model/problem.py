"""The Problem that every solver takes."""

from dataclasses import dataclass, field

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.encoding import RANDOM_KEYS, Encoding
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

    def score(self, weights: Floats) -> Score:
        """Risk, reward and penalty of (n,) weights. Uncompiled: for checks, not for searches."""
        limited = self.constraints.cardinality is not None or self.constraints.or_fewer
        held = np.flatnonzero(weights) if limited else np.arange(len(weights))
        return self.objective.measure.score(held, weights[held], self.objective.inputs(self.market))

    def cost(self, weights: Floats) -> float:
        return cost_of(self.score(weights), self.objective.goal, self.objective.risk_aversion)
