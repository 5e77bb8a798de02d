"""The study's section of the config, and the keys of its methods, risks and arms."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from evofolio.algorithms import em, ga_tournament, gnp, pso_inertia, sa
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, NonNegative, Positive
from evofolio.studies.fitting import require_history, require_known
from evofolio.studies.settings import Shape, StudySettings

KEY = "salehpoor2024"
RISKS = ("mv", "sv", "mad", "vws")
HYBRIDS = {base: f"h{base}" for base in ("em", "ga", "gnp", "pso", "sa")}
METHODS = [method for pair in HYBRIDS.items() for method in pair]
KEY_SEARCHERS = [method for method in METHODS if "gnp" not in method]  # they read no statistics
BASELINE = "random-search"
METRICS = {"c1": "qm", "c2": "mid", "c3": "sm", "c4": "dm"}  # each normalised form, and its source
PROBLEM = ["dataset", "risk", "k"]
MAIN, MORE_LAMBDAS = "main", "more-lambdas"  # arms; so is each other budget, and each reading

Grid = Annotated[float, Field(gt=0, le=0.1)]
Risk = Literal["mv", "sv", "mad", "vws"]
Reading = Literal["whole-local-search", "gnp-on-keys"]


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
    further_markets: list[str] = Field(default_factory=list)
    further_risks: Annotated[list[Risk], Distinct] = Field(default=["mv"])
    baseline_risks: Annotated[list[Risk], Distinct] | None = None  # None means all
    readings: list[Reading] = Field(default_factory=list)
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
        for name in self.guests:
            if name.lower() in (*METHODS, BASELINE):
                raise SettingError(f"guests: '{name}' is one of the study's methods. Rename it.")
        require_history(shapes)
        require_known("further_markets", self.further_markets)
        for name, shape in shapes.items():
            for k in [min(self.cardinalities)] if name in self.further else self.cardinalities:
                try:
                    Constraints(self.floor, self.cap, k).check(shape.assets)
                except InfeasibleError as error:
                    raise SettingError(f"cardinalities: on {name}: {error}") from None

    @property
    def further(self) -> list[str]:
        """The datasets that serve only the claims. The first dataset is never one of them."""
        return [name for name in self.datasets[1:] if name in self.further_markets]

    @property
    def tabulated(self) -> list[str]:
        """The datasets on which the paper's whole experiment runs."""
        return [name for name in self.datasets if name not in self.further]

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


def budget_arm(evaluations: int) -> str:
    """The name of the arm that repeats the experiment with so many evaluations for each λ."""
    return f"budget-{evaluations}"
