"""What a study's analysis makes, stated once: its tables, figures, claims, cells and prose."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.claims import Claim
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.studies.prose import Prose
from evofolio.studies.reproduced import Cell, Published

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
