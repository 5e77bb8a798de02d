"""A study in its released form, whose contents.py lists all that its analysis makes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.claims import Claim
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.released.prose import Prose
from evofolio.studies.outputs import Artefact, Kind
from evofolio.studies.reproduced import Cell, Published
from evofolio.studies.study import Study, study_module

Results = TypeVar("Results")
Made = TypeVar("Made")


@dataclass(frozen=True)
class Stored:
    """What an analysis starts from.

    `runs(notebook)` gives the runs of all shards of one notebook. `published` is None for a study
    that replicates no paper.
    """

    settings: Any
    markets: Mapping[str, Market]
    runs: Callable[[str], pd.DataFrame]
    published: Published | None = None


@dataclass(frozen=True)
class Output(Generic[Results, Made]):
    """A table or a figure. Its caption says how to read it, and is true on any data."""

    caption: str
    make: Callable[[Results], Made]


@dataclass(frozen=True)
class Contents(Generic[Results]):
    """The CONTENTS of studies/<key>/contents.py.

    `score` turns the stored runs into the study's results, of which all else is a function.
    `tables` and `figures` take the settings, and list the outputs by their file's stem.
    """

    score: Callable[[Stored], Results]
    tables: Callable[[Any], Mapping[str, Output[Results, Table]]]
    figures: Callable[[Any], Mapping[str, Output[Results, Plot]]]
    claims: Callable[[Results], list[Claim]]
    prose: Callable[[Results], Prose]
    cells: Callable[[Results], Iterable[Cell]] = lambda _: ()


def artefacts(study: Study, settings: Any) -> dict[str, Artefact]:
    """The tables and figures of a study's contents.py. Each function takes its results."""
    listed = study_module(study.key, "contents").CONTENTS
    kinds: dict[Kind, Any] = {"table": listed.tables, "figure": listed.figures}
    return {
        name: Artefact(kind, name, output.caption, output.make)
        for kind, outputs in kinds.items()
        for name, output in outputs(settings).items()
    }
