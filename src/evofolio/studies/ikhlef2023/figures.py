"""The paper's Figures 1 to 9, and two of our own."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofolio.arrays import Floats
from evofolio.output.figures import Plot
from evofolio.output.style import (
    GREY,
    PINK,
    SKY,
    VERMILION,
    colour,
    legend_above,
    wrapped_panels,
)
from evofolio.studies.ikhlef2023.instances import READINGS, Instance
from evofolio.studies.ikhlef2023.panels import Panels
from evofolio.studies.ikhlef2023.scores import COLONIES, Results, select
from evofolio.studies.typical import median_run

_METHODS = {
    "algorithms": ["nsga2", "nsga3"],
    "mutation": ["nsga3", "nsga3-rare", "nsga3-local"],
    "exact": ["nsga3"],
}
# Variants of one family overlap in these figures, so a marker alone would not part them.
_LOOKS = {
    "nsga2": (colour("nsga2"), "s"),
    "nsga3": (colour("nsga3"), "o"),
    "nsga3-rare": (PINK, "v"),
    "nsga3-local": (SKY, "^"),
    "p-aco": (colour("p-aco"), "o"),
    "p-aco-blind": (VERMILION, "^"),
    "p-aco-printed": (GREY, "s"),
}


def front_figure(results: Results, shown: Panels) -> Plot:
    figure, cells = _grid(shown.instances, most_columns=3, row_height=3.1)
    for axes, instance in cells:
        _draw_frontier(axes, results.frontiers[instance], with_bound=shown.kind == "exact")
        runs = select(results.fronts, instance)
        # One seed for the whole panel, so that all its fronts weight the same sets.
        repeat = median_run(select(runs, reading="one-gene", method="nsga3"))["repeat"]
        if shown.kind == "exact":
            ceiling = select(results.ceilings, instance, repeat=repeat)["points"].item()
            label = "Exact weights on P-ACO's sets"
            axes.plot(*_in_percent(ceiling), ".", markersize=2, color=colour("p-aco"), label=label)
        for reading, method in product(READINGS, _METHODS[shown.kind]):
            points = select(runs, reading=reading, method=method, repeat=repeat)["points"].item()
            label = f"{results.searches[method]}, {reading}"
            _scatter(axes, *_in_percent(points), method, label, reading != "as-printed")
        axes.set(xlabel="Standard deviation (% a period)", ylabel="Mean return (% a period)")
    legend_above(figure, 5 if shown.kind == "algorithms" else 4)
    return Plot(figure, list(dict.fromkeys(instance.dataset for instance in shown.instances)))


def set_figure(results: Results) -> Plot:
    figure, cells = _grid(results.settings.instances, most_columns=5, row_height=2.4)
    for axes, instance in cells:
        for method, label in COLONIES.items():
            run = median_run(select(results.picks, instance, method=method))
            _scatter(axes, run.risk, run.reward, method, label, filled=True, size=2.5)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel("Risk: the sum of the set's correlations or covariances", fontsize="medium")
    figure.supylabel("Return: the sum of the set's means", fontsize="medium")
    legend_above(figure)
    return Plot(figure)


def progress_figure(results: Results) -> Plot:
    figure, cells = _grid(results.settings.instances, most_columns=5, row_height=2.5, sharey=True)
    for axes, instance in cells:
        ceiling = select(results.ceilings, instance)["hypervolume"].median()
        axes.axhline(ceiling, color=colour("exact"), linewidth=0.8, label="Exact weights")
        runs = select(results.progress, instance)
        for reading, (method, label) in product(READINGS, results.searches.items()):
            steps = select(runs, reading=reading, method=method).groupby("evaluations")
            line = ":" if reading == "as-printed" else "-"
            medians = steps["hypervolume"].median()
            axes.plot(medians, line, color=_LOOKS[method][0], label=f"{label}, {reading}")
        axes.set(xscale="log", ylim=(0, 1.03))
        axes.minorticks_off()
    figure.supxlabel("Evaluations on each set", fontsize="medium")
    figure.supylabel("Share of the exact frontier's hypervolume", fontsize="medium")
    legend_above(figure, 3)
    return Plot(figure)


def _grid(
    instances: Sequence[Instance], most_columns: int, row_height: float, **options: Any
) -> tuple[Figure, Iterator[tuple[Axes, Instance]]]:
    margin = 0.5 + (len(instances) == 1)
    figure, grid = wrapped_panels(len(instances), most_columns, row_height, margin, **options)
    for axes, instance in zip(grid, instances, strict=True):
        axes.set_title(str(instance))
    return figure, zip(grid, instances, strict=True)


def _draw_frontier(axes: Axes, frontier: Any, with_bound: bool) -> None:
    deviation, reward = 100 * np.sqrt(frontier.risk), 100 * frontier.reward
    unproved, shade = np.asarray(frontier.proof) == "best known", colour("exact")
    if not with_bound:
        axes.plot(deviation, reward, color=shade, linewidth=0.8, label="Exact or best known")
        return
    axes.plot(np.where(unproved, np.nan, deviation), reward, color=shade, label="Exact")
    if unproved.any():
        bound = np.where(unproved, 100 * np.sqrt(frontier.bound), np.nan)
        axes.plot(
            np.where(unproved, deviation, np.nan), reward, "--", color=shade, label="Best known"
        )
        axes.plot(bound, 100 * frontier.target, ":", color=VERMILION, label="Bound")


def _in_percent(points: Floats) -> tuple[Floats, Floats]:
    return 100 * np.sqrt(points[:, 0]), -100 * points[:, 1]


def _scatter(
    axes: Axes, x: Floats, y: Floats, method: str, label: str, filled: bool, size: float = 3.5
) -> None:
    shade, marker = _LOOKS[method]
    face = shade if filled else "none"
    axes.plot(
        x,
        y,
        marker,
        color=shade,
        markerfacecolor=face,
        markeredgecolor=shade,
        markeredgewidth=0.5,
        markersize=size,
        alpha=0.8,
        label=label,
    )
