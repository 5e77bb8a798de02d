"""The arena's settings. Its problems fit themselves to a market that is small or short."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from evofolio.algorithms.core.registry import algorithm_names, configure, gives_front
from evofolio.benchmarking.entrants import OURS as OURS
from evofolio.benchmarking.entrants import TUNED, Entrant
from evofolio.benchmarking.tasks import Aim, Task, TaskKind, latest, tasks_on
from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.evaluation.backtest import Schedule
from evofolio.functions import is_function
from evofolio.model.constraints import held_of
from evofolio.model.problem import Problem
from evofolio.strict import Count, Distinct, Strict
from evofolio.studies.settings import Shape, StudySettings

BASELINE, EQUAL_WEIGHTS = "random-search", "ew"
LOW_EFFORT, LONG_RUN, OTHER_PARAMETERS = "low effort", "long run", "other parameters"  # unranked
FEWEST_PERIODS = 16  # half to decide on, and half for four blocks of two
PROBLEM = ["dataset", "objective", "k"]  # the columns that name one
BACKTESTED = {"variance": ("volatility", -1), "sharpe": ("sharpe", 1)}
"""For each objective that invests: the statistic that judges it, and the sign of a gain in that."""
BENCHMARK_NAMES = {"dataset": "market", "method": "algorithm", "repeat": "seed"}
"""The columns of stored runs that `evofolio.benchmark` calls otherwise."""

OrlibMarket = Literal["hangseng", "dax", "ftse", "sp100", "nikkei"]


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


class Fronts(Strict):
    """The contest of the multi-objective algorithms, on mean and variance."""

    algorithms: Annotated[list[str], Distinct]
    k: Annotated[int, Field(ge=2)]
    evaluations: Count
    points: Annotated[int, Field(ge=2)]  # of our solver's frontier


class LongRun(Strict):
    """Entrants that also run far beyond the budget, so that they can be given our solver's time."""

    algorithms: Annotated[list[str], Distinct]
    evaluations: Count
    seeds: Count


class Bootstrap(Strict):
    """The block bootstrap of the backtests' returns. `block` is in periods."""

    block: Count
    draws: Annotated[int, Field(ge=200)]


class Orlib(Strict):
    """The frontiers of OR-Library's markets, at Chang's budget. It is off while nobody is named.

    `algorithms` seek the best portfolio for each λ, and `fronts` a whole front in one run.
    """

    algorithms: list[str] = Field(default_factory=list)
    fronts: list[str] = Field(default_factory=list)
    datasets: Annotated[list[OrlibMarket], Distinct] = Field(default=list(get_args(OrlibMarket)))
    seeds: Count = 1


class ArenaSettings(StudySettings, Contest):
    """The section `arena` of the config. docs/config.md explains each key."""

    algorithms: Annotated[list[str], Distinct]
    parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)  # else their defaults
    other_parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)  # run, not ranked
    long_run: LongRun | None = None
    seeds: Annotated[int, Field(ge=2)]
    fewer_seeds: dict[str, Count] = Field(default_factory=dict)  # of slow entrants
    backtested: list[str] | None = None  # all, unless some are named
    evaluations: Count
    low_effort: Annotated[float, Field(gt=0, lt=1)]
    proofs: Proofs
    fronts: Fronts
    bootstrap: Bootstrap
    orlib: Orlib = Orlib()

    @model_validator(mode="after")
    def _check_entrants(self) -> Self:
        for name in self.guests:
            if name in (*self.algorithms, OURS, EQUAL_WEIGHTS, "cma-es") or name.endswith(TUNED):
                raise ValueError(f"guests: '{name}' names one of our methods. Choose another name.")
        named = [*self.field, *(self.long_run.algorithms if self.long_run else ())]
        listed = {"algorithms": named, "orlib.algorithms": self.orlib.algorithms}
        listed["orlib.fronts"] = self.orlib.fronts
        given = {"parameters": self.parameters, "other_parameters": self.other_parameters}
        for key, entries in (given | listed).items():
            for name in entries:
                try:
                    parameters = given.get(key, {}).get(name, {})
                    if key in given and name in algorithm_names():
                        configure(name, parameters)
                    else:
                        address = self.guests.get(name, name)
                        Entrant.of(address, parameters, self.evaluations, key == "orlib.fronts")
                except SettingError as error:
                    raise ValueError(f"{key}.{name}: {error}") from None
        if OURS in named:
            raise ValueError(f"algorithms: {OURS}, our solver, always takes part. Remove it.")
        for name in self.fronts.algorithms:
            if not gives_front(name):
                raise ValueError(
                    f"fronts.algorithms: {name} finds no front. Move it to algorithms."
                )
        if BASELINE not in self.algorithms or len(self.field) < 2:
            raise ValueError(f"algorithms: list {BASELINE}, the baseline, and at least one more.")
        most = max(self.backtest.k, self.fronts.k, *(case.k for case in self.cases))
        if most * self.floor > 1:
            raise ValueError(
                f"floor: {most} assets × floor {self.floor:g} = {most * self.floor:g}, above 1. "
                "Lower the floor or k."
            )
        return self

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse markets that are too small or too short."""
        for name, shape in shapes.items():
            if shape.assets < 2:
                raise SettingError(f"datasets: {name} has one asset, and a portfolio needs two.")
            if 0 < shape.periods < FEWEST_PERIODS:
                raise SettingError(
                    f"datasets: {name} has {shape.periods} returns, and the backtest needs "
                    f"{FEWEST_PERIODS}. Use a longer history."
                )
        if not any(shape.periods for shape in shapes.values()):
            raise SettingError("datasets: none has returns to backtest on. Add one that has.")

    @property
    def field(self) -> list[str]:
        """All that are ranked beside our solver: the `algorithms`, and then the guests."""
        return [*self.algorithms, *self.guests]

    def entrants(self, names: list[str]) -> dict[str, dict[str, Any]]:
        """These algorithms, each with the parameters that differ from its defaults."""
        return {name: dict(self.entrant(name).parameters) for name in names}

    def entrant(self, name: str) -> Entrant:
        """One of the `field`, at the common budget."""
        address = self.guests.get(name, name)
        return Entrant.of(address, self.parameters.get(name, {}), self.evaluations)

    @property
    def investors(self) -> list[str]:
        """The algorithms that are backtested: the baseline, and at least one more."""
        others = [name for name in self.field if name != BASELINE]
        chosen = [name for name in others if self.backtested is None or name in self.backtested]
        return [*(chosen or [min(others, key=is_function)]), BASELINE]
