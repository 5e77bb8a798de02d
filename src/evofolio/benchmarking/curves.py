"""A race in pictures: quality against effort, and the frontiers that were found."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from evofolio.benchmarking.entrants import OURS, TUNED
from evofolio.benchmarking.frontiers import UNCONSTRAINED
from evofolio.benchmarking.progress import effort_curves
from evofolio.benchmarking.standings import gaps_at
from evofolio.output import escape, style

LEAST_SHOWN = 0.01  # of a gap, in per cent
_SPARE_COLOURS = [style.VERMILION, style.OLIVE, "#994F00", "#AA4499", style.TEAL, "#004488"]


def looks_of(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A marker and a colour of its own for each algorithm. Its tuned form shares both.

    The first of a family, such as ga and ga-boltzmann, keeps the family's colour.
    """
    usual = {it: style.colour(it, "") for it in sorted({it.removesuffix(TUNED) for it in names})}
    spare = cycle([it for it in _SPARE_COLOURS if it not in usual.values()] or _SPARE_COLOURS)
    looks, taken = {}, {""}
    for place, (name, colour) in enumerate(usual.items()):
        looks[name] = {
            "color": next(spare) if colour in taken else colour,
            "marker": "*" if name in (OURS, "random-search") else "os^DvPX"[place % 7],
        }
        taken.add(colour)
    return {name: looks[name.removesuffix(TUNED)] for name in names}


def effort_figure(runs: pd.DataFrame, looks: dict[str, Any]) -> Figure:
    """The median gap and the share of targets, against evaluations and against CPU time."""
    figure, grid = style.panels(2, 2, 6.5, sharex="col", sharey="row")
    for column, axis in zip(grid.T, ("counts", "times"), strict=True):
        plot_curves(column, effort_curves(runs, axis), axis, looks)
    return style.legend_above(figure, min(len(looks), 6))


def plot_curves(column: Any, curves: pd.DataFrame, axis: str, looks: dict[str, Any]) -> None:
    """On two axes, the gap and the targets of `effort_curves`, against "counts" or "times"."""
    by_time, (upper, lower) = axis == "times", column
    for name, look in looks.items():
        if (own := curves[curves["algorithm"] == name]).empty:
            continue
        gaps = np.maximum(100 * own["gap"], LEAST_SHOWN)
        for axes, values in (upper, gaps), (lower, 100 * own["targets"]):
            line = {"label": _label(name) if axes is lower else None} | look
            if own["effort"].any():
                axes.plot(own["effort"] * (1000 if by_time else 1), values, markevery=[-1], **line)
            else:  # our solver counts no evaluations, so it is a level to reach
                axes.axhline(values.iloc[0], **line | {"linestyle": ":", "marker": ""})
    upper.set(xscale="log", yscale="log", ylabel=f"Median gap (%), cut at {LEAST_SHOWN:g}")
    lower.set(xscale="log", xlabel="CPU time (ms)" if by_time else "Evaluations", ylim=(0, 103))
    lower.set_ylabel("Targets reached (%)")
    plain_ticks(upper.xaxis, upper.yaxis, lower.xaxis)


def convergence_figure(runs: pd.DataFrame, looks: dict[str, Any]) -> Figure:
    """For the runs on one problem, the median gap over the seeds, in a band from best to worst."""
    figure, ((axes,),) = style.panels(1, 1, 4.5)
    most = max(runs["evaluations"].max(), 10)
    for name, look in looks.items():
        own = runs[(runs["algorithm"] == name) & runs["cost"].notna()]
        if own.empty:
            continue
        counts = np.unique(np.concatenate(list(own["counts"])))
        if not counts.any():  # our solver counts no evaluations, so it is a level to reach
            counts, look = np.array([most / 100, most]), look | {"linestyle": ":", "marker": ""}
        gaps = np.maximum(100 * gaps_at(own, "counts", counts), LEAST_SHOWN)
        axes.plot(counts, gaps.median(), label=_label(name), markevery=[-1], **look)
        axes.fill_between(counts, gaps.min(), gaps.max(), color=look["color"], alpha=0.15, lw=0)
    axes.set(xscale="log", yscale="log", xlabel="Evaluations")
    axes.set_ylabel(f"Gap (%), cut at {LEAST_SHOWN:g}: median and range")
    plain_ticks(axes.xaxis, axes.yaxis)
    return style.legend_above(figure, min(len(looks), 6))


def frontier_figure(
    points: pd.DataFrame, references: pd.DataFrame, looks: dict[str, Any]
) -> Figure:
    """A panel for each market, with the algorithms' `points` over its two true frontiers."""
    markets = points["market"].unique()
    figure, panels = style.wrapped_panels(len(markets), 3, 3.0, 1.0)
    known = "proved" if references["proved"].all() else "best known"
    is_free = references["curve"] == UNCONSTRAINED
    dashes = {"label": "Any number of assets", "color": style.GREY, "linestyle": "--"}
    dots = {"label": f"K assets, {known}", "color": style.BLACK, "linestyle": "", "marker": "."}
    for axes, market in zip(panels, markets, strict=True):
        _draw_points(axes, references[is_free], market, dashes)
        _draw_points(axes, references[~is_free], market, dots | {"markersize": 2, "zorder": 3})
        for name, look in looks.items():
            hollow = {"label": _label(name), "linestyle": "", "fillstyle": "none"}
            _draw_points(axes, points[points["algorithm"] == name], market, look | hollow)
        axes.set(title=escape.plot(market), xlabel="Standard deviation (%)")
        axes.set_ylabel("Mean return (%)")
    return style.legend_above(figure, min(len(looks) + 2, 5))


def _draw_points(axes: Any, points: pd.DataFrame, market: str, look: dict[str, Any]) -> None:
    own = points[points["market"] == market]
    axes.plot(100 * np.sqrt(own["variance"]), 100 * own["mean"], **look)


def _label(name: str) -> str:
    return escape.plot(f" {name}")  # one that starts with "_" would be left out


def plain_ticks(*axes: Any) -> None:
    """On logarithmic axes, 1,000 in place of 10³."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
