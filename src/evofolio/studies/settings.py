"""What every study's section of the config has."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from pydantic import Field

from evofolio.strict import Distinct, Strict


class Shape(NamedTuple):
    """The size of a market. One that has only moments has no periods."""

    periods: int
    assets: int


class StudySettings(Strict):
    """A study's section of the config.

    Attributes:
        guests: a user's search functions that join the study's own algorithms, as
            "module:function" by the name that tables give each. The config's `guests` fills it.
    """

    datasets: Annotated[list[str], Distinct]
    guests: dict[str, str] = Field(default_factory=dict)

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Raise a SettingError, which starts with the key, for what a dataset cannot serve."""
