"""The study's section of the config, and the searches that it runs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, field_validator

from evofolio.algorithms import acor, ga, pso
from evofolio.errors import SettingError
from evofolio.strict import Count, Distinct, NonNegative, Positive, Strict
from evofolio.studies.fitting import require_history, require_known
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, MAXIMISED, NORMALISED
from evofolio.studies.settings import Shape, StudySettings

ALGORITHMS = ("ga", "pso", "acor")
CONTROL = "random-search-brief"  # the best of as many random points as ACO_R starts with

SEARCHES: dict[tuple[str, str], str | None] = {
    (AS_PRINTED, "ga"): "",
    (NORMALISED, "ga"): "ga-rescaled",
    (MAXIMISED, "ga"): "ga-maximised",
    (AS_PRINTED, "pso"): "",
    (AS_PRINTED, "pso-stopping"): "pso-stopping",
    (AS_PRINTED, "pso-on-budget"): "pso-on-budget",
    (AS_PRINTED, "pso-on-budget-stopping"): "pso-on-budget+pso-stopping",
    (NORMALISED, "pso"): "pso-rescaled",
    (NORMALISED, "pso-stopping"): "pso-rescaled+pso-stopping",
    (AS_PRINTED, "acor"): "",
    (NORMALISED, "acor"): "acor-rescaled",
    (AS_PRINTED, "acor-usual"): None,
    (AS_PRINTED, "random-search"): None,
    (AS_PRINTED, CONTROL): None,
    (NORMALISED, CONTROL): None,
}
"""For each reading of eq. 19 and method, its departures from the text. None marks our controls."""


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

    @field_validator("guests")
    @classmethod
    def _refuse_our_names(cls, guests: dict[str, str]) -> dict[str, str]:
        for name in sorted({method for _, method in SEARCHES} & {*guests}):
            raise ValueError(f"'{name}' is one of this study's methods. Choose another name.")
        return guests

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
