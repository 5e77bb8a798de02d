"""The study's settings and shards."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any

from pydantic import Field

from evofolio.algorithms import em, ga_tournament, gnp, pso_inertia, sa
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, NonNegative, Positive
from evofolio.studies.fitting import Fit, require_history
from evofolio.studies.salehpoor2024.cases import (
    ALGORITHMS,
    BASELINE,
    HYBRIDS,
    LABELS,
    MAIN,
    METRIC_LABELS,
    METRICS,
    MORE_LAMBDAS,
    RISKS,
    budget_arm,
)
from evofolio.studies.salehpoor2024.cases import STUDY as KEY
from evofolio.studies.study import Plan, Printed, Shape, Shard, Study, StudySettings

# Evaluations for each method. Below these, the main arm or another one is a single job.
_WORTH_SHARDING, _LARGE_ARM = 500_000, 10_000_000
_PARAMETERS = {  # that the run notebook takes as they are
    *("cardinalities", "floor", "cap", "skew_weight", "lambdas"),
    *("evaluations", "seconds", "seeds", "single_precision"),
}
_AVERAGES = {f"{metric}-mean": "Average" for metric in ("c", *METRICS)}

Grid = Annotated[float, Field(gt=0, le=0.1)]


class SalehpoorSettings(StudySettings):
    """The study's section of the config. docs/config.md explains each key."""

    cardinalities: Annotated[list[Count], Distinct, Field(max_length=3)]  # three tables a measure
    floor: Positive  # at 0, a portfolio could hold fewer than K
    cap: Annotated[float, Field(gt=0, le=1)]
    skew_weight: NonNegative
    lambdas: Annotated[int, Field(ge=3)]
    evaluations: Count  # for each λ
    seconds: Positive | None = None  # for each frontier, in place of `evaluations`
    seeds: Count
    full_patience_at: Count | None = None
    grid: Grid | None = None  # fronts are thinned to cells of this share of their range
    other_grids: list[Grid] = Field(default_factory=list)
    smaller_budgets: list[Count] = Field(default_factory=list)
    lambdas_between: Annotated[int, Field(ge=0)] = 0
    single_precision: bool = False
    small_shards: bool = False
    em: em.Parameters
    ga: ga_tournament.Parameters
    gnp: gnp.Parameters
    pso: pso_inertia.Parameters
    sa: sa.Parameters

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse settings that contradict one another, or that a market cannot serve."""
        for base, hybrid in HYBRIDS.items():
            if getattr(self, base).patience is None:
                raise SettingError(
                    f"{base}.patience: without it {hybrid.upper()} is {base.upper()}. "
                    "Give a number of iterations."
                )
        require_history(shapes)
        for name, shape in shapes.items():
            for k in self.cardinalities:
                try:
                    Constraints(self.floor, self.cap, k).check(shape.assets)
                except InfeasibleError as error:
                    raise SettingError(f"cardinalities: on {name}: {error}") from None

    @property
    def grids(self) -> list[float]:
        """All grids, the finest first. 0 stands for no thinning."""
        return sorted({self.grid or 0.0, *self.other_grids})

    @property
    def other_budgets(self) -> list[int]:
        """Those of `smaller_budgets` that are smaller, so that a cut budget makes a quick run."""
        limit = self.evaluations if self.seconds is None else math.inf
        return sorted({budget for budget in self.smaller_budgets if budget < limit})

    def patience(self, base: str) -> int:
        """The hybrid's patience, cut in proportion on a budget below `full_patience_at`."""
        given: int = getattr(self, base).patience
        if self.seconds is not None or self.full_patience_at is None:
            return given
        return min(math.ceil(given * self.evaluations / self.full_patience_at), given)

    def family(self, base: str) -> dict[str, dict[str, Any]]:
        """The algorithm and parameters of a base method, and of its hybrid."""
        parameters = getattr(self, base).model_dump()
        return {
            method: {"algorithm": ALGORITHMS[base], "parameters": parameters | {"patience": wait}}
            for method, wait in ((base, None), (HYBRIDS[base], self.patience(base)))
        }


def plan(settings: SalehpoorSettings) -> Plan:
    """The main arm, and those that vary its values of λ and its budget."""
    shards = _arm(settings, MAIN)
    if settings.lambdas_between and settings.lambdas > 3:  # three leave no gap to fill
        shards += _arm(settings, MORE_LAMBDAS, between=settings.lambdas_between, seeds=1)
    for budget in settings.other_budgets:
        other = settings.model_copy(update={"evaluations": budget, "seconds": None})
        shards += _arm(other, budget_arm(budget))
    return Plan(shards)


def _arm(settings: SalehpoorSettings, arm: str, **changes: int) -> list[Shard]:
    """A shard for each family, the slowest first, so that each compiles one kernel."""
    shared = settings.model_dump(include=_PARAMETERS) | {"arm": arm} | changes
    shared["resolution"] = min(settings.grids)
    groups = {base: settings.family(base) for base in ("gnp", "pso", "em", "ga", "sa")}
    if arm == MAIN:
        groups[BASELINE] = {BASELINE: {"algorithm": BASELINE, "parameters": {}}}
    frontiers = len(settings.datasets) * len(RISKS) * len(settings.cardinalities) * settings.seeds
    work = frontiers * settings.lambdas * settings.evaluations
    if settings.seconds is None and work < (_WORTH_SHARDING if arm == MAIN else _LARGE_ARM):
        groups = {"all": {name: it for group in groups.values() for name, it in group.items()}}
    parts: dict[str, dict[str, Any]] = {
        name: {"methods": methods} for name, methods in groups.items()
    }
    if BASELINE in parts:
        parts[BASELINE] |= {"seeds": 1}
    if settings.small_shards and arm == MAIN:
        parts = {
            f"{method}-{risk}-k{k}": part
            | {"methods": {method: it}, "risks": [risk], "cardinalities": [k]}
            for part in parts.values()
            for (method, it), risk, k in product(
                part["methods"].items(), RISKS, settings.cardinalities
            )
        }
    return [
        Shard(
            name if arm == MAIN else f"{arm}-{name}",
            settings.datasets,
            shared | part,
            tuple(dict.fromkeys(method["algorithm"] for method in part["methods"].values())),
        )
        for name, part in parts.items()
    ]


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
    printed=Printed(
        better={
            **dict.fromkeys(["mid", "sm"], "lower"),
            **dict.fromkeys(["qm", "dm", "c1", "c2", "c3", "c4", "c-mean"], "higher"),
            **dict.fromkeys(["c1-mean", "c2-mean", "c3-mean", "c4-mean"], "higher"),
        },
        names=LABELS | RISKS | METRIC_LABELS | _AVERAGES,
    ),
)
