"""The paper's model and its rolling periods, which are counted back from the latest."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.arrays import Floats, Mask
from evofolio.data.market import Market
from evofolio.errors import DataError
from evofolio.evaluation.backtest import eligible
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.inclusion_bits import REPAIRED_WEIGHTS_AND_BITS, WEIGHTS_AND_BITS
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.strict import Count, Strict

RISKS = {"mv": VOLATILITY, "var": VALUE_AT_RISK, "cvar": CONDITIONAL_VALUE_AT_RISK}

# Two readings of Figure 3: does the repaired portfolio replace the chromosome?
REPAIRS = {"stored": REPAIRED_WEIGHTS_AND_BITS, "discarded": WEIGHTS_AND_BITS}

Rate = Annotated[float, Field(gt=-1)]
"""A yearly rate of return, as a fraction."""
Several = Annotated[int, Field(ge=2)]


@dataclass(frozen=True)
class Window:
    """One period: the `past` of the assets that are `eligible` (n,), and the market `ahead`."""

    period: int
    past: Market
    eligible: Mask
    ahead: Market

    def held(self, chosen: Floats) -> dict[str, object]:
        """For weights of the eligible assets, the (n,) `weights` and the period's `returns`."""
        weights = np.zeros(self.ahead.size)
        weights[self.eligible] = chosen
        place = {"dataset": self.ahead.name, "period": self.period}
        return place | {"weights": weights, "returns": self.ahead.returns @ weights}


class Experiment(Strict):
    """The model, and the last `periods` holdings of `hold` returns on which it is tested."""

    cardinality: Count
    confidence: Annotated[float, Field(gt=0, lt=1)]
    lookback: Several
    hold: Several  # a period's risk needs two returns
    periods: Several
    risk_free: Rate = 0.0

    def problem(self, past: Market, risk: str, repair: str = "stored") -> Problem:
        """Eqs. 1 to 7. Where halts leave fewer than K assets, all of them may be held."""
        objective = Objective(RISKS[risk], Goal.BEST_RATIO, confidence=self.confidence)
        constraints = Constraints(cardinality=min(self.cardinality, past.size))
        rate = (1 + self.risk_free) ** (1 / past.periods_per_year) - 1
        excess = replace(past, given_mean=past.mean - rate)
        return Problem(excess, objective, constraints, REPAIRS[repair])

    def window(self, market: Market, period: int) -> Window:
        """Period 1 is the latest."""
        first = market.periods - period * self.hold
        past = market.window(first - self.lookback, first)
        if not (mask := eligible(past)).any():
            raise DataError(
                f"Before period {period}, every asset of {market.name} is halted or too new. "
                "Change hold, or shorten the lookback."
            )
        return Window(period, past.select(mask), mask, market.window(first, first + self.hold))

    def windows(self, market: Market) -> list[Window]:
        """All periods, the earliest first."""
        return [self.window(market, period) for period in range(self.periods, 0, -1)]
