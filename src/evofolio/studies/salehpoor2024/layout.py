"""Which scores each of the paper's Tables 4 to 27 shows, and which figure goes with it.

Figures are numbered in order of appearance, since the paper's numbers conflict after Figure 10.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from evofolio.studies.numbering import places_among
from evofolio.studies.salehpoor2024.labels import METRIC_NAMES, RISK_NAMES
from evofolio.studies.salehpoor2024.settings import METRICS

_PRINTED_CARDINALITIES = [10, 20, 30]
_FIRST_AVERAGED = 16  # Tables 16 to 27 end with an average, and have a figure each
_FIRST_OF_MEANS = 11  # the figure of Table 16


@dataclass(frozen=True)
class View:
    """A table: these metrics, of the problems with this risk measure and K. None means all."""

    number: int
    title: str
    metrics: tuple[str, ...] = tuple(METRICS)
    risk: str | None = None
    k: int | None = None
    only_average: bool = False

    @property
    def table(self) -> str:
        """The stem of the table's file."""
        return f"table-{self.number:02d}"

    @property
    def averaged(self) -> bool:
        """Whether it ends with an average, and has a figure."""
        return self.number >= _FIRST_AVERAGED

    @property
    def figure_number(self) -> int:
        """That of the figure which shows its average."""
        return self.number - _FIRST_AVERAGED + _FIRST_OF_MEANS

    @property
    def figure(self) -> str:
        """The stem of the figure's file."""
        return f"figure-{self.figure_number:02d}"

    @property
    def omits_variance(self) -> bool:
        """Whether its printed average leaves out the rows for variance, as in Tables 24 to 26."""
        return self.averaged and self.k is not None

    def select(self, metrics: pd.DataFrame) -> pd.DataFrame:
        """The rows of its problems."""
        for column, wanted in ("risk", self.risk), ("k", self.k):
            metrics = metrics if wanted is None else metrics[metrics[column] == wanted]
        return metrics


def views(cardinalities: Sequence[int]) -> list[View]:
    """Tables 4 to 27, for these values of K."""
    places, raw = _places(cardinalities), tuple(METRICS.values())
    return [
        *(
            View(4 + 3 * row + place, f"Front metrics under {name}, K = {k}", raw, risk, k)
            for row, (risk, name) in enumerate(RISK_NAMES.items())
            for k, place in places.items()
        ),
        *(
            View(16 + row, f"The {METRIC_NAMES[source]} score {metric.upper()}", (metric,))
            for row, (metric, source) in enumerate(METRICS.items())
        ),
        *(
            View(20 + row, f"Normalised metrics under {name}", risk=risk)
            for row, (risk, name) in enumerate(RISK_NAMES.items())
        ),
        *(View(24 + place, f"Normalised metrics at K = {k}", k=k) for k, place in places.items()),
        View(27, "All normalised metrics", only_average=True),
    ]


def frontier_figures(cardinalities: Sequence[int]) -> dict[int, str]:
    """The figure's name for each K."""
    return {k: f"figure-{8 + place:02d}" for k, place in _places(cardinalities).items()}


def _places(cardinalities: Sequence[int]) -> dict[int, int]:
    """Each K's place among three. The paper's values keep theirs, and so their table numbers."""
    places = places_among(_PRINTED_CARDINALITIES, sorted(cardinalities))
    return dict(sorted(places.items(), key=lambda item: item[1]))
