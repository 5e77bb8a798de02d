"""The base of every set of parameters: frozen, checked, and with no unknown key."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from evofolio.errors import SettingError, suggest

Count = Annotated[int, Field(ge=1, strict=True)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]


def _without_repeats(items: list[Any]) -> list[Any]:
    if not items:
        raise ValueError("the list is empty. Give at least one entry.")
    for position, item in enumerate(items):
        if item in items[:position]:
            raise ValueError(f"{item!r} is listed twice. Remove one.")
    return items


Distinct = AfterValidator(_without_repeats)
"""Annotates a list that needs at least one entry, and none twice."""


class Strict(BaseModel):
    """Parameters that cannot change, with no unknown key and no infinite number."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, or raise a SettingError with one line per fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise SettingError("\n".join(map(_describe, error.errors()))) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return values


def _describe(fault: ErrorDetails) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        message = "this key is missing. Add it."
    else:
        message = f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}."
    return f"{key}: {message}" if key else message
