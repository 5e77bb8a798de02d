"""The study's settings, shards and outputs."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from evofolio.algorithms import em, ga_tournament, gnp, pso_inertia, sa
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, NonNegative, Positive
from evofolio.studies.fitting import Fit
from evofolio.studies.salehpoor2024 import layout
from evofolio.studies.salehpoor2024.cases import ALGORITHMS, BASELINE, HYBRIDS, RISKS
from evofolio.studies.salehpoor2024.cases import STUDY as KEY
from evofolio.studies.study import (
    Plan,
    Printed,
    Shape,
    Shard,
    Study,
    StudySettings,
    require_history,
)

_WORTH_SHARDING = (
    500_000  # evaluations a method: below this, starting a job costs more than it does
)


class Settings(StudySettings):
    cardinalities: Annotated[list[Count], Distinct, Field(max_length=3)]  # three tables a measure
    floor: Positive  # at 0, a portfolio could hold fewer than K
    cap: Annotated[float, Field(gt=0, le=1)]
    skew_weight: NonNegative
    lambdas: Annotated[int, Field(ge=3)]
    evaluations: Count  # for each λ
    seconds: Positive | None = None  # for each frontier, in place of `evaluations`
    seeds: Count
    full_patience_at: Count
    em: em.Parameters
    ga: ga_tournament.Parameters
    gnp: gnp.Parameters
    pso: pso_inertia.Parameters
    sa: sa.Parameters

    def check(self, shapes: Mapping[str, Shape]) -> None:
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

    def patience(self, base: str) -> int:
        """The hybrid's patience, cut in proportion where the budget is short."""
        given: int = getattr(self, base).patience
        if self.seconds is not None:
            return given
        return min(math.ceil(given * self.evaluations / self.full_patience_at), given)

    def family(self, base: str) -> dict[str, dict[str, Any]]:
        """The algorithm and parameters of a base method, and of its hybrid."""
        parameters = getattr(self, base).model_dump()
        return {
            method: {"algorithm": ALGORITHMS[base], "parameters": parameters | {"patience": wait}}
            for method, wait in ((base, None), (HYBRIDS[base], self.patience(base)))
        }


def plan(settings: Settings) -> Plan:
    ks = settings.cardinalities
    tables = {
        "datasets": "The markets",
        "table-02": "Table 2. The assets",
        "table-03": "Table 3. Parameters of the algorithms",
        "against-random-search": "Each algorithm beside random search on the same budget",
        "against-bound": "How far from the optimum can each be, under variance?",
        "diversification": "Does diversification fire, and does it help?",
        **{view.table: view.caption for view in layout.views(ks)},
        "without-gnp": "The ranking without GNP and HGNP",
        "significance": "Do the ten algorithms differ?",
    }
    return Plan(_shards(settings), tables, layout.figure_captions(ks))


def _shards(settings: Settings) -> list[Shard]:
    """One for each family, the slowest first, so that each compiles one kernel."""
    groups = {base: settings.family(base) for base in ("gnp", "pso", "em", "ga", "sa")}
    groups[BASELINE] = {BASELINE: {"algorithm": BASELINE, "parameters": {}}}
    frontiers = len(settings.datasets) * len(RISKS) * len(settings.cardinalities) * settings.seeds
    work = frontiers * settings.lambdas * settings.evaluations
    if settings.seconds is None and work < _WORTH_SHARDING:
        groups = {"all": {name: it for group in groups.values() for name, it in group.items()}}
    shared = settings.model_dump(exclude={"datasets", "full_patience_at", *ALGORITHMS})
    return [
        Shard(
            name,
            settings.datasets,
            shared | {"methods": methods},
            tuple(dict.fromkeys(method["algorithm"] for method in methods.values())),
        )
        for name, methods in groups.items()
    ]


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fit.apply("cardinalities", fit.several_held)


STUDY = Study(
    key=KEY,
    name="Salehpoor and Molla-Alizadeh-Zavardehi (2024)",
    title="Ten algorithms under four risk measures",
    citation="Salehpoor and Molla-Alizadeh-Zavardehi (2024). Constrained portfolio selection model "
    "at considering risk-adjusted measure by using the Genetic Network Programming.",
    settings=Settings,
    plan=plan,
    fit=fit_market,
    printed=Printed(
        better={
            **dict.fromkeys(["mid", "sm"], "lower"),
            **dict.fromkeys(["qm", "dm", "c1", "c2", "c3", "c4", "c-mean"], "higher"),
            **dict.fromkeys(["c1-mean", "c2-mean", "c3-mean", "c4-mean"], "higher"),
        }
    ),
)
