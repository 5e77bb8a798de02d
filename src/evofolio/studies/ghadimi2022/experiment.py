"""The paper's model and its rolling periods. Period 1 is the latest."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.backtest import Schedule, among_eligible, walk_forward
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
COMPARED_REPAIR = "stored"

Decide = Callable[[Market, int], tuple[Floats, dict[str, object]]]
"""From a period's eligible past and its number to weights, and whatever else is to be recorded."""

Rate = Annotated[float, Field(gt=-1)]
"""A yearly rate of return, as a fraction."""


class Experiment(Strict):
    """The model, and the last `periods` holdings of `hold` returns on which it is tested."""

    cardinality: Count
    confidence: Annotated[float, Field(gt=0, lt=1)]
    lookback: Annotated[int, Field(ge=2)]
    hold: Annotated[int, Field(ge=2)]  # a period's risk needs two returns
    periods: Annotated[int, Field(ge=2)]
    risk_free: Rate = 0.0

    def daily_rate(self, market: Market) -> float:
        """The risk-free return over one row of the market's returns."""
        return float((1 + self.risk_free) ** (1 / market.periods_per_year) - 1)

    def first_day(self, market: Market, period: int) -> int:
        """The row of the market's returns with which a period begins."""
        return market.periods - period * self.hold

    def problem(self, past: Market, risk: str, repair: str = COMPARED_REPAIR) -> Problem:
        """Eqs. 1 to 7. Where halts leave fewer than K assets, all of them may be held."""
        objective = Objective(RISKS[risk], Goal.BEST_RATIO, confidence=self.confidence)
        constraints = Constraints(cardinality=min(self.cardinality, past.size))
        excess = replace(past, given_mean=past.mean - self.daily_rate(past))
        return Problem(excess, objective, constraints, REPAIRS[repair])

    def backtest(self, market: Market, decide: Decide) -> pd.DataFrame:
        """A row per period, the earliest first, with its `weights` and its daily `returns`."""
        records: list[dict[str, object]] = []
        numbers = count(self.periods, -1)

        def strategy(past: Market) -> Floats:
            period = next(numbers)
            weights, record = decide(past, period)
            records.append({"dataset": market.name, "period": period} | record)
            return weights

        start = self.first_day(market, self.periods)
        schedule = Schedule(self.lookback, self.hold, drift=False, start=start)
        backtest = walk_forward(market, among_eligible(strategy), schedule).or_raise()
        return pd.DataFrame(records).assign(
            weights=[rebalance.weights for rebalance in backtest.rebalances],
            returns=np.split(backtest.returns, self.periods),
        )
