"""The study's section of the config, and the keys of its methods and readings."""

from collections.abc import Collection, Mapping
from math import comb
from typing import Annotated, Literal

from pydantic import Field

from evofolio.algorithms import p_aco
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Distinct, Positive, Probability, Strict
from evofolio.studies.fitting import require_known
from evofolio.studies.ikhlef2023.instances import Case, Effort, MarketAndSize
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE
from evofolio.studies.settings import Shape, StudySettings

AS_PRINTED, ONE_GENE = "as-printed", "one-gene"  # the readings of mutation and local search
OURS, LOCAL, LONG = "p-aco", "nsga3-local", "nsga3-long"
CEILING, FRONTIER = "ceiling", "exact"  # the best weights on given sets, and the best of all


def main_sources(sources: Collection[str]) -> dict[str, str]:
    """For each reading of the mutation, the source of the sets on which all variants run.

    With all sources, the first pair is the paper as written, and the second our hypothesis.
    """
    preferred = {AS_PRINTED: (ONCE, BLOCKS, OURS), ONE_GENE: (BLOCKS, OURS, ONCE)}
    return {key: next(it for it in order if it in sources) for key, order in preferred.items()}


class Weighting(Strict):
    """Stage 2's parameters. The paper gives neither its generations nor its local steps."""

    population: Annotated[int, Field(ge=2)]
    blend: Probability
    mutation: Probability
    rare_mutation: Probability
    local_steps: Count
    other_local_steps: list[Count] = Field(default=[])  # further step counts to try
    generations: Count
    generations_as_printed: Count

    def generations_of(self, reading: str) -> int:
        """The length of every search under this reading of the mutation."""
        return self.generations_as_printed if reading == AS_PRINTED else self.generations

    def budget(self, reading: str, local_steps: int = 0) -> int:
        """The evaluations of those generations. Each local step of a child costs one more."""
        return self.population * (1 + (self.generations_of(reading) - 1) * (1 + local_steps))


class IkhlefSettings(StudySettings):
    """The section `ikhlef2023` of the config. docs/config.md explains each key."""

    seeds: Annotated[int, Field(ge=2)]
    ablation_seeds: Count
    cases: dict[str, Case]
    colony: p_aco.Parameters
    nsga: Weighting
    exact: Effort
    margin: Positive
    sources: Annotated[list[Literal["p-aco-once", "rank-blocks", "p-aco"]], Distinct] = Field(
        default=["p-aco"]
    )

    def case(self, dataset: str) -> Case:
        """What is done on this dataset: the defaults, unless `cases` names it."""
        return self.cases.get(dataset, Case())

    @property
    def instances(self) -> list[MarketAndSize]:
        """Every market with each of its values of K."""
        return [
            MarketAndSize(name, k) for name in self.datasets for k in self.case(name).cardinalities
        ]

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse pairs and cardinalities that a market cannot serve, and a guest's taken name."""
        for name in self.guests:
            if name.startswith(("nsga3-", "p-aco-")) or name in (BLOCKS, CEILING, FRONTIER):
                raise SettingError(f"guests: '{name}' is one of our methods. Choose another name.")
        require_known("cases", self.cases)
        for name, shape in shapes.items():
            _check_case(f"cases.{name}", self.case(name), shape.assets)


def _check_case(key: str, case: Case, assets: int) -> None:
    for first, second in case.excluded:
        if first == second or max(first, second) > assets:
            raise SettingError(
                f"{key}.excluded: [{first}, {second}] is no pair. "
                f"Give two different numbers from 1 to {assets}."
            )
    if case.exclude_most_correlated > comb(assets, 2):
        raise SettingError(
            f"{key}.exclude_most_correlated: {assets} assets form only {comb(assets, 2)} pairs. "
            "Exclude fewer."
        )
    numbers = [str(number) for number in range(1, assets + 1)]
    for count in case.cardinalities:
        try:
            Constraints(cardinality=count, excluded_pairs=case.given_pairs).check(assets, numbers)
        except InfeasibleError as error:
            raise SettingError(f"{key}.cardinalities: {error}") from None
