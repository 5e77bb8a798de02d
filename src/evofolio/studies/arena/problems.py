"""The problems that every method meets. They fit themselves to a market that is small or short."""

from typing import Annotated

from pydantic import Field

from evofolio.benchmarking.entrants import OURS as OURS
from evofolio.benchmarking.tasks import Aim, Task, TaskKind, latest, tasks_on
from evofolio.data.market import Market
from evofolio.evaluation.backtest import Schedule
from evofolio.model.constraints import held_of
from evofolio.model.problem import Problem
from evofolio.strict import Count, Distinct, Strict

BASELINE, EQUAL_WEIGHTS = "random-search", "ew"
LONG_RUN, OTHER_PARAMETERS = "long run", "other parameters"  # parts of the runs that are not ranked
FEWEST_PERIODS = 16  # half to decide on, and half for four blocks of two
BACKTESTED = ("variance", "sharpe")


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
        return self.nodes * (assets <= self.most_assets.get(objective, 0))


class Ground(Strict):
    """What all problems share."""

    floor: Annotated[float, Field(gt=0, le=0.5)]
    window: Annotated[int, Field(ge=FEWEST_PERIODS // 2)]

    def recent(self, market: Market) -> Market:
        """The last `window` periods of the assets that can then be bought."""
        return latest(market, self.window)

    def problem(self, market: Market, objective: str, k: int) -> Problem:
        """Exactly `k` assets above the floor, or half of them if `k` leaves no choice."""
        return Task(market, objective, held_of(k, market.size), self.floor).problem


class Contest(Ground):
    """The problems and the backtest that every method meets."""

    cases: Annotated[list[TaskKind], Distinct]
    backtest: Walk

    def tasks(self, market: Market) -> list[Task]:
        """The problems on this market."""
        return tasks_on(self.recent(market), self.cases, self.floor)
