"""The study's section of the config, and the keys of its methods and readings."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from evofolio.algorithms import de, ga_boltzmann
from evofolio.errors import SettingError
from evofolio.strict import Count, Positive, Strict
from evofolio.studies.fitting import require_history, require_known
from evofolio.studies.ghadimi2022.experiment import Experiment, Rate, Several
from evofolio.studies.settings import Shape, StudySettings

PROXY = "tehran-top50"  # stands in for the paper's market
APPENDIX_GA = "ga-appendix"
OWN_METHODS = ("de", "ga", APPENDIX_GA, "exact", "ew")
REACHED = 1e-4  # a relative gap that counts as none

# The departures from the text. A reading's name joins them with "+", in this order.
LONG, DISCARDED, RISK_FREE, SMALL_GA = "long", "discarded", "risk-free", "small-ga"
LATEST_FIRST = "latest-first"

SearchParameters = de.Parameters | ga_boltzmann.Parameters


class Margins(Strict):
    """The largest differences that still count as none."""

    sharpe: Positive = 0.2  # in standard deviations of the periods' Sharpe ratios
    objective: Positive = 0.01  # as a share of the best objective known


class GhadimiSettings(StudySettings, Experiment):
    """The study's section of the config. docs/config.md explains each key."""

    seeds: Several
    month: Several | None = None
    pooled: dict[str, Several] = Field(default_factory=dict)
    discarded_repair_seeds: Annotated[int, Field(ge=0)]  # 0 leaves that reading out
    other_risk_free: Rate = 0.18
    other_risk_free_seeds: Annotated[int, Field(ge=0)] = 0  # likewise
    appendix_population: Several | None = None
    combine_readings: bool = False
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
        for name in self.guests:
            if name.lower() in OWN_METHODS:
                raise ValueError(f"guests: '{name}' is one of this study's methods. Rename it.")
        self.parameters_of(APPENDIX_GA)
        return self

    @property
    def further(self) -> dict[str, int]:
        """The periods of each market that only adds evidence on the risk models."""
        return {name: self.pooled[name] for name in self.datasets[1:] if name in self.pooled}

    @property
    def tested(self) -> list[str]:
        """The markets on which the paper's whole experiment is run."""
        return [name for name in self.datasets if name not in self.further]

    @property
    def written_hold(self) -> int:
        """The length of a period as the paper is written. `month` speaks of its market alone."""
        return self.month if self.month and PROXY in self.tested else self.hold

    def parameters_of(self, method: str) -> SearchParameters:
        """Those of `de`, `ga` or the appendix's GA. A guest is measured by DE's."""
        if method == APPENDIX_GA:
            population = self.appendix_population or self.ga.population
            return ga_boltzmann.Parameters(**dict(self.ga) | {"population": population})
        return self.ga if method == "ga" else self.de

    def experiment(self, **changes: Any) -> Experiment:
        """The model and its periods, with these `changes`."""
        return Experiment.parse(self.model_dump(include=set(Experiment.model_fields)) | changes)

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Refuse a dataset with too few assets or too short a history."""
        require_history(shapes)
        require_known("pooled", self.pooled)
        for name, shape in shapes.items():
            if self.cardinality > shape.assets:
                raise SettingError(
                    f"cardinality: cannot hold {self.cardinality} of {name}'s {shape.assets} "
                    f"assets. Use at most {shape.assets}."
                )
            key, periods, hold = "periods", self.periods, max(self.hold, self.written_hold)
            if name in self.further:
                key, periods, hold = f"pooled.{name}", self.further[name], self.hold
            if (needed := self.lookback + periods * hold) > shape.periods:
                raise SettingError(
                    f"{key}: {periods} periods of {hold} after a lookback of {self.lookback} need "
                    f"{needed} returns, and {name} has {shape.periods}. Lower {key}, "
                    f"{'hold' if hold == self.hold else 'month'} or lookback."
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
