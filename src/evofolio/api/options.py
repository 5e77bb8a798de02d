"""The options that `optimize`, `frontier` and `backtest` share, checked before any work."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, WrapValidator, field_validator, model_validator

from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.mappings import is_by_name
from evofolio.api.synonyms import check_terms
from evofolio.data.intake.export import Unit
from evofolio.errors import SettingError
from evofolio.model.measure import Measure
from evofolio.model.risks import risk_named, risk_names
from evofolio.strict import Count, NonNegative, Positive, Probability, Strict

Name = Annotated[str, BeforeValidator(str)]
_OR_BY_NAME = WrapValidator(lambda value, check: value if is_by_name(value) else check(value))
_OF_MANDATES = {"groups", "exposures", "required", "holdings", "max_turnover", "max_short"}
_OF_MANDATES |= {"max_risk", "max_volatility"}
_NEEDS = {
    "group_limits": ("groups", "each asset's group"),
    "exposure_limits": ("exposures", "each asset's exposure"),
    "locked": ("holdings", "today's weights"),
    "holdings_column": ("holdings", "the file"),
    "holdings_unit": ("holdings", "the amounts"),
}


class Options(Strict):
    """`optimize` says what each means. `Mandate` checks those that name assets."""

    objective: Literal["min-risk", "max-ratio", "trade-off", "max-return"] = "min-risk"
    risk: Any = "variance"  # one of `risk_names()`, or a function of the returns
    min_return: float | None = None
    target_return: float | None = None
    max_risk: float | None = None
    max_volatility: Positive | None = None
    risk_aversion: Probability = 0.5
    risk_free: Annotated[float, Field(gt=-1)] = 0.0
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    skew_weight: NonNegative = 0.1

    k: Count | None = None
    max_k: Count | None = None
    floor: Annotated[Probability, _OR_BY_NAME] | None = None
    cap: Annotated[float, Field(gt=0, le=1), _OR_BY_NAME] = 1.0
    exclude: tuple[tuple[Name, Name], ...] = ()
    risk_parity: bool = False
    groups: Any = None
    group_limits: Any = None
    exposures: Any = None
    exposure_limits: Any = None
    required: tuple[Name, ...] = ()
    max_short: Annotated[float, Field(ge=0, le=10)] = 0.0

    holdings: Any = None
    holdings_column: Name | None = None
    holdings_unit: Unit | None = None
    locked: tuple[Name, ...] = ()
    max_turnover: NonNegative | None = None
    cost: Annotated[float, Field(ge=0, lt=0.5)] = 0.0
    horizon: Positive | None = None

    benchmark: Any = None
    shrinkage: Literal["ledoit-wolf"] | None = None

    algorithm: Any = OWN_SOLVER  # a name, a search function, or "module:function"
    parameters: dict[str, Any] = Field(default_factory=dict)
    evaluations: Count = 50_000
    seed: Annotated[int, Field(ge=0)] = 0
    certify: bool = False
    time_limit: Positive = 60.0

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> Self:
        """None stands for the default, and NumPy's numbers for Python's."""
        plain = {key: it.item() if isinstance(it, np.generic) else it for key, it in values.items()}
        known = cls.model_fields
        check_terms(plain, known)
        return cls.parse({k: it for k, it in plain.items() if it is not None or k not in known})

    @property
    def default_floor(self) -> float:
        """The floor of an asset that has none of its own."""
        if isinstance(self.floor, float):
            return self.floor
        # At parity every held asset has weight anyway.
        return min(0.01, 1 / (2 * self.k)) if self.k and not self.risk_parity else 0.0

    @property
    def default_cap(self) -> float:
        """The cap of an asset that has none of its own."""
        return self.cap if isinstance(self.cap, float) else 1.0

    @property
    def algorithm_name(self) -> str:
        """What results and messages call the algorithm."""
        if isinstance(self.algorithm, str):
            return self.algorithm
        from evofolio.functions import name_of

        return name_of(self.algorithm)

    @property
    def has_mandate(self) -> bool:
        """Whether there are limits by name, holdings or shorts. Results then say which bind."""
        given = self.model_fields_set & _OF_MANDATES
        return bool(given) or is_by_name(self.floor) or is_by_name(self.cap)

    def ceiling(self, periods_per_year: int | None) -> float:
        """`max_risk`, or `max_volatility` as a variance per period. Infinite without either."""
        if self.max_volatility is None:
            return math.inf if self.max_risk is None else self.max_risk
        if periods_per_year is None:
            raise SettingError(
                "max_volatility is yearly, and this data does not show how many periods make a "
                "year. Give periods_per_year."
            )
        return self.max_volatility**2 / periods_per_year

    @cached_property
    def measure(self) -> Measure:
        """The record of the chosen risk."""
        if not callable(self.risk):
            return risk_named(self.risk)
        from evofolio.model.user_risk import measure_of

        return measure_of(self.risk)

    @field_validator("risk")
    @classmethod
    def _know_the_risk(cls, risk: Any) -> Any:
        if not (callable(risk) or risk in risk_names()):
            choices = ", ".join(map(repr, risk_names()))
            raise ValueError(f"must be {choices} or a function of the returns, not {risk!r}.")
        return risk

    @field_validator("algorithm")
    @classmethod
    def _know_the_algorithm(cls, name: Any) -> Any:
        if not (callable(name) or isinstance(name, str)):
            raise ValueError(f"must be a name or a function (problem, budget, rng), not {name!r}.")
        if callable(name) or ":" in name:
            return name
        resolve(name.lower())
        return name.lower()

    @field_validator("exclude", mode="before")
    @classmethod
    def _want_pairs(cls, pairs: Any) -> Any:
        try:
            listed = [pair if isinstance(pair, str) else tuple(pair) for pair in pairs]
        except TypeError:
            listed = [""]
        if any(isinstance(pair, str) or len(pair) != 2 or pair[0] == pair[1] for pair in listed):
            raise ValueError("give pairs of two different assets, such as [('KO', 'PEP')].")
        return listed

    @field_validator("required", "locked", mode="before")
    @classmethod
    def _want_names(cls, names: Any) -> Any:
        if isinstance(names, Mapping | pd.Series) and not all(
            isinstance(it, str) for it in dict(names).values()
        ):
            raise ValueError("give the assets' names alone, such as ['KO', 'PEP'].")
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        return [names] if is_one else list(dict.fromkeys(names))

    @field_validator("risk_free")
    @classmethod
    def _want_a_fraction(cls, rate: float) -> float:
        if rate > 1:
            raise ValueError(f"{rate:g} is {rate:.0%} a year. For {rate:g}%, give {rate / 100:g}.")
        return rate

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.k and self.max_k:
            raise ValueError("k asks for exactly so many assets, and max_k for at most. Give one.")
        if self.min_return is not None and self.target_return is not None:
            raise ValueError("min_return and target_return both bind the return. Give one.")
        if self.k and self.default_floor == 0 and not self.risk_parity:
            raise ValueError(
                f"Exactly {self.k} assets need a floor above 0, or a weight could vanish. "
                "Give one, or use max_k."
            )
        if self.risk_parity and self.target_return is not None:
            raise ValueError(
                "At risk parity the assets fix the weights, so no exact return can be met. "
                "Use min_return."
            )
        if "risk_aversion" in self.model_fields_set and self.objective != "trade-off":
            raise ValueError("risk_aversion weighs a trade-off. Choose that objective, or drop it.")
        if "skew_weight" in self.model_fields_set and self.risk != "skewness":
            raise ValueError("skew_weight belongs to the risk skewness. Choose that, or drop it.")
        if self.parameters and self.algorithm == OWN_SOLVER:
            raise ValueError("parameters belong to the papers' algorithms. Name one, or drop them.")
        return self

    @model_validator(mode="after")
    def _refuse_incomplete_mandates(self) -> Self:
        for option, (other, what) in _NEEDS.items():
            if getattr(self, other) is None and not _is_absent(getattr(self, option)):
                raise ValueError(f"{option} needs to know {what}. Give {other} too.")
        if self.horizon and "cost" not in self.model_fields_set:
            raise ValueError("horizon spreads the cost of trading over its periods. Give cost too.")
        if self.horizon and self.cost and self.target_return is not None:
            raise ValueError(
                "An exact return after costs could be met by trading for nothing. "
                "Use min_return in place of target_return, or drop horizon."
            )
        if self.risk_parity and self.max_short:
            raise ValueError("Risk parity holds long positions only. Drop it, or drop max_short.")
        return self

    @model_validator(mode="after")
    def _refuse_stray_ceilings(self) -> Self:
        ceilings = [it for it in ("max_risk", "max_volatility") if getattr(self, it) is not None]
        if len(ceilings) > 1:
            raise ValueError("max_risk and max_volatility both set the ceiling. Give one.")
        if ceilings and self.objective != "max-return":
            raise ValueError(
                f"{ceilings[0]} is the ceiling of the objective max-return, in optimize and "
                "backtest. Choose that objective, or drop it."
            )
        if ceilings and self.algorithm != OWN_SOLVER:
            raise ValueError(f"{self.algorithm_name} cannot take {ceilings[0]}. Drop one of them.")
        if self.objective == "max-return" and self.risk == "skewness":
            raise ValueError("max-return has no reward for skewness. Choose another risk.")
        if self.objective == "max-return" and self.target_return is not None:
            raise ValueError("target_return fixes what max-return seeks. Drop one of them.")
        return self


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, tuple) and not value)
