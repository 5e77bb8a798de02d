"""The study's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from evofolio.algorithms import acor, ga, pso
from evofolio.errors import SettingError
from evofolio.strict import Count, Distinct, Positive, Strict
from evofolio.studies.fitting import Fit
from evofolio.studies.kusumawati2025.cases import SEARCHES
from evofolio.studies.study import (
    Plan,
    Printed,
    Shape,
    Shard,
    Study,
    StudySettings,
    require_history,
)

AnyParameters = ga.Parameters | pso.Parameters | acor.Parameters


class BacktestSettings(Strict):
    lookback_prices: Annotated[int, Field(ge=3)]
    rebalance: Annotated[list[Count], Distinct, Field(max_length=2)]  # Tables 6 and 7
    delay: Annotated[int, Field(ge=0)]


class Settings(StudySettings):
    seeds: Annotated[int, Field(ge=2)]
    iterations: Count
    short_limit: Annotated[float, Field(lt=0)]
    ga: ga.Parameters
    pso: pso.Parameters
    acor: acor.Parameters
    usual_spread: Positive
    backtest: BacktestSettings

    def check(self, shapes: Mapping[str, Shape]) -> None:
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


def backtest_tables(settings: Settings) -> dict[int, int]:
    """The table's number for each holding period."""
    return {hold: 6 + place for place, hold in enumerate(settings.backtest.rebalance)}


def weight_figures(settings: Settings) -> dict[str, str]:
    """The figure's name for each dataset."""
    return {name: f"figure-{3 + place:02d}" for place, name in enumerate(settings.datasets)}


def plan(settings: Settings) -> Plan:
    usual = settings.acor.model_copy(update={"spread": settings.usual_spread})
    variants: dict[str, tuple[str, AnyParameters]] = {
        "ga": ("ga", settings.ga),
        "pso": ("pso", settings.pso),
        "pso-stopping": ("pso", settings.pso.model_copy(update={"stop_at_bounds": True})),
        "acor": ("acor", settings.acor),
        "acor-usual": ("acor", usual),
    }
    backtest = _effort(settings, settings.pso) | settings.backtest.model_dump()
    backtest["parameters"] = settings.pso.model_dump()
    shards = [Shard("backtest", settings.datasets, backtest, ("pso",), notebook="backtest")]
    for algorithm in ("ga", "pso", "acor"):
        searches = [
            {"method": method, "reading": reading, "parameters": variants[method][1].model_dump()}
            for reading, method in SEARCHES
            if variants[method][0] == algorithm
        ]
        given = {"algorithm": algorithm, "searches": searches, "short_limit": settings.short_limit}
        effort = _effort(settings, variants[algorithm][1])
        shards.append(Shard(algorithm, settings.datasets, effort | given, (algorithm,)))
    tables = {
        "datasets": "The markets",
        "table-02": "Table 2. Parameters of the GA",
        "table-03": "Table 3. Parameters of PSO",
        "table-04": "Table 4. Parameters of ACO_R",
        "table-05": "Table 5. MSE and HHI of the relative risk contributions",
        "gap-to-exact": "How far each search ends from exact risk parity",
        "rank-tests": "Do the algorithms differ in HHI?",
    } | {
        f"table-{number:02d}": f"Table {number}. Performance when rebalancing every {hold} days"
        for hold, number in backtest_tables(settings).items()
    }
    figures = {
        "parity-by-seed": "Every run's distance from parity. Black bars are medians.",
        "figure-02": "Figure 2. Convergence of the GA: the median over seeds, and the middle half.",
        **{
            figure: f"Figure {int(figure[-2:])}. Relative risk contributions and weights on "
            f"{dataset}, of the run with the median HHI. Weights are rescaled to sum to one; "
            "Σw is their sum as found."
            for dataset, figure in weight_figures(settings).items()
        },
        "wealth": f"Out-of-sample wealth, rebalancing every {settings.backtest.rebalance[0]} days. "
        "The band spans PSO's seeds.",
    }
    return Plan(shards, tables, figures)


def _effort(settings: Settings, parameters: AnyParameters) -> dict[str, object]:
    return {"budget": parameters.population * settings.iterations, "seeds": settings.seeds}


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    regular = fit.shape.assets + 2  # fewer prices give a singular covariance
    fit.apply("backtest.lookback_prices", lambda prices: max(fit.lookback(prices), regular))


STUDY = Study(
    key="kusumawati2025",
    name="Kusumawati, Rosadi and Abdurakhman (2025)",
    title="GA, PSO and ACO_R for risk parity",
    citation="Kusumawati, Rosadi and Abdurakhman (2025). Meta-Heuristic Algorithm for Non-convex "
    "Risk Parity Portfolio. IAENG, 55(5), 1275–1287.",
    settings=Settings,
    plan=plan,
    fit=fit_market,
    printed=Printed(
        better={
            **dict.fromkeys(["mse", "hhi", "max-drawdown", "var-95", "turnover"], "lower"),
            **dict.fromkeys(["sharpe", "sortino", "sterling"], "higher"),
        },
        columns=("dataset", "method"),
    ),
)
