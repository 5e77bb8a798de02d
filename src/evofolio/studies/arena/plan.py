"""The arena's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from evofolio.algorithms.core.registry import configure, gives_front
from evofolio.errors import SettingError
from evofolio.strict import Count, Distinct, Strict
from evofolio.studies.arena.problems import (
    BASELINE,
    FEWEST_PERIODS,
    LONG_RUN,
    OTHER_PARAMETERS,
    Contest,
    Ground,
    Proofs,
)
from evofolio.studies.study import Plan, Shape, Shard, Study, StudySettings

_WORTH_SHARDING = 10**6  # evaluations by each algorithm; less takes no longer than a job's start
_SHARDS = 3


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


class ArenaSettings(StudySettings, Contest):
    """The section `arena` of the config. docs/config.md explains each key."""

    algorithms: Annotated[list[str], Distinct]
    parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)  # else their defaults
    other_parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)  # run, not ranked
    long_run: LongRun | None = None
    seeds: Annotated[int, Field(ge=2)]
    evaluations: Count
    low_effort: Annotated[float, Field(gt=0, lt=1)]
    proofs: Proofs
    fronts: Fronts
    bootstrap: Bootstrap

    @model_validator(mode="after")
    def _check_entrants(self) -> Self:
        for key in "parameters", "other_parameters":
            for name, parameters in getattr(self, key).items():
                try:
                    configure(name, parameters)
                except SettingError as error:
                    raise ValueError(f"{key}.{name}: {error}") from None
        for name in self.long_run.algorithms if self.long_run else ():
            if gives_front(name):
                raise ValueError(f"long_run.algorithms: {name} finds fronts. Remove it.")
        for name in self.algorithms:
            if gives_front(name):
                raise ValueError(f"algorithms: {name} finds fronts. List it in fronts.algorithms.")
        for name in self.fronts.algorithms:
            if not gives_front(name):
                raise ValueError(
                    f"fronts.algorithms: {name} finds no front. Move it to algorithms."
                )
        if BASELINE not in self.algorithms or len(self.algorithms) < 2:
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

    def entrants(self, names: list[str]) -> dict[str, dict[str, Any]]:
        """These algorithms, each with the parameters that differ from its defaults."""
        return {name: self.parameters.get(name, {}) for name in names}


def plan(settings: ArenaSettings) -> Plan:
    """Each algorithm is in one shard, so that no job waits for another to compile it."""
    datasets, fronts, seeds = settings.datasets, settings.fronts, {"seeds": settings.seeds}
    contest = {"contest": settings.model_dump(include=set(Contest.model_fields))} | seeds
    ours = contest | settings.model_dump(include={"low_effort", "proofs"})
    ours |= {"front_k": fronts.k, "front_points": fronts.points}
    on_fronts = {"ground": settings.model_dump(include=set(Ground.model_fields)), "k": fronts.k}
    on_fronts |= {"entrants": settings.entrants(fronts.algorithms)} | seeds
    on_fronts |= {"evaluations": fronts.evaluations}
    shards = [
        Shard("solver", datasets, ours, notebook="solver"),
        Shard("fronts", datasets, on_fronts, tuple(fronts.algorithms), notebook="fronts"),
    ]
    work = settings.evaluations * settings.seeds * len(settings.cases) * len(datasets)
    count = min(_SHARDS if work >= _WORTH_SHARDING else 1, len(settings.algorithms))
    for number in range(count):
        names = settings.algorithms[number::count]
        own = {"entrants": settings.entrants(names), "evaluations": settings.evaluations}
        if further := _further_runs(settings, names):
            own["further"] = further
        shards.append(Shard(f"algorithms-{number + 1}", datasets, contest | own, tuple(names)))
    return Plan(shards)


def _further_runs(settings: ArenaSettings, names: list[str]) -> list[dict[str, Any]]:
    """The unranked runs of these entrants, as the arguments of `grid.run_further`."""
    usual = {"evaluations": settings.evaluations, "seeds": settings.seeds}
    runs = []
    for name, parameters in settings.entrants(names).items():
        if other := settings.other_parameters.get(name):
            changed = {"algorithm": name, "parameters": parameters | other}
            runs.append({"part": OTHER_PARAMETERS} | changed | usual)
        if settings.long_run and name in settings.long_run.algorithms:
            longer = settings.long_run.model_dump(exclude={"algorithms"})
            runs.append({"part": LONG_RUN, "algorithm": name, "parameters": parameters} | longer)
    return runs


STUDY = Study(
    key="arena",
    name="The arena",
    title="Our benchmark of every algorithm on the same problems",
    citation="Our own experiment: the papers' algorithms, random search and our solver, against "
    "the optimum and against equal weights.",
    settings=ArenaSettings,
    plan=plan,
)
