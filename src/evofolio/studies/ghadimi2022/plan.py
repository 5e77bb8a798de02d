"""The study's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from evofolio.algorithms import de, ga_boltzmann
from evofolio.errors import SettingError
from evofolio.strict import Count
from evofolio.studies.fitting import Fit
from evofolio.studies.ghadimi2022.experiment import Experiment
from evofolio.studies.study import (
    Plan,
    Printed,
    Shape,
    Shard,
    Study,
    StudySettings,
    require_history,
)

ALGORITHM_FILES = {"de": "de", "ga": "ga-boltzmann"}
MODELS = {"mv": "Mean-variance", "var": "Mean-VaR", "cvar": "Mean-CVaR"}
PERIOD_TABLES = {"mv": 5, "var": 6, "cvar": 7}
SEARCH_FIGURES = {"mv": 6, "var": 7, "cvar": 8}


class Settings(StudySettings, Experiment):
    seeds: Annotated[int, Field(ge=2)]
    discarded_repair_seeds: Annotated[int, Field(ge=0)]  # 0 leaves that reading out
    iterations: Count
    de: de.Parameters
    ga: ga_boltzmann.Parameters

    def check(self, shapes: Mapping[str, Shape]) -> None:
        require_history(shapes)
        for name, shape in shapes.items():
            if self.cardinality > shape.assets:
                raise SettingError(
                    f"cardinality: cannot hold {self.cardinality} of {name}'s {shape.assets} "
                    f"assets. Use at most {shape.assets}."
                )
            if (needed := self.lookback + self.periods * self.hold) > shape.periods:
                raise SettingError(
                    f"periods: {self.periods} periods of {self.hold} after a lookback of "
                    f"{self.lookback} need {needed} returns, and {name} has {shape.periods}. "
                    "Lower periods, hold or lookback."
                )

    def evaluations_in(self, method: str, iterations: int) -> int:
        """The first population is iteration 0."""
        parameters = getattr(self, method)
        return int(parameters.population + iterations * parameters.evaluations_per_iteration)

    def iterations_in(self, method: str, evaluations: int) -> int:
        """The iteration to which this evaluation belongs."""
        parameters = getattr(self, method)
        later = max(evaluations - parameters.population, 0)
        return int(-(-later // parameters.evaluations_per_iteration))


def plan(settings: Settings) -> Plan:
    tables = {
        "datasets": "The markets",
        "parameters": "Parameters of the model, of DE and of the GA",
        "periods": "The periods, and the best objective known for each",
        "table-02": "Table 2. Do the Sharpe ratios of the risk models differ?",
        "table-03": "Table 3. Do the Sharpe ratios of DE and the GA differ?",
        "table-04": "Table 4. Execution time of DE and the GA",
        **{
            f"table-{number:02d}": f"Table {number}. {MODELS[risk]}: return, risk and Sharpe ratio"
            for risk, number in PERIOD_TABLES.items()
        },
        "gap-to-best": "How far each search ends from the best objective known, and at what cost",
        "out-of-sample": "All periods together, beside equal weights",
    }
    figures = {
        "figure-04": "Figure 4. The return of each model in each period, by DE's median run.",
        "figure-05": "Figure 5. Means over the periods, written under the bars, and their standard "
        "errors. The last panel divides every model's return by the same measure.",
        **{
            f"figure-{number:02d}": f"Figure {number}. {MODELS[risk]} in period 1: the best "
            "objective of every seed, and the best portfolio of DE's median run as it evolves."
            for risk, number in SEARCH_FIGURES.items()
        },
        "gap-by-period": "Every run's gap to the best objective known. Gaps below 0.01% lie on "
        "the floor. A period in which some portfolio has no risk is left empty.",
        "wealth": "Out-of-sample wealth, without costs. A line takes each period from the seed "
        "with the median objective. A band spans the whole backtests of the single seeds.",
    }
    return Plan(_shards(settings), tables, figures)


def _shards(settings: Settings) -> list[Shard]:
    shared = {
        "experiment": settings.model_dump(include=set(Experiment.model_fields)),
        "searches": {
            method: {
                "algorithm": algorithm,
                "parameters": getattr(settings, method).model_dump(),
                "budget": settings.evaluations_in(method, settings.iterations),
            }
            for method, algorithm in ALGORITHM_FILES.items()
        },
    }
    readings = {"stored": settings.seeds, "discarded": settings.discarded_repair_seeds}
    return [
        Shard(
            f"{risk}-{repair}",
            settings.datasets,
            shared | {"risk": risk, "repair": repair, "seeds": seeds},
            tuple(ALGORITHM_FILES.values()),
        )
        for risk in ("var", "cvar", "mv")  # the slowest first
        for repair, seeds in readings.items()
        if seeds
    ]


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fewest = 6  # holding periods; with fewer pairs, no signed-rank test can reach 5%
    fit.apply("cardinality", fit.held)
    left = fit.shape.periods - fit.apply("lookback", fit.lookback)
    hold = fit.apply("hold", lambda days: min(days, max(left // fewest, 2)))
    fit.apply("periods", lambda periods: min(periods, max(left // hold, 2)))


STUDY = Study(
    key="ghadimi2022",
    name="Ghadimi et al. (2022)",
    title="Differential evolution under variance, VaR and CVaR",
    citation="Ghadimi, Minooei, Zomorodian and Fallah Shams (2022). Portfolio Optimization "
    "Considering Cardinality Constraints and Based on Various Risk Factors Using the Differential "
    "Evolution Algorithm.",
    settings=Settings,
    plan=plan,
    fit=fit_market,
    printed=Printed(better={"time": "lower"}, columns=("method", "metric")),
)
