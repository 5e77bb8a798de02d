"""The study's settings, shards and outputs."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from evofolio.algorithms import de, ga_boltzmann
from evofolio.errors import SettingError
from evofolio.strict import Count, Positive, Strict
from evofolio.studies.fitting import Fit, require_history
from evofolio.studies.ghadimi2022.experiment import Experiment, Rate
from evofolio.studies.study import Plan, Printed, Shape, Shard, Study, StudySettings

APPENDIX_GA = "ga-appendix"
ALGORITHM_FILES = {"de": "de", "ga": "ga-boltzmann"}
MODELS = {"mv": "Mean-variance", "var": "Mean-VaR", "cvar": "Mean-CVaR"}
PERIOD_TABLES = {"mv": 5, "var": 6, "cvar": 7}
SEARCH_FIGURES = {"mv": 6, "var": 7, "cvar": 8}
_NAMES = {"de": "DE", "ga": "GA", "rank-sum": "Rank sum", "z": "z-score", "time": "Time"}
_NAMES |= {"return": "Return", "risk": "Risk", "sharpe": "Sharpe ratio"}

SearchParameters = de.Parameters | ga_boltzmann.Parameters


class Margins(Strict):
    """The largest differences that still count as none."""

    sharpe: Positive = 0.2  # in standard deviations of the periods' Sharpe ratios
    objective: Positive = 0.01  # as a share of the best objective known


class GhadimiSettings(StudySettings, Experiment):
    """The study's section of the config. docs/config.md explains each key."""

    seeds: Annotated[int, Field(ge=2)]
    discarded_repair_seeds: Annotated[int, Field(ge=0)]  # 0 leaves that reading out
    other_risk_free: Rate = 0.18
    other_risk_free_seeds: Annotated[int, Field(ge=0)] = 0  # likewise
    appendix_population: Annotated[int, Field(ge=2)] | None = None
    iterations: Count
    de: de.Parameters
    ga: ga_boltzmann.Parameters
    margins: Margins = Margins()

    @model_validator(mode="after")
    def _check_readings(self) -> Self:
        if self.other_risk_free_seeds and self.other_risk_free == self.risk_free:
            raise ValueError(
                f"other_risk_free and risk_free are both {self.risk_free:g}. Change one, or set "
                "other_risk_free_seeds to 0."
            )
        self.parameters_of(APPENDIX_GA)
        return self

    def parameters_of(self, method: str) -> SearchParameters:
        """The parameters of `de`, of `ga`, or of the GA with the appendix's population."""
        if method == APPENDIX_GA:
            population = self.appendix_population or self.ga.population
            return ga_boltzmann.Parameters(**dict(self.ga) | {"population": population})
        return self.de if method == "de" else self.ga

    def experiment(self, risk_free: float) -> Experiment:
        """The model and its periods, at this yearly risk-free rate."""
        own = self.model_dump(include=set(Experiment.model_fields))
        return Experiment.parse(own | {"risk_free": risk_free})

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse a dataset with too few assets or too short a history."""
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
        """The evaluations up to the end of an iteration. The first population is iteration 0."""
        parameters = self.parameters_of(method)
        return int(parameters.population + iterations * parameters.evaluations_per_iteration)

    def iterations_in(self, method: str, evaluations: int) -> int:
        """The iteration to which this evaluation belongs."""
        parameters = self.parameters_of(method)
        later = max(evaluations - parameters.population, 0)
        return int(-(-later // parameters.evaluations_per_iteration))


def plan(settings: GhadimiSettings) -> Plan:
    """A shard for each risk model and reading of the paper."""

    def shard(risk: str, reading: str, repair: str, rate: float, seeds: int) -> Shard:
        files = ALGORITHM_FILES
        if reading == "stored" and settings.appendix_population:
            files = files | {APPENDIX_GA: files["ga"]}
        searches = {
            method: {
                "algorithm": algorithm,
                "parameters": settings.parameters_of(method).model_dump(),
                "budget": settings.evaluations_in(method, settings.iterations),
            }
            for method, algorithm in files.items()
        }
        experiment = settings.experiment(rate).model_dump()
        given = {"risk": risk, "repair": repair, "seeds": seeds, "searches": searches}
        algorithms = tuple(ALGORITHM_FILES.values())
        name = f"{risk}-{reading}"
        return Shard(name, settings.datasets, given | {"experiment": experiment}, algorithms)

    readings = [
        ("stored", "stored", settings.risk_free, settings.seeds),
        ("discarded", "discarded", settings.risk_free, settings.discarded_repair_seeds),
        ("risk-free", "stored", settings.other_risk_free, settings.other_risk_free_seeds),
    ]
    slowest_first = ("var", "cvar", "mv")
    return Plan(
        [shard(risk, *reading) for reading in readings if reading[-1] for risk in slowest_first]
    )


def fit_market(fit: Fit) -> None:
    """Shrink the published settings to what a user's market can serve."""
    fewest = 6  # holding periods; with fewer, no test can tell anything
    fit.apply("cardinality", fit.held)
    left = fit.shape.periods - fit.apply("lookback", fit.lookback)
    hold = fit.apply("hold", lambda days: min(days, max(left // fewest, 2)))
    fit.apply("periods", lambda periods: min(periods, max(left // hold, 2)))


STUDY = Study(
    key="ghadimi2022",
    name="Ghadimi et al. (2022)",
    title="Portfolios of five stocks by differential evolution, under three measures of risk",
    citation="Ghadimi, Minooei, Zomorodian and Fallah Shams (2022). Portfolio Optimization "
    "Considering Cardinality Constraints and Based on Various Risk Factors Using the Differential "
    "Evolution Algorithm.",
    settings=GhadimiSettings,
    plan=plan,
    fit=fit_market,
    printed=Printed(better={"time": "lower"}, columns=("method", "metric"), names=MODELS | _NAMES),
)
