"""What a study tells the workflow, and where studies are found.

A study is a folder with a plan.py, in this package or in the `studies/` of a user's project.
docs/extending.md lists its other files.
"""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from evofolio.errors import EvofolioError, SettingError, suggest
from evofolio.studies.settings import Shape as Shape
from evofolio.studies.settings import StudySettings as StudySettings

if TYPE_CHECKING:
    from evofolio.studies.fitting import Fit

WORKFLOW = "EVOFOLIO_WORKFLOW"  # the variable that tells a job where the Snakefile is
_OURS = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Shard:
    """One job of a grid: notebooks/<study>/<notebook>.ipynb, with these datasets and parameters.

    It is rerun when they change, or any code that it runs. That takes in each algorithm that its
    parameters or the study's code name, so `algorithms` is only for a name built from pieces.
    """

    name: str
    datasets: list[str]
    parameters: dict[str, Any]
    algorithms: tuple[str, ...] = ()
    notebook: str = "run"


@dataclass(frozen=True)
class Plan:
    """A study's shards, the slowest first.

    `tables` and `figures` give the captions, by file stem, of any outputs that the analysis
    notebook makes itself.
    """

    shards: list[Shard]
    tables: dict[str, str] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Printed:
    """How to read data/published/<study>.csv, and which choices its paper leaves open.

    Attributes:
        better: for each metric that has a winner, whether a lower or a higher value wins.
        columns: the fields that head the columns, where the report sets print beside ours.
        misprints: a value is a misprint if its note starts with one of these.
        names: what the report calls a method, a metric or a case's value, by its key in the file.
        factors: for each open choice, the words for each departure from the text, by its key.
            A reading takes at most one departure from each, and is named by their keys joined
            with "+". The paper as written is the reading "".
        remarks: a sentence that ends the scorecard's, by the table's number.
    """

    better: Mapping[str, Literal["lower", "higher"]]
    columns: tuple[str, ...] = ("method",)
    misprints: tuple[str, ...] = ("FLAG",)
    names: Mapping[str, str] = field(default_factory=dict)
    factors: Sequence[Mapping[str, str]] = ()
    remarks: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """One paper's replication, or an experiment of our own.

    Attributes:
        title: the subject, in words that a newcomer knows.
        name: how prose refers to it, such as "Kaucic (2019)".
        fit: adapts its settings to a user's market.
        scores: for each table that its scores.py gives, the notebooks whose runs it comes from.
    """

    key: str
    title: str
    citation: str
    settings: type[StudySettings]
    plan: Callable[[Any], Plan] = field(repr=False)
    printed: Printed | None = None
    name: str = ""
    fit: "Callable[[Fit], None] | None" = field(default=None, repr=False)
    scores: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        """Where its code and its templates are."""
        return _folders()[self.key]


def project_root() -> Path | None:
    """The folder of the Snakefile, if this is a job or the working directory lies in a project."""
    if WORKFLOW in os.environ:
        return Path(os.environ[WORKFLOW]).resolve()
    return next(
        (it for it in [Path.cwd(), *Path.cwd().parents] if (it / "Snakefile").exists()), None
    )


def study_keys() -> list[str]:
    """The name of every study: ours, and those of the project."""
    return sorted(_folders())


def is_ours(key: str) -> bool:
    """Does this study come with the package?"""
    return (_OURS / key / "plan.py").exists()


def module_name(key: str, stem: str) -> str:
    """The dotted name of one of a study's files."""
    return f"{'evofolio.' * is_ours(key)}studies.{key}.{stem}"


def grid_stem(notebook: str) -> str:
    """The study's file whose `run` does a grid notebook's work."""
    return "grid" if notebook == "run" else notebook


def study_module(key: str, stem: str) -> ModuleType:
    """One of a study's files, loaded by name so that no grid depends on a figure's code."""
    if key not in (folders := _folders()):
        raise SettingError(f"unknown study '{key}'. {suggest(key, sorted(folders))}")
    if not is_ours(key) and (root := str(folders[key].parents[1])) not in sys.path:
        sys.path.append(root)
        invalidate_caches()
    try:
        return import_module(module_name(key, stem))
    except EvofolioError:
        raise
    except Exception as error:
        raise SettingError(
            f"Cannot load {os.path.relpath(folders[key] / stem)}.py: {type(error).__name__}: "
            f"{error}. Mend that, and run again."
        ) from error


def load_study(key: str) -> Study:
    """The STUDY of a study's plan.py."""
    study: Study = study_module(key, "plan").STUDY
    return study


def _folders() -> dict[str, Path]:
    root = project_root()
    plans = [*(root.glob("studies/*/plan.py") if root else ()), *_OURS.glob("*/plan.py")]
    return {plan.parent.name: plan.parent for plan in plans}
