"""The study's shards, and the choices that its paper leaves open."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.salehpoor2024.labels import LABELS, METRIC_LABELS, RISK_NAMES
from evofolio.studies.salehpoor2024.settings import (
    BASELINE,
    HYBRIDS,
    KEY,
    MAIN,
    METRICS,
    MORE_LAMBDAS,
    RISKS,
    SalehpoorSettings,
    budget_arm,
)
from evofolio.studies.study import Plan, Printed, Shard, Study

Methods = dict[str, dict[str, Any]]
"""The algorithm and the parameters of each method."""

_ALGORITHMS = {  # the slowest first
    "gnp": "gnp",
    "pso": "pso-inertia",
    "em": "em",
    "ga": "ga-tournament",
    "sa": "sa",
}
# Evaluations for each method. Below these, the main arm or another one is a single job.
_WORTH_SHARDING, _LARGE_ARM = 500_000, 10_000_000
_NO_LIMIT = 10**9  # evaluations in one local search
_PARAMETERS = {  # that the run notebook takes as they are
    *("cardinalities", "floor", "cap", "skew_weight", "lambdas"),
    *("evaluations", "seconds", "seeds", "single_precision"),
}
_AVERAGES = {f"{metric}-mean": "Average" for metric in ("c", *METRICS)}


def plan(settings: SalehpoorSettings) -> Plan:
    """The main arm with its further markets and guests, and the arms that vary it."""
    shards = _arm(settings, MAIN)
    eight = _merged(_family(settings, base) for base in _ALGORITHMS if base != "gnp")
    fewer = {"risks": settings.further_risks, "cardinalities": [min(settings.cardinalities)]}
    if settings.further:
        shards += [
            Shard("further-markets", settings.further, _given(settings, MAIN, eight) | fewer)
        ]
    for name, address in settings.guests.items():
        guest = _given(settings, MAIN, {name: {"algorithm": address, "parameters": {}}})
        shards += [Shard(f"guest-{name}", settings.tabulated, guest)]
    for reading in dict.fromkeys(settings.readings):
        changed = _given(settings, reading, _as_read(settings, reading))
        shards += [Shard(reading, settings.tabulated, changed)]
    if settings.lambdas_between and settings.lambdas > 3:  # three leave no gap to fill
        shards += _arm(settings, MORE_LAMBDAS, between=settings.lambdas_between, seeds=1)
    for budget in settings.other_budgets:
        other = settings.model_copy(update={"evaluations": budget, "seconds": None})
        shards += _arm(other, budget_arm(budget))
    return Plan(shards)


def _arm(settings: SalehpoorSettings, arm: str, **changes: Any) -> list[Shard]:
    """A shard for each family, so that each compiles one kernel."""
    groups = {base: _family(settings, base) for base in _ALGORITHMS}
    if arm == MAIN:
        groups[BASELINE] = {BASELINE: {"algorithm": BASELINE, "parameters": {}}}
    frontiers = len(settings.tabulated) * len(RISKS) * len(settings.cardinalities) * settings.seeds
    work = frontiers * settings.lambdas * settings.evaluations
    if settings.seconds is None and work < (_WORTH_SHARDING if arm == MAIN else _LARGE_ARM):
        groups = {"all": _merged(groups.values())}
    parts = {name: _given(settings, arm, methods) | changes for name, methods in groups.items()}
    if BASELINE in parts:
        parts[BASELINE] |= {"seeds": 1}
        parts[BASELINE] |= {"risks": settings.baseline_risks} if settings.baseline_risks else {}
    if settings.small_shards and arm == MAIN:
        parts = {
            f"{method}-{risk}-k{k}": part
            | {"methods": {method: it}, "risks": [risk], "cardinalities": [k]}
            for part in parts.values()
            for (method, it), risk, k in product(
                part["methods"].items(), part.get("risks", RISKS), settings.cardinalities
            )
        }
    prefix = "" if arm == MAIN else f"{arm}-"
    return [Shard(prefix + name, settings.tabulated, part) for name, part in parts.items()]


def _given(settings: SalehpoorSettings, arm: str, methods: Methods) -> dict[str, Any]:
    own = {"arm": arm, "resolution": min(settings.grids), "methods": methods}
    return settings.model_dump(include=_PARAMETERS) | own


def _family(settings: SalehpoorSettings, base: str, like: str = "", **changes: float) -> Methods:
    """A base method and its hybrid. With `like`, they run that other method's algorithm."""
    algorithm, parameters = _ALGORITHMS[like or base], getattr(settings, like or base).model_dump()
    return {
        method: {"algorithm": algorithm, "parameters": parameters | changes | {"patience": wait}}
        for method, wait in ((base, None), (HYBRIDS[base], settings.patience(base)))
    }


def _as_read(settings: SalehpoorSettings, reading: str) -> Methods:
    """The two methods that a reading changes."""
    if reading == "whole-local-search":
        return _family(settings, "em", local_evaluations=_NO_LIMIT)
    size, children = settings.gnp.population, settings.gnp.population - 1
    rates = {"crossover": children / size, "mutation": settings.gnp.mutated / children}
    return _family(settings, "gnp", "ga", population=size, **rates)


def _merged(families: Iterable[Methods]) -> Methods:
    return {method: it for family in families for method, it in family.items()}


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fit.apply("cardinalities", fit.several_held)


STUDY = Study(
    key=KEY,
    name="Salehpoor and Molla-Alizadeh-Zavardehi (2024)",
    title="Ten algorithms for the efficient frontier, under four risk measures",
    citation="Salehpoor and Molla-Alizadeh-Zavardehi (2024). Constrained portfolio selection model "
    "at considering risk-adjusted measure by using the Genetic Network Programming.",
    settings=SalehpoorSettings,
    plan=plan,
    fit=fit_market,
    scores={
        name: ["run"]
        for name in ("metrics", "variations", "searches", "progress", "fronts", "assets")
    },
    printed=Printed(
        better={
            **dict.fromkeys(["mid", "sm"], "lower"),
            **dict.fromkeys(["qm", "dm", *METRICS, *_AVERAGES], "higher"),
        },
        names=LABELS | RISK_NAMES | METRIC_LABELS | _AVERAGES,
        factors=[
            {"whole-local-search": "EM's local search tries every axis"},
            {"gnp-on-keys": "GNP is a genetic algorithm on the assets' keys"},
            {
                "fine-grid": "Fronts are thinned to 10,000 cells a side",
                "coarse-grid": "Fronts are thinned to 100 cells a side",
            },
            {"unbeaten-scale": "The points that no front beats set the scale"},
            {"scaled-spacing": "Spacing is measured on scaled risk and return"},
        ],
        remarks=dict.fromkeys(
            (24, 25, 26), "Its printed average omits the rows for variance, so we compare ours so."
        ),
    ),
)
