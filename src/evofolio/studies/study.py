"""What a study tells the workflow: its settings, the shards of its grid, and its outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from evofolio.errors import SettingError, suggest
from evofolio.strict import Distinct, Strict

if TYPE_CHECKING:
    from evofolio.studies.fitting import Fit


class Shape(NamedTuple):
    """The size of a market. One that has only moments has no periods."""

    periods: int
    assets: int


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
    """`tables` and `figures` map each file's stem to its caption, in the report's order.

    A study that has a contents.py leaves them out: `Study.full_plan` takes them from there.
    """

    shards: list[Shard]
    tables: dict[str, str] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Printed:
    """How to read data/published/<study>.csv.

    Attributes:
        better: for each metric that has a winner, whether a lower or a higher value wins.
        columns: the fields that head the columns, where the report sets print beside ours.
        misprints: a value is a misprint if its note starts with one of these.
        names: what the report calls a method, a metric or a case's value, by its key in the file.
    """

    better: Mapping[str, Literal["lower", "higher"]]
    columns: tuple[str, ...] = ("method",)
    misprints: tuple[str, ...] = ("FLAG",)
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """One paper's replication, or an experiment of our own.

    Attributes:
        title: the subject, in words that a newcomer knows.
        name: how prose refers to it, such as "Kaucic (2019)".
        fit: adapts its settings to a user's market.
    """

    key: str
    title: str
    citation: str
    settings: type[StudySettings]
    plan: Callable[[Any], Plan] = field(repr=False)
    printed: Printed | None = None
    name: str = ""
    fit: "Callable[[Fit], None] | None" = field(default=None, repr=False)

    @property
    def contents(self) -> Any:
        """Its Contents or None, loaded by name so that no grid depends on a figure's code."""
        if not self.notes.with_name("contents.py").exists():
            return None
        return import_module(f"evofolio.studies.{self.key}.contents").CONTENTS

    def full_plan(self, settings: StudySettings) -> Plan:
        """The shards, and the caption of every table and figure."""
        plan, contents = self.plan(settings), self.contents
        if contents is None:
            return plan
        tables, figures = (
            {name: output.caption for name, output in listed(settings).items()}
            for listed in (contents.tables, contents.figures)
        )
        return replace(plan, tables=tables, figures=figures)

    @property
    def notes(self) -> Path:
        """Markdown on the data, the departures from the paper, and what is left out."""
        return Path(__file__).parent / self.key / "notes.md"


def study_keys() -> list[str]:
    """The name of every study's package."""
    return sorted(plan.parent.name for plan in Path(__file__).parent.glob("*/plan.py"))


def load_study(key: str) -> Study:
    """The Study in studies/<key>/plan.py."""
    if key not in (keys := study_keys()):
        raise SettingError(f"unknown study '{key}'. {suggest(key, keys)}")
    study: Study = import_module(f"evofolio.studies.{key}.plan").STUDY
    return study
