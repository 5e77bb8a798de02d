"""The arena's shards."""

from typing import Any

from evofolio.algorithms.core.registry import algorithm_names
from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.identity import fingerprint
from evofolio.studies.arena.settings import (
    LONG_RUN,
    OTHER_PARAMETERS,
    ArenaSettings,
    Contest,
    Ground,
)
from evofolio.studies.fitting import Fit
from evofolio.studies.study import Plan, Shard, Study

_WORTH_SHARDING = 10**6  # evaluations by each algorithm; less takes no longer than a job's start
_SHARDS = 3
_FRONTIERS_IN_A_SHARD = 4  # of each market of OR-Library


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
    on_fronts |= seeds | {"evaluations": fronts.evaluations}
    shards = [
        *_orlib_shards(settings),
        Shard("solver", datasets, ours, notebook="solver"),
        Shard("fronts", datasets, on_fronts, notebook="fronts"),
    ]
    families: dict[str, list[str]] = {}  # an algorithm with its tuned form
    for name in settings.field:
        families.setdefault(name.removesuffix(TUNED), []).append(name)
    compiled = [name for name in families if name in algorithm_names()]
    work = settings.evaluations * settings.seeds * len(settings.cases)  # on each market
    count = min(_SHARDS if work * len(datasets) >= _WORTH_SHARDING else 1, len(compiled))
    for number in range(count):
        bases = compiled[number::count]
        own = contest | _runs_of(settings, [name for base in bases for name in families[base]])
        shards.append(Shard(f"algorithms-{number + 1}", datasets, own))
    for number, base in enumerate((name for name in families if name not in compiled), 1):
        own = contest | _runs_of(settings, families[base])
        own["fingerprint"] = fingerprint(settings.entrant(base))  # so that an edit reruns it
        if base in settings.guests:
            own["guests"] = {base: settings.guests[base]}
        parts = {f"-{it}": [it] for it in datasets} if work >= _WORTH_SHARDING else {"": datasets}
        shards += [Shard(f"function-{number}{suffix}", it, own) for suffix, it in parts.items()]
    return Plan(shards)


def _orlib_shards(settings: ArenaSettings) -> list[Shard]:
    """One for all markets, or in a large race one for each."""
    orlib = settings.orlib
    if not (names := [*orlib.algorithms, *orlib.fronts]):
        return []
    own = {
        "entrants": {it: settings.parameters.get(it, {}) for it in orlib.algorithms},
        "fronts": {it: settings.parameters.get(it, {}) for it in orlib.fronts},
        "guests": {it: settings.guests[it] for it in names if it in settings.guests},
        "seeds": orlib.seeds,
    }
    entrants = map(settings.entrant, orlib.algorithms)
    prints = {"fingerprints": [fingerprint(it) for it in entrants if callable(it.algorithm)]}
    is_large = orlib.seeds * len(orlib.algorithms) > _FRONTIERS_IN_A_SHARD
    parts = {f"-{it}": [it] for it in orlib.datasets} if is_large else {"": orlib.datasets}
    return [
        Shard(f"orlib{suffix}", list(it), own | prints, notebook="orlib")
        for suffix, it in parts.items()
    ]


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


def fit(to: Fit) -> None:
    """A run on a user's market leaves OR-Library's out."""
    for key in "orlib.algorithms", "orlib.fronts":
        to.apply(key, lambda _: [])


STUDY = Study(
    key="arena",
    name="The arena",
    title="Our benchmark of every algorithm on the same problems",
    citation="Our own experiment: the papers' algorithms, random search and our solver, against "
    "the optimum and against equal weights.",
    settings=ArenaSettings,
    plan=plan,
    fit=fit,
    scores={
        **dict.fromkeys(["problems", "ranked", "unranked", "curves"], ("run", "solver")),
        **dict.fromkeys(["stopped", "hurried", "backtests", "draws", "sizes"], ("run", "solver")),
        **dict.fromkeys(["fronts", "shapes"], ("fronts", "solver")),
        **dict.fromkeys(["orlib_gaps", "orlib_errors", "orlib_points"], ("orlib",)),
    },
)
