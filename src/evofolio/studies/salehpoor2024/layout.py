"""Which scores each of the paper's Tables 4 to 27 shows, and which figure goes with it.

Figures are numbered in order of appearance, since the paper's numbers conflict after Figure 10.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from evofolio.studies.salehpoor2024.cases import METRIC_NAMES, METRICS, RISKS

LEGEND = (
    "EM is electromagnetism-like search, GA the genetic algorithm, GNP genetic network "
    "programming, PSO the particle swarm and SA simulated annealing; a leading H marks the hybrid."
)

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
    def caption(self) -> str:
        """The table's number and title."""
        return f"Table {self.number}. {self.title}"

    @property
    def averaged(self) -> bool:
        """Whether it ends with an average, and has a figure."""
        return self.number >= _FIRST_AVERAGED

    @property
    def figure(self) -> str:
        """The stem of the figure's file."""
        return f"figure-{self.number - _FIRST_AVERAGED + _FIRST_OF_MEANS:02d}"

    def select(self, scores: pd.DataFrame) -> pd.DataFrame:
        """The rows of `scores` that it shows."""
        for level, wanted in ("risk", self.risk), ("k", self.k):
            if wanted is not None:
                scores = scores.xs(wanted, level=level, drop_level=False)
        return scores[scores.index.isin(self.metrics, level="metric")]


def views(cardinalities: Sequence[int]) -> list[View]:
    """Tables 4 to 27, for these values of K."""
    places, raw = _places(cardinalities), tuple(METRICS.values())
    return [
        *(
            View(4 + 3 * row + place, f"Front metrics under {name}, K = {k}", raw, risk, k)
            for row, (risk, name) in enumerate(RISKS.items())
            for k, place in places.items()
        ),
        *(
            View(16 + row, f"The {METRIC_NAMES[source]} score {metric.upper()}", (metric,))
            for row, (metric, source) in enumerate(METRICS.items())
        ),
        *(
            View(20 + row, f"Normalised metrics under {name}", risk=risk)
            for row, (risk, name) in enumerate(RISKS.items())
        ),
        *(View(24 + place, f"Normalised metrics at K = {k}", k=k) for k, place in places.items()),
        View(27, "All normalised metrics", only_average=True),
    ]


def frontier_figures(cardinalities: Sequence[int]) -> dict[int, str]:
    """The figure's name for each K."""
    return {k: f"figure-{8 + place:02d}" for k, place in _places(cardinalities).items()}


def figure_captions(cardinalities: Sequence[int]) -> dict[str, str]:
    """The captions of the paper's Figures 7 to 22."""
    captions = {
        "figure-07": "How each algorithm's best cost falls during a search, averaged over λ, K and "
        "seeds. A gap of 0 is the best cost that any search found for that λ, and 1 is the worst "
        "at which one ended. A line that still falls at the right would gain from a larger budget."
    }
    for k, name in frontier_figures(cardinalities).items():
        captions[name] = (
            f"The ten fronts at K = {k}, of the first seed, per period. A wide range of risk "
            "has a log scale. On the right, the return that each gives up against the best at the "
            "same risk, in basis points."
        )
    for view in views(cardinalities):
        if view.averaged and len(view.metrics) == 1:
            captions[view.figure] = (
                f"{view.title}: each algorithm's mean over the problems, with Fisher's least "
                "significant difference as a 95% interval. By that test, two algorithms differ "
                "where their intervals do not overlap. Open markers are hybrids."
            )
        elif view.averaged:
            captions[view.figure] = (
                f"{view.title}: each algorithm's mean score, and each metric's part in it. "
                "An algorithm above the dotted line gets more than an equal share."
            )
    return {name: f"Figure {int(name[-2:])}. {text} {LEGEND}" for name, text in captions.items()}


def _places(cardinalities: Sequence[int]) -> dict[int, int]:
    """Each K's place among three. The paper's values keep theirs, and so their table numbers."""
    printed = {k: place for place, k in enumerate(_PRINTED_CARDINALITIES) if k in cardinalities}
    free = (place for place in range(3) if place not in printed.values())
    places = printed | {k: next(free) for k in sorted(cardinalities) if k not in printed}
    return dict(sorted(places.items(), key=lambda item: item[1]))
