"""What a study tells the workflow: its settings, the shards of its grid, and its outputs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from evofolio.data.catalogue import DATASETS
from evofolio.errors import SettingError, suggest
from evofolio.strict import Distinct, Strict


class Shape(NamedTuple):
    periods: int
    assets: int


def require_history(shapes: Mapping[str, Shape]) -> None:
    for name, shape in shapes.items():
        if not shape.periods:
            raise SettingError(f"datasets: {name} has no returns, only their moments. Remove it.")


def require_known(key: str, datasets: Iterable[str]) -> None:
    """For a mapping by dataset, whose entries for other configs' markets do no harm."""
    for name in datasets:
        if name not in DATASETS and not name.startswith(("sim-", "my-")):
            raise SettingError(f"{key}: unknown dataset '{name}'. {suggest(name, DATASETS)}")


class StudySettings(Strict):
    """A study's section of the config."""

    datasets: Annotated[list[str], Distinct]

    def check(self, shapes: Mapping[str, Shape]) -> None:
        """Raise a SettingError, which starts with the key, for what a dataset cannot serve."""


@dataclass(frozen=True)
class Shard:
    """One job: notebooks/<study>/<notebook>.ipynb, with these datasets and parameters.

    It is rerun when they change, or a source that the notebook or one of `algorithms` imports.
    """

    name: str
    datasets: list[str]
    parameters: dict[str, Any]
    algorithms: tuple[str, ...] = ()
    notebook: str = "run"


@dataclass(frozen=True)
class Plan:
    """`tables` and `figures` map each file's stem to its caption, in the report's order."""

    shards: list[Shard]
    tables: dict[str, str]
    figures: dict[str, str]


@dataclass(frozen=True)
class Printed:
    """How to read data/published/<study>.csv.

    Attributes:
        better: for each metric that has a winner, whether a lower or a higher value wins.
        columns: the fields that head the columns, where the report sets print beside ours.
        misprints: a value is a misprint if its note starts with one of these.
    """

    better: Mapping[str, Literal["lower", "higher"]]
    columns: tuple[str, ...] = ("method",)
    misprints: tuple[str, ...] = ("FLAG",)


@dataclass(frozen=True)
class Study:
    key: str
    title: str
    citation: str
    settings: type[StudySettings]
    plan: Callable[[Any], Plan] = field(repr=False)
    printed: Printed | None = None

    @property
    def notes(self) -> Path:
        """Markdown on the data, the departures from the paper, and what is left out.

        The report repeats its first paragraph beside the verdicts.
        """
        return Path(__file__).parent / self.key / "notes.md"


def study_keys() -> list[str]:
    return sorted(plan.parent.name for plan in Path(__file__).parent.glob("*/plan.py"))


def load_study(key: str) -> Study:
    if key not in (keys := study_keys()):
        raise SettingError(f"unknown study '{key}'. {suggest(key, keys)}")
    study: Study = import_module(f"evofolio.studies.{key}.plan").STUDY
    return study
