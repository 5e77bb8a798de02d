"""The paper's Figures 1 to 9, and our own on each stage."""

from collections.abc import Iterator, Sequence
from colorsys import hls_to_rgb, rgb_to_hls
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from evofolio.arrays import Floats
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import (
    BLACK,
    GREY,
    colour,
    legend_above,
    name_rows,
    panels,
    wrapped_panels,
)
from evofolio.studies.ikhlef2023.instances import AS_PRINTED, READING_NAMES, READINGS, MarketAndSize
from evofolio.studies.ikhlef2023.panels import Panels
from evofolio.studies.ikhlef2023.printed_sets import PLAIN
from evofolio.studies.ikhlef2023.scores import COLONIES, LOCAL, LONG, IkhlefResults
from evofolio.studies.selection import median_run, select

_METHODS = {
    "algorithms": ["nsga2", "nsga3"],
    "mutation": ["nsga3", "nsga3-rare", LOCAL],
    "exact": ["nsga3"],
}
# Variants of one algorithm overlap, so they get a lighter or a darker shade of its colour.
_SHADES = {"nsga3-rare": 0.75, LOCAL: 0.17, "p-aco-blind": 1.0, "p-aco-printed": 0.12}
_MARKERS = {"nsga2": "s", "nsga3-rare": "v", LOCAL: "^", "p-aco-blind": "^", "p-aco-printed": "s"}
_BLOCKS = {"Block of ranked assets": "o", "Block with swaps, or ranked from below": "s"}


def front_figure(results: IkhlefResults, shown: Panels) -> Plot:
    """One of Figures 1 to 9: stage 2's fronts under each reading, with the exact frontier."""
    cases = list(product(READINGS, shown.instances))
    columns = min(max(len(shown.instances), 2), 3)
    figure, grid = wrapped_panels(len(cases), columns, row_height=2.8, margin=0.7)
    for axes, (reading, instance) in zip(grid, cases, strict=True):
        _draw_frontier(axes, results.frontiers[instance], with_bound=shown.kind == "exact")
        runs = select(results.fronts, instance)
        # One seed for an instance, so that all its fronts weight the same sets.
        repeat = median_run(select(runs, reading=AS_PRINTED, method="nsga3"))["repeat"]
        if shown.kind == "exact":
            ceiling = select(results.ceilings, instance, repeat=repeat)["points"].item()
            _scatter(
                axes, *_in_percent(ceiling), "p-aco", "Exact weights on the colony's sets", 1.2
            )
        for method in _METHODS[shown.kind]:
            points = select(runs, reading=reading, method=method, repeat=repeat)["points"].item()
            _scatter(axes, *_in_percent(points), method, results.searches[method])
        axes.set_title(escape.plot(f"{instance}: {READING_NAMES[reading].lower()}"))
        axes.set(xlabel="Standard deviation (% a period)", ylabel="Mean return (% a period)")
    return Plot(
        legend_above(figure), list(dict.fromkeys(instance.dataset for instance in shown.instances))
    )


def set_figure(results: IkhlefResults) -> Plot:
    """The sets that the colony keeps, as printed and with each of our additions."""
    figure, cells = _grid(results.settings.instances, most_columns=5, row_height=2.4)
    for axes, instance in cells:
        for method in "p-aco-printed", "p-aco-blind", "p-aco":
            run = results.typical(instance, method)
            size = 2.5 if method == "p-aco" else 4.5
            _scatter(axes, run.risk, run.reward, method, COLONIES[method], size)
    return _with_sums_as_axes(figure)


def rank_block_figure(results: IkhlefResults) -> Plot:
    """Table 1's points over those of the rank-block rule, beside a colony that searches."""
    tabulated = list(dict.fromkeys(point.instance for point in results.printed))
    instances = tabulated or results.settings.instances
    figure, cells = _grid(instances, most_columns=4, row_height=2.5)
    for axes, instance in cells:
        run = results.typical(instance)
        _scatter(axes, run.risk, run.reward, "p-aco", "Our colony, which searches", size=2.5)
        printed = [point for point in results.printed if point.instance == instance]
        found = [point.origin for point in printed if point.origin]
        arm = [] if printed else select(results.picks, instance, method="rank-blocks").itertuples()
        plain = [*arm, *(it for it in found if it.form == PLAIN)]
        varied = [it for it in found if it.form != PLAIN]
        for (label, marker), ants in zip(_BLOCKS.items(), (plain, varied), strict=True):
            if ants:
                sums = np.hstack([it.risk for it in ants]), np.hstack([it.reward for it in ants])
                axes.plot(*sums, marker, mfc="none", mec=GREY, mew=1, markersize=7, label=label)
        if printed:
            risk, reward = np.array([(point.risk, point.reward) for point in printed], float).T
            axes.plot(risk, reward, ".", color=BLACK, label="The paper's Table 1")
    return _with_sums_as_axes(figure)


def reading_figure(results: IkhlefResults) -> Plot:
    """Each variant's median hypervolume on each instance, under the two readings."""
    instances = sorted(results.settings.instances, key=lambda it: it.cardinality)
    figure, (row,) = panels(1, 2, 1.7 + 0.3 * len(instances), sharex=True, sharey=True)
    heights = np.arange(len(instances), dtype=np.float64)

    def medians(runs: Any) -> Any:
        return runs.groupby(list(MarketAndSize._fields))["hypervolume"].median()[instances]

    for axes, reading in zip(row, READINGS, strict=True):
        for place, (method, label) in enumerate(results.searches.items()):
            shares = medians(select(results.fronts, reading=reading, method=method))
            _scatter(axes, shares, heights + 0.14 * (place - 1.5), method, label, size=5)
        axes.vlines(
            medians(results.ceilings),
            *(heights + end for end in (-0.35, 0.35)),
            color=colour("exact"),
            label="Exact weights",
        )
        axes.set(title=READING_NAMES[reading], xlim=(0, 1.03))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlabel("Share of the exact frontier's hypervolume")
    name_rows(row[0], [escape.plot(str(instance)) for instance in instances])
    return Plot(legend_above(figure))


def progress_figure(results: IkhlefResults) -> Plot:
    """Each variant's median hypervolume against the evaluations spent."""
    figure, cells = _grid(results.settings.instances, most_columns=5, row_height=2.5, sharey=True)
    arms = results.searches | {LONG: results.searches["nsga3"]}
    for axes, instance in cells:
        ceiling = select(results.ceilings, instance)["hypervolume"].median()
        axes.axhline(ceiling, color=colour("exact"), linewidth=0.8, label="Exact weights")
        runs = select(results.progress, instance)
        for reading, (method, label) in product(READINGS, arms.items()):
            steps = select(runs, reading=reading, method=method).groupby("evaluations")
            line = ":" if reading == AS_PRINTED else "-"
            named = f"{label}; {READING_NAMES[reading].lower()}"
            axes.plot(steps["hypervolume"].median(), line, color=_shade(method), label=named)
        axes.set(xscale="log", ylim=(0, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.minorticks_off()
    figure.supxlabel("Evaluations on each set")
    figure.supylabel("Share of the exact frontier's hypervolume")
    return Plot(legend_above(figure, 2))


def _grid(
    instances: Sequence[MarketAndSize], most_columns: int, row_height: float, **options: Any
) -> tuple[Figure, Iterator[tuple[Axes, MarketAndSize]]]:
    margin = 0.7 + 1.5 * (len(instances) <= most_columns)
    figure, grid = wrapped_panels(len(instances), most_columns, row_height, margin, **options)
    for axes, instance in zip(grid, instances, strict=True):
        axes.set_title(escape.plot(str(instance)))
    return figure, zip(grid, instances, strict=True)


def _with_sums_as_axes(figure: Figure) -> Plot:
    for axes in figure.axes:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel("Risk: the sum of the set's correlations or covariances")
    figure.supylabel("Return: the sum of the set's mean returns")
    return Plot(legend_above(figure))


def _draw_frontier(axes: Axes, frontier: Any, with_bound: bool) -> None:
    deviation, reward = 100 * np.sqrt(frontier.risk), 100 * frontier.reward
    unproved = np.asarray(frontier.proof) == "best known"
    line: dict[str, Any] = {"color": colour("exact")}
    if not with_bound:
        axes.plot(deviation, reward, **line, linewidth=0.8, label="Exact or best known frontier")
        return
    axes.plot(np.where(unproved, np.nan, deviation), reward, **line, label="Exact frontier")
    if unproved.any():
        bound = np.where(unproved, 100 * np.sqrt(frontier.bound), np.nan)
        axes.plot(np.where(unproved, deviation, np.nan), reward, "--", **line, label="Best known")
        axes.plot(bound, 100 * frontier.target, ":", color=GREY, label="Bound")


def _in_percent(points: Floats) -> tuple[Floats, Floats]:
    return 100 * np.sqrt(points[:, 0]), -100 * points[:, 1]


def _shade(method: str) -> Any:
    hue, lightness, saturation = rgb_to_hls(*to_rgb(colour(method)))
    return hls_to_rgb(hue, _SHADES.get(method, lightness), saturation)


def _scatter(axes: Axes, x: Floats, y: Floats, method: str, label: str, size: float = 3.5) -> None:
    look = {"color": _shade(method), "markeredgecolor": colour(method), "markeredgewidth": 0.4}
    axes.plot(x, y, _MARKERS.get(method, "o"), **look, markersize=size, label=label)
