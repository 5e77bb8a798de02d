"""The study's shards, and the choices that its paper leaves open."""

from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.ikhlef2023.instances import Case
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES
from evofolio.studies.ikhlef2023.settings import (
    AS_PRINTED,
    LOCAL,
    LONG,
    ONE_GENE,
    OURS,
    IkhlefSettings,
    main_sources,
)
from evofolio.studies.study import Plan, Printed, Shard, Study

Arm = dict[str, Any]


def colonies(settings: IkhlefSettings, case: Case) -> list[Arm]:
    """The colonies that set out many times: ours, and then without each of our two additions."""
    changes: dict[str, dict[str, float]] = {
        OURS: {},
        "p-aco-blind": {"visibility_power": 0},
        "p-aco-printed": {"visibility_power": 0, "deposit": 0},
    }
    return [
        {
            "algorithm": "p-aco",
            "labels": {"method": method},
            "parameters": settings.colony.model_dump() | change,
            "budget": settings.colony.ants * case.ant_iterations,
            "seeds": settings.ablation_seeds if change else settings.seeds,
        }
        for method, change in changes.items()
    ]


def searches(settings: IkhlefSettings, case: Case) -> list[Arm]:
    """NSGA-III on every source under both readings, and its rivals on each reading's main one."""
    nsga, (usual, *others) = settings.nsga, case.crossover

    def arm(source: str, reading: str, method: str, crossover: float = usual, **own: Any) -> Arm:
        moves = "every-gene" if reading == AS_PRINTED else "one-gene"
        shared = nsga.model_dump(include={"population", "blend", "mutation"})
        return {
            "algorithm": method.partition("-")[0],
            "labels": {"method": method, "reading": reading, "crossover": crossover},
            "parameters": shared | {"crossover": crossover, "moves": moves} | own,
            "budget": nsga.budget(reading, own.get("local_steps", 0)),
            "source": source,
        }

    arms, main = [], main_sources(settings.sources)
    for reading, source in main.items():
        arms += [
            *(arm(it, reading, "nsga3") for it in settings.sources),
            arm(source, reading, "nsga2"),
            arm(source, reading, "nsga3-rare", mutation=nsga.rare_mutation),
            arm(source, reading, LOCAL, mutation=0, local_steps=nsga.local_steps),
            *(arm(source, reading, "nsga3-crossover", other) for other in others),
        ]
    for steps in nsga.other_local_steps:
        arms.append(
            arm(main[ONE_GENE], ONE_GENE, f"{LOCAL}-{steps}", mutation=0, local_steps=steps)
        )
    if nsga.generations > nsga.generations_as_printed:
        longer = {"budget": nsga.budget(ONE_GENE), "most_seeds": settings.ablation_seeds}
        arms.append(arm(main[ONE_GENE], AS_PRINTED, LONG) | longer)
    return arms


def plan(settings: IkhlefSettings) -> Plan:
    """A shard for all exact frontiers, and for each market one of both stages and one a guest."""
    cases = {name: settings.case(name).model_dump(mode="json") for name in settings.datasets}
    given: dict[str, Any] = {"cases": cases, "effort": settings.exact.model_dump()}
    shards = [Shard("exact", settings.datasets, given, notebook="exact")]
    for name in settings.datasets:
        pickers, arms = (stage(settings, settings.case(name)) for stage in (colonies, searches))
        given = {"case": cases[name], "colonies": pickers, "searches": arms}
        shards.append(Shard(f"hybrid-{name}", [name], given))
        for guest, address in settings.guests.items():
            own = [  # in NSGA-II's place: on its sets, and with its budget
                it
                | {"algorithm": address, "parameters": {}}
                | {"labels": it["labels"] | {"method": guest}}
                for it in arms
                if it["algorithm"] == "nsga2"
            ]
            changes = {"colonies": pickers[:1], "searches": own}
            shards.append(Shard(f"guest-{guest}-{name}", [name], given | changes))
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
    scores={
        **{name: ["run"] for name in ("picks", "sets", "origins", "answers")},
        **{name: ["run", "exact"] for name in ("fronts", "progress", "curves")},
        "instances": ["exact"],
    },
    printed=Printed(
        better={},
        columns=("metric",),
        names={"return": "Return", "risk": "Risk", "selected": "Held", "p-aco": "P-ACO"},
        factors=[
            {
                "blocks": "Ants take the K highest means, then the next K, and so on",
                "update": "The best ants strengthen their trails",
                "visibility": "Our colony: stronger trails, and a pull to good assets",
            },
            {"passes": "The ants set out many times"},
            {"covariances": "Risk sums covariances on sp500 and nasdaq"},
            {f"ants-{ants}": f"The colony has {ants} ants" for ants in COLONY_SIZES},
        ],
        remarks={
            2: "Taken as whole sets, all three are what the rank-block rule gives.",
            3: "Table 2's sets give all six to the last digit.",
        },
    ),
)
