"""The study's settings, shards and outputs."""

from collections.abc import Mapping
from math import comb
from typing import Annotated, Any

from pydantic import Field

from evofolio.algorithms import p_aco
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.strict import Count, Positive, Probability, Strict
from evofolio.studies.fitting import Fit, require_known
from evofolio.studies.ikhlef2023.instances import (
    AS_PRINTED,
    ONE_GENE,
    READINGS,
    Case,
    MarketAndSize,
)
from evofolio.studies.ikhlef2023.references import Effort
from evofolio.studies.study import Plan, Printed, Shape, Shard, Study, StudySettings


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
        """Refuse pairs and cardinalities that a market cannot serve."""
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


def colonies(settings: IkhlefSettings, case: Case) -> list[dict[str, Any]]:
    """First the colony that feeds stage 2; then without what we added; then with more ants."""
    changes: dict[str, dict[str, float]] = {
        "p-aco": {},
        "p-aco-blind": {"visibility_power": 0},
        "p-aco-printed": {"visibility_power": 0, "deposit": 0},
    }
    changes |= {f"p-aco-{ants}": {"ants": ants} for ants in case.more_ants}
    variants = []
    for method, change in changes.items():
        parameters = settings.colony.model_dump() | change
        variants.append(
            {
                "algorithm": "p-aco",
                "labels": {"method": method},
                "parameters": parameters,
                "budget": parameters["ants"] * case.ant_iterations,
                "seeds": settings.ablation_seeds
                if "visibility_power" in change
                else settings.seeds,
            }
        )
    return variants


def searches(settings: IkhlefSettings, case: Case) -> list[dict[str, Any]]:
    """Stage 2's arms: each method under each reading, and one long run of the printed operators."""
    nsga, (usual, *others) = settings.nsga, case.crossover
    methods: list[tuple[str, float, dict[str, Any]]] = [
        ("nsga2", usual, {"mutation": nsga.mutation}),
        ("nsga3", usual, {"mutation": nsga.mutation}),
        ("nsga3-rare", usual, {"mutation": nsga.rare_mutation}),
        ("nsga3-local", usual, {"mutation": 0, "local_steps": nsga.local_steps}),
        *(
            (f"nsga3-local-{steps}", usual, {"mutation": 0, "local_steps": steps})
            for steps in nsga.other_local_steps
        ),
        *(("nsga3-crossover", other, {"mutation": nsga.mutation}) for other in others),
    ]
    shared = {"population": nsga.population, "blend": nsga.blend}

    def arm(reading: str, method: str, crossover: float, own: dict[str, Any]) -> dict[str, Any]:
        return {
            "algorithm": method.partition("-")[0],
            "labels": {"method": method, "reading": reading, "crossover": crossover},
            "parameters": shared | own | {"crossover": crossover, "moves": READINGS[reading]},
            "budget": nsga.budget(reading, own.get("local_steps", 0)),
        }

    arms = [arm(reading, *method) for reading in READINGS for method in methods]
    if nsga.generations > nsga.generations_as_printed:
        longer = {"budget": nsga.budget(ONE_GENE), "most_seeds": settings.ablation_seeds}
        arms.append(arm(AS_PRINTED, "nsga3-long", usual, {"mutation": nsga.mutation}) | longer)
    return arms


def plan(settings: IkhlefSettings) -> Plan:
    """A shard of both stages for each market, and one for all exact frontiers."""
    shards = []
    for name in settings.datasets:
        case = settings.case(name)
        given = {
            "case": case.model_dump(mode="json"),
            "colonies": colonies(settings, case),
            "searches": searches(settings, case),
        }
        shards.append(Shard(f"hybrid-{name}", [name], given, ("p-aco", "nsga2", "nsga3")))
    cases = {name: settings.case(name).model_dump(mode="json") for name in settings.datasets}
    given = {"cases": cases, "effort": settings.exact.model_dump()}
    shards.append(Shard("exact", settings.datasets, given, notebook="exact"))
    return Plan(shards)


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fit.apply(f"cases.{fit.dataset}.cardinalities", fit.several_held, default=[10])


STUDY = Study(
    key="ikhlef2023",
    name="Ikhlef and Aïder (2023)",
    title="Picking assets with an ant colony, and weighting them with a genetic algorithm",
    citation="Ikhlef and Aïder (2023). Multiobjective Evolutionary Metaheuristic Approach to the "
    "Constrained Portfolio Optimization Problem. Pesquisa Operacional, 43, e266962.",
    settings=IkhlefSettings,
    plan=plan,
    fit=fit_market,
    printed=Printed(
        better={},
        columns=("metric",),
        names={"return": "Return", "risk": "Risk", "selected": "Held", "p-aco": "P-ACO"},
    ),
)
