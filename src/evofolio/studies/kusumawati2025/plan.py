"""The study's shards, and the choices that its paper leaves open."""

from typing import Any

from evofolio.studies.fitting import Fit
from evofolio.studies.kusumawati2025.backtest import ON_BUDGET
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, NORMALISED
from evofolio.studies.kusumawati2025.names import METHODS, METRICS, STRATEGIES
from evofolio.studies.kusumawati2025.settings import CONTROL, SEARCHES, KusumawatiSettings
from evofolio.studies.study import Plan, Printed, Shard, Study

# Of readings that fit alike, the earlier is chosen. So the swarm that keeps eq. 19 comes first.
FACTORS = [
    {
        "ga-rescaled": "The GA rescales its weights to sum to one",
        "ga-maximised": "The GA rescales its weights, and maximises eq. 19",
    },
    {
        "pso-on-budget": "PSO's first weights sum to one, and its moves keep that sum",
        "pso-rescaled": "PSO rescales its weights to sum to one",
    },
    {"pso-stopping": "A particle stops at a bound"},
    {"acor-rescaled": "ACO_R rescales its weights to sum to one"},
    {"searched": "The backtests take risk parity from PSO"},
    {"markowitz": "The backtests' minimum variance is a mean-variance portfolio"},
]


def plan(settings: KusumawatiSettings) -> Plan:
    """A shard for each algorithm, control and guest, and one for the backtests."""
    ga, pso, acor = (it.model_dump() for it in (settings.ga, settings.pso, settings.acor))
    fewer = min(settings.reading_seeds or settings.seeds, settings.seeds)
    stopping = {"stop_at_bounds": True}
    swarms = {
        "pso": pso,
        "pso-stopping": pso | stopping,
        "pso-on-budget": pso | ON_BUDGET,
        "pso-on-budget-stopping": pso | ON_BUDGET | stopping,
    }
    colonies = {"acor": acor, "acor-usual": acor | {"spread": settings.usual_spread}}
    arms = SEARCHES | {(AS_PRINTED, name): "" for name in settings.guests}
    arms |= {(NORMALISED, name): None for name in settings.guests}

    def shard(name: str, algorithm: str, methods: dict[str, Any], budget: int) -> Shard:
        searches = [
            {
                "method": method,
                "reading": reading,
                "parameters": methods[method],
                "seeds": settings.seeds if departures == "" else fewer,
            }
            for (reading, method), departures in arms.items()
            if method in methods
        ]
        given = {"algorithm": algorithm, "searches": searches, "budget": budget}
        shared = {"short_limit": settings.short_limit, "seeds": settings.seeds}
        return Shard(name, settings.datasets, given | shared)

    budget = pso["population"] * settings.iterations
    backtest = settings.backtest.model_dump() | {
        "parameters": pso,
        "budget": budget,
        "seeds": fewer,
        "draws": settings.draws.model_dump() | {"originals": settings.originals},
    }
    guests = settings.guests.items()
    return Plan(
        [
            *(shard(f"guest-{name}", address, {name: {}}, budget) for name, address in guests),
            Shard("backtest", settings.datasets, backtest, notebook="backtest"),
            shard("pso", "pso", swarms, budget),
            shard("acor", "acor", colonies, acor["population"] * settings.iterations),
            shard("ga", "ga", {"ga": ga}, ga["population"] * settings.iterations),
            shard("random-search", "random-search", {"random-search": {}}, budget),
            shard(CONTROL, "random-search", {CONTROL: {}}, acor["archive"]),
        ]
    )


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    regular = fit.shape.assets + 2  # fewer prices give a singular covariance
    fit.apply("backtest.lookback_prices", lambda prices: max(fit.lookback(prices), regular))


STUDY = Study(
    key="kusumawati2025",
    name="Kusumawati, Rosadi and Abdurakhman (2025)",
    title="Risk parity by a genetic algorithm, a particle swarm and an ant colony",
    citation="Kusumawati, Rosadi and Abdurakhman (2025). Meta-Heuristic Algorithm for Non-convex "
    "Risk Parity Portfolio. IAENG, 55(5), 1275–1287.",
    settings=KusumawatiSettings,
    plan=plan,
    fit=fit_market,
    scores={
        **{name: ["run"] for name in ("searches", "traces", "portfolios")},
        **{name: ["backtest"] for name in ("backtests", "paths", "risks")},
    },
    printed=Printed(
        better={
            **dict.fromkeys(["mse", "hhi", "max-drawdown", "var-95", "turnover"], "lower"),
            **dict.fromkeys(["sharpe", "sortino", "sterling"], "higher"),
        },
        columns=("dataset", "method"),
        names=METHODS | STRATEGIES | METRICS | {"rp": "Risk parity", "mse": "MSE", "hhi": "HHI"},
        factors=FACTORS,
    ),
)
