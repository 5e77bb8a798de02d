"""The problems that every method meets. They fit themselves to a market that is small or short."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from evofolio.arrays import Mask
from evofolio.data.market import Market
from evofolio.errors import DataError, suggest
from evofolio.evaluation.backtest import Schedule, eligible
from evofolio.model.constraints import Constraints, held_of
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named, risk_names
from evofolio.strict import Count, Distinct, Strict

OURS, BASELINE, EQUAL_WEIGHTS = "evofolio", "random-search", "ew"
LONG_RUN, OTHER_PARAMETERS = "long run", "other parameters"  # parts of the runs that are not ranked
FEWEST_PERIODS = 16  # half to decide on, and half for four blocks of two

# The least of each risk, under the risk's own name, and the best Sharpe ratio.
OBJECTIVES = {name: Objective(risk_named(name)) for name in risk_names() if name != "skewness"}
OBJECTIVES["sharpe"] = Objective(VOLATILITY, Goal.BEST_RATIO)
_QUADRATIC_NODES = 10  # cost about as much as one node of a linear programme
BACKTESTED = ("variance", "sharpe")


def _known(objective: str) -> str:
    if objective not in OBJECTIVES:
        raise ValueError(f"'{objective}' is no objective. {suggest(objective, OBJECTIVES)}")
    return objective


Aim = Annotated[str, AfterValidator(_known)]


class ArenaCase(Strict):
    """A problem on each market: what to optimise, with exactly `k` assets."""

    objective: Aim
    k: Annotated[int, Field(ge=2)]


class Walk(Strict):
    """The backtest."""

    k: Annotated[int, Field(ge=2)]
    lookback: Annotated[int, Field(ge=FEWEST_PERIODS // 2)]
    hold: Count
    periods: Annotated[int, Field(ge=FEWEST_PERIODS // 2)]  # the latest ones, at most so many
    cost: Annotated[float, Field(ge=0, lt=1)]

    def schedule(self, market: Market) -> Schedule:
        """The latest periods, with a lookback of at most half the history."""
        lookback = min(self.lookback, market.periods // 2)
        start = max(lookback, market.periods - self.periods)
        return Schedule(lookback, self.hold, cost=self.cost, start=start)


class Proofs(Strict):
    """How far branch and bound may go on each problem."""

    nodes: Annotated[int, Field(ge=0)]
    most_assets: dict[Aim, Annotated[int, Field(ge=0)]]  # beyond these, the relaxation alone

    def nodes_for(self, objective: str, assets: int) -> int:
        """The node limit of a proof, which is 0 on a market that is too large."""
        is_small = any(aim == objective and assets <= n for aim, n in self.most_assets.items())
        is_quadratic = OBJECTIVES[objective].measure.degree == 2
        return self.nodes * (_QUADRATIC_NODES if is_quadratic else 1) if is_small else 0


class Ground(Strict):
    """What all problems share."""

    floor: Annotated[float, Field(gt=0, le=0.5)]
    window: Annotated[int, Field(ge=FEWEST_PERIODS // 2)]

    def recent(self, market: Market) -> Market:
        """The last `window` periods of the assets that can then be bought."""
        if market.periods:
            market = market.window(max(market.periods - self.window, 0), market.periods)
        if (kept := buyable(market)).sum() < 2:
            raise DataError(
                f"{market.name}: fewer than 2 assets are listed for all of the last "
                f"{market.periods} periods, move, and trade in the last. Shorten arena.window."
            )
        return market.select(kept)

    def problem(self, market: Market, objective: str, k: int) -> Problem:
        """Exactly `k` assets above the floor, or half of them if `k` leaves no choice."""
        limits = Constraints(self.floor, 1.0, held_of(k, market.size))
        return Problem(market, OBJECTIVES[objective], limits, MARGIN_KEYS)


class Contest(Ground):
    """The problems and the backtest that every method meets."""

    cases: Annotated[list[ArenaCase], Distinct]
    backtest: Walk

    def problems(self, market: Market) -> dict[tuple[str, int], Problem]:
        """By objective and K. A market of moments alone meets the cases that need no more."""
        recent = self.recent(market)
        stated: dict[tuple[str, int], Problem] = {}
        for case in self.cases:
            if recent.periods or not OBJECTIVES[case.objective].measure.needs_history:
                k = held_of(case.k, recent.size)
                stated[case.objective, k] = self.problem(recent, case.objective, k)
        return stated


def buyable(market: Market) -> Mask:
    """A price that never moves is a halt, which would pass for an asset without risk."""
    if not market.periods:
        return np.ones(market.size, dtype=bool)
    mask: Mask = eligible(market) & (np.ptp(market.returns, axis=0) > 0)
    return mask
