"""The arena's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from evofolio.algorithms.core.registry import algorithm_names, configure, gives_front
from evofolio.benchmarking.entrants import TUNED, Entrant
from evofolio.benchmarking.identity import fingerprint
from evofolio.errors import SettingError
from evofolio.functions import is_function
from evofolio.strict import Count, Distinct, Strict
from evofolio.studies.arena.problems import (
    BASELINE,
    FEWEST_PERIODS,
    LONG_RUN,
    OTHER_PARAMETERS,
    OURS,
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
    fewer_seeds: dict[str, Count] = Field(default_factory=dict)  # of slow entrants
    backtested: list[str] | None = None  # all, unless some are named
    evaluations: Count
    low_effort: Annotated[float, Field(gt=0, lt=1)]
    proofs: Proofs
    fronts: Fronts
    bootstrap: Bootstrap

    @model_validator(mode="after")
    def _check_entrants(self) -> Self:
        named = [*self.algorithms, *(self.long_run.algorithms if self.long_run else ())]
        plain: dict[str, dict[str, Any]] = {name: {} for name in named}
        for key in "parameters", "other_parameters", "algorithms":
            for name, parameters in (plain if key == "algorithms" else getattr(self, key)).items():
                try:
                    if name in algorithm_names() and key != "algorithms":
                        configure(name, parameters)
                    else:
                        Entrant.of(name, parameters, self.evaluations)
                except SettingError as error:
                    raise ValueError(f"{key}.{name}: {error}") from None
        if OURS in named:
            raise ValueError(f"algorithms: {OURS}, our solver, always takes part. Remove it.")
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
        return {name: dict(self.entrant(name).parameters) for name in names}

    def entrant(self, name: str) -> Entrant:
        """One of `algorithms`, at the common budget."""
        return Entrant.of(name, self.parameters.get(name, {}), self.evaluations)

    @property
    def investors(self) -> list[str]:
        """The algorithms that are backtested: the baseline, and at least one more."""
        others = [name for name in self.algorithms if name != BASELINE]
        chosen = [name for name in others if self.backtested is None or name in self.backtested]
        return [*(chosen or [min(others, key=is_function)]), BASELINE]


def plan(settings: ArenaSettings) -> Plan:
    """Each algorithm is in one shard, so that no job waits for another to compile it.

    A function has a shard of its own, or in a large race one for each market.
    """
    datasets, fronts, seeds = settings.datasets, settings.fronts, {"seeds": settings.seeds}
    contest = {"contest": settings.model_dump(include=set(Contest.model_fields))} | seeds
    ours = contest | settings.model_dump(include={"low_effort", "proofs"})
    ours |= {"front_k": fronts.k, "front_points": fronts.points}
    on_fronts = {"ground": settings.model_dump(include=set(Ground.model_fields)), "k": fronts.k}
    on_fronts |= {"entrants": {it: settings.parameters.get(it, {}) for it in fronts.algorithms}}
    on_fronts |= seeds
    on_fronts |= {"evaluations": fronts.evaluations}
    shards = [
        Shard("solver", datasets, ours, notebook="solver"),
        Shard("fronts", datasets, on_fronts, tuple(fronts.algorithms), notebook="fronts"),
    ]
    families: dict[str, list[str]] = {}  # an algorithm with its tuned form
    for name in settings.algorithms:
        families.setdefault(name.removesuffix(TUNED), []).append(name)
    compiled = [name for name in families if name in algorithm_names()]
    work = settings.evaluations * settings.seeds * len(settings.cases)  # on each market
    count = min(_SHARDS if work * len(datasets) >= _WORTH_SHARDING else 1, len(compiled))
    for number in range(count):
        bases = compiled[number::count]
        own = contest | _runs_of(settings, [name for base in bases for name in families[base]])
        shards.append(Shard(f"algorithms-{number + 1}", datasets, own, tuple(bases)))
    for number, base in enumerate((name for name in families if name not in compiled), 1):
        own = contest | _runs_of(settings, families[base])
        own["fingerprint"] = fingerprint(settings.entrant(base))  # so that an edit reruns it
        parts = {f"-{it}": [it] for it in datasets} if work >= _WORTH_SHARDING else {"": datasets}
        shards += [Shard(f"function-{number}{suffix}", it, own) for suffix, it in parts.items()]
    return Plan(shards)


def _runs_of(settings: ArenaSettings, names: list[str]) -> dict[str, Any]:
    """The parameters of run.ipynb for these entrants. Its `further` runs are not ranked."""
    entrants, further = settings.entrants(names), []
    fewer = {name: most for name, most in settings.fewer_seeds.items() if name in names}
    for name, parameters in entrants.items():
        usual: dict[str, Any] = {"algorithm": name, "parameters": parameters}
        usual |= {"evaluations": settings.evaluations, "seeds": fewer.get(name, settings.seeds)}
        if other := settings.other_parameters.get(name):
            further.append(usual | {"part": OTHER_PARAMETERS, "parameters": parameters | other})
        if settings.long_run and name in settings.long_run.algorithms:
            longer = settings.long_run.model_dump(exclude={"algorithms"})
            further.append(usual | {"part": LONG_RUN} | longer)
    return {
        "entrants": entrants,
        "evaluations": settings.evaluations,
        "fewer_seeds": fewer,
        "further": further,
        "backtested": [name for name in names if name in settings.investors],
    }


STUDY = Study(
    key="arena",
    name="The arena",
    title="Our benchmark of every algorithm on the same problems",
    citation="Our own experiment: the papers' algorithms, random search and our solver, against "
    "the optimum and against equal weights.",
    settings=ArenaSettings,
    plan=plan,
)
