"""The study's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from evofolio.algorithms import acor, ga, pso
from evofolio.errors import SettingError
from evofolio.strict import Count, Distinct, NonNegative, Positive, Strict
from evofolio.studies.fitting import Fit, require_history, require_known
from evofolio.studies.kusumawati2025.cases import ALGORITHMS, METRICS, SEARCHES, STRATEGIES
from evofolio.studies.study import Plan, Printed, Shape, Shard, Study, StudySettings


class KusumawatiBacktests(Strict):
    """The rolling window of Tables 6 and 7, in trading days."""

    lookback_prices: Annotated[int, Field(ge=3)]
    rebalance: Annotated[list[Count], Distinct, Field(max_length=2)]  # Tables 6 and 7
    delay: Annotated[int, Field(ge=0)]


class DrawSettings(Strict):
    """Further simulated markets. `originals` gives each simulated dataset's original."""

    markets: Annotated[int, Field(ge=2)] = 200
    noise: NonNegative = 0.1
    originals: dict[str, str] = Field(default_factory=dict)


class BootstrapSettings(Strict):
    """The block bootstrap of a backtest's daily returns."""

    block: Count = 20
    resamples: Annotated[int, Field(ge=100)] = 2000


class KusumawatiSettings(StudySettings):
    """The study's section of the config. docs/config.md explains each key."""

    seeds: Annotated[int, Field(ge=2)]
    reading_seeds: Annotated[int, Field(ge=2)] | None = None
    iterations: Count
    short_limit: Annotated[float, Field(lt=0)]
    ga: ga.Parameters
    pso: pso.Parameters
    acor: acor.Parameters
    usual_spread: Positive
    backtest: KusumawatiBacktests
    draws: DrawSettings = DrawSettings()
    bootstrap: BootstrapSettings = BootstrapSettings()

    @property
    def originals(self) -> dict[str, str]:
        """The simulated datasets that are drawn again, each with the dataset that it imitates."""
        pairs = self.draws.originals.items()
        return {name: original for name, original in pairs if {name, original} <= {*self.datasets}}

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse a lookback that is too long for a dataset's history, or too short for its size."""
        require_known("draws.originals", [*self.draws.originals, *self.draws.originals.values()])
        lookback = self.backtest.lookback_prices
        require_history(shapes)
        for name, shape in shapes.items():
            longest = shape.periods - self.backtest.delay - 1  # leaves two returns to measure
            if lookback > longest:
                raise SettingError(
                    f"backtest.lookback_prices: {lookback} leaves nothing of {name}'s "
                    f"{shape.periods} returns to test on. Use at most {longest}."
                )
            if lookback <= shape.assets + 1:
                raise SettingError(
                    f"backtest.lookback_prices: {lookback} prices give {name}'s {shape.assets} "
                    f"assets a singular covariance. Use at least {shape.assets + 2}."
                )


def backtest_tables(settings: KusumawatiSettings) -> dict[int, int]:
    """The table's number for each holding period."""
    return {hold: 6 + place for place, hold in enumerate(settings.backtest.rebalance)}


def weight_figures(settings: KusumawatiSettings) -> dict[str, str]:
    """The figure's name for each dataset."""
    return {name: f"figure-{3 + place:02d}" for place, name in enumerate(settings.datasets)}


def plan(settings: KusumawatiSettings) -> Plan:
    """A shard for each algorithm, one for each control, and one for the backtests."""
    ga, pso, acor = settings.ga, settings.pso, settings.acor
    fewer = min(settings.reading_seeds or settings.seeds, settings.seeds)
    parameters: dict[str, Strict] = {
        "ga": ga,
        "pso": pso,
        "pso-stopping": pso.model_copy(update={"stop_at_bounds": True}),
        "acor": acor,
        "acor-usual": acor.model_copy(update={"spread": settings.usual_spread}),
    }

    def shard(name: str, algorithm: str, methods: list[str], budget: int) -> Shard:
        searches = [
            {
                "method": method,
                "reading": reading,
                "parameters": parameters.get(method, Strict()).model_dump(),
                "seeds": settings.seeds if method in ALGORITHMS else fewer,
            }
            for reading, method in SEARCHES
            if method in methods
        ]
        given = {"algorithm": algorithm, "searches": searches, "budget": budget}
        shared = {"short_limit": settings.short_limit, "seeds": settings.seeds}
        return Shard(name, settings.datasets, given | shared, (algorithm,))

    swarm_budget = pso.population * settings.iterations
    backtest = settings.backtest.model_dump() | {
        "parameters": pso.model_dump(),
        "budget": swarm_budget,
        "seeds": fewer,
        "draws": settings.draws.model_dump() | {"originals": settings.originals},
    }
    shards = [
        shard("acor", "acor", ["acor", "acor-usual"], acor.population * settings.iterations),
        Shard("backtest", settings.datasets, backtest, ("pso",), notebook="backtest"),
        shard("pso", "pso", ["pso", "pso-stopping"], swarm_budget),
        shard("ga", "ga", ["ga"], ga.population * settings.iterations),
        shard("random-search", "random-search", ["random-search"], swarm_budget),
        shard("random-search-brief", "random-search", ["random-search-brief"], acor.archive),
    ]
    return Plan(shards)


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
    printed=Printed(
        better={
            **dict.fromkeys(["mse", "hhi", "max-drawdown", "var-95", "turnover"], "lower"),
            **dict.fromkeys(["sharpe", "sortino", "sterling"], "higher"),
        },
        columns=("dataset", "method"),
        names=ALGORITHMS | STRATEGIES | METRICS | {"mse": "MSE", "hhi": "HHI"},
    ),
)
