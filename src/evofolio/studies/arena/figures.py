"""The arena's figures."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.solution import TOLERANCE
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, GREY, colour, legend_above, panels, wrapped_panels
from evofolio.studies.arena.investing import HOPES, Trial
from evofolio.studies.arena.problems import EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, Scores
from evofolio.studies.selection import median_run

_MARKERS, _LINES = "os^Dv", ["-", "--", ":", "-."]
_LEAST_SHOWN = 0.01  # of a mean gap, in per cent
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def critical_difference(scores: Scores) -> Plot:
    """Each method's mean rank, overall and on each market."""
    ranks, heights = scores.ranks, np.arange(len(scores.order))
    figure, ((axes,),) = panels(1, 1, 1.3 + 0.28 * len(heights))
    for (dataset, own), marker in zip(ranks.iterrows(), cycle(_MARKERS)):
        look = {"markerfacecolor": "white", "markeredgecolor": BLACK, "markersize": 5}
        axes.plot(own, heights, marker, **look, markeredgewidth=0.8, label=escape.plot(dataset))
    axes.barh(heights, ranks.mean(), 0.6, color=list(map(colour, scores.order)), alpha=0.55)
    axes.set(yticks=heights, yticklabels=scores.order, ylim=(len(heights) - 0.4, -0.6))
    axes.set(xticks=heights + 1, xlabel="Mean rank (bar: all markets; shorter is better)")
    legend_above(figure, min(len(ranks), 6))
    return Plot(figure)


def gap_by_run(scores: Scores) -> Plot:
    """A marker for every ranked run, with a panel for each objective."""
    by_aim, order = scores.runs.groupby("objective", sort=False), scores.order
    figure, (row,) = panels(1, len(by_aim), 1 + 0.27 * len(order), sharex=True, sharey=True)
    rng = np.random.default_rng(0)
    for axes, (objective, runs) in zip(row, by_aim, strict=True):
        heights = runs["method"].map(order.index) + rng.uniform(-0.3, 0.3, len(runs))
        gaps, colours = 100 * runs["gap"].clip(lower=TOLERANCE), runs["method"].map(colour)
        for marker, width, own in ("o", 0, runs["proved"]), ("x", 0.5, ~runs["proved"]):
            look = {"marker": marker, "linewidths": width, "c": list(colours[own]), "alpha": 0.5}
            axes.scatter(gaps[own], heights[own], s=8, **look)
        axes.set(title=NAMES[objective], xscale="log", xlabel="Gap (%)")
        axes.xaxis.set_major_locator(LogLocator(100))
        _plain_ticks(axes.xaxis)
    row[0].set(yticks=range(len(order)), yticklabels=order, ylim=(len(order) - 0.4, -0.6))
    return Plot(figure)


def gap_against_time(scores: Scores) -> Plot:
    """Each method's mean gap against CPU time, with a panel for each market."""
    datasets, looks = scores.runs["dataset"].unique(), _looks(scores.order)
    figure, grid = wrapped_panels(len(datasets), 2, row_height=3, margin=0.9, sharey=True)
    for axes, dataset in zip(grid, datasets, strict=True):
        parts = scores.runs, scores.hasty, scores.long_runs
        runs, hasty, long_runs = (it[it["dataset"] == dataset] for it in parts)
        for method in scores.order:
            own = runs[runs["method"] == method]
            curve = _mean_curve([hasty, own] if method == OURS else [own])
            marked = {"markevery": None if method == OURS else [-1], "label": method}
            axes.plot(*curve, **looks[method], **marked)
        for method, own in long_runs.groupby("method"):
            look = {"color": colour(method), "linewidth": 4, "alpha": 0.35}
            axes.plot(*_mean_curve([own]), **look, label=f"{method}, long run")
        axes.set(title=escape.plot(dataset), xscale="log", yscale="log", xlabel="CPU time (ms)")
        axes.set_ylabel(f"Mean gap (%), cut at {_LEAST_SHOWN:g}")
        _plain_ticks(axes.xaxis, axes.yaxis)
    legend_above(figure, 7)
    return Plot(figure)


def front_shapes(fronts: pd.DataFrame, markets: Mapping[str, Market]) -> Plot:
    """Each method's median front, in yearly units."""
    datasets, looks = fronts["dataset"].unique(), _looks(list(fronts["method"].unique()))
    figure, grid = wrapped_panels(len(datasets), 2, row_height=3, margin=0.9)
    for axes, dataset in zip(grid, datasets, strict=True):
        yearly = markets[dataset].periods_per_year
        for method, runs in fronts[fronts["dataset"] == dataset].groupby("method", sort=False):
            middle = median_run(runs)
            volatility = np.sqrt(yearly * np.maximum(middle["risk"], 0))
            look = looks[method] | {"markersize": 2.5, "linestyle": "-" if method == OURS else ""}
            axes.plot(100 * volatility, 100 * yearly * middle["reward"], label=method, **look)
        axes.set(title=escape.plot(dataset), xlabel="Volatility (% a year)")
        axes.set_ylabel("Mean return (% a year)")
    legend_above(figure)
    return Plot(figure)


def gap_against_profit(trials: Sequence[Trial], order: Sequence[str]) -> Plot:
    """Each method's backtest beside equal weights, against its gap in sample."""
    datasets, looks = list(dict.fromkeys(trial.dataset for trial in trials)), _looks(order)
    figure, grid = panels(2, len(datasets), 5.6, sharex=True)
    for trial in trials:
        row, (statistic, _) = list(HOPES).index(trial.objective), HOPES[trial.objective]
        axes, scale = grid[row, datasets.index(trial.dataset)], 100 if row == 0 else 1
        for method in order:
            extra = trial.compare(statistic, method, EQUAL_WEIGHTS)
            gap, look = max(100 * trial.facts["gap"][method], _LEAST_SHOWN), looks[method]
            ends = scale * extra.low, scale * extra.high
            axes.vlines(gap, *ends, color=look["color"], linewidth=0.8, alpha=0.7)
            axes.plot(gap, scale * extra.estimate, label=method, **look | {"linestyle": ""})
        axes.axhline(0, color=GREY, linewidth=1)
        axes.set(xscale="log", title=escape.plot(trial.dataset) if row == 0 else "")
        _plain_ticks(axes.xaxis)
    grid[0, 0].set_ylabel("Aim: least variance\nExtra volatility (points a year)")
    grid[1, 0].set_ylabel("Aim: best Sharpe ratio\nExtra Sharpe ratio")
    figure.supxlabel(f"Mean gap in sample (%), cut at {_LEAST_SHOWN:g}", fontsize="medium")
    legend_above(figure, 6)
    return Plot(figure, datasets)


def _mean_curve(efforts: Sequence[pd.DataFrame]) -> tuple[Floats, Floats]:
    """The mean times in ms and gaps in per cent, at the checkpoints of each group of runs."""
    times, gaps = (
        np.concatenate([np.mean(list(effort[column]), axis=0) for effort in efforts])
        for column in ("times", "gaps")
    )
    return 1000 * times, np.maximum(100 * gaps, _LEAST_SHOWN)


def _looks(methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Methods that share a colour differ by line and marker."""
    looks: dict[str, dict[str, Any]] = {}
    for method in sorted(methods):
        kin = sum(look["color"] == colour(method) for look in looks.values())
        marker, line = _MARKERS[kin % len(_MARKERS)], _LINES[kin % len(_LINES)]
        looks[method] = {"color": colour(method), "marker": marker, "linestyle": line}
    return looks


def _plain_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(_PLAIN)
        axis.set_minor_formatter(NullFormatter())
