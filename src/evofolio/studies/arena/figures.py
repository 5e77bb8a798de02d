"""The arena's figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullFormatter

from evofolio.data.market import Market
from evofolio.exact.task import TOLERANCE
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, GREY, colour, legend_above, panels, wrapped_panels
from evofolio.studies.arena.investing import HOPES, Trial
from evofolio.studies.arena.problems import EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, Scores
from evofolio.studies.typical import median_run

_MARKERS, _LINES = "os^Dv", ["-", "--", ":", "-."]
_LEAST_SHOWN = 0.01  # of a mean gap, in per cent
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def critical_difference(scores: Scores) -> Plot:
    ranks, groups = scores.ranking.mean_ranks, scores.ranking.groups()
    count, half = len(ranks), (len(ranks) + 1) // 2
    top = 0.9 + 0.4 * len(groups)
    figure, ((axes,),) = panels(1, 1, 0.8 + 0.27 * (top + half))
    for place, (method, rank) in enumerate(ranks.items()):
        is_left = place < half
        depth, end = (
            top + (place if is_left else count - 1 - place),
            0.7 if is_left else count + 0.3,
        )
        axes.plot([rank, rank, end], [0, depth, depth], color=colour(method), linewidth=1.2)
        label = f"{method} ({rank:.2f})  " if is_left else f"  ({rank:.2f}) {method}"
        axes.text(end, depth, label, ha="right" if is_left else "left", va="center", fontsize=10)
    for row, group in enumerate(groups):
        ends = [ranks[group[0]] - 0.04, ranks[group[-1]] + 0.04]
        axes.plot(ends, [0.5 + 0.4 * row] * 2, color=BLACK, linewidth=3.5, solid_capstyle="butt")
    margin = 0.3 + 0.28 * count
    axes.set(xlim=(1 - margin, count + margin), ylim=(top + half - 0.4, 0), yticks=[])
    axes.set(xticks=range(1, count + 1), title="Mean rank")
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    axes.grid(False)
    return Plot(figure)


def gap_by_run(scores: Scores) -> Plot:
    by_aim, order = scores.runs.groupby("objective", sort=False), scores.order
    figure, (row,) = panels(1, len(by_aim), 1 + 0.27 * len(order), sharex=True, sharey=True)
    rng = np.random.default_rng(0)
    for axes, (objective, runs) in zip(row, by_aim, strict=True):
        heights = runs["method"].map(order.index) + rng.uniform(-0.3, 0.3, len(runs))
        gaps, colours = 100 * runs["gap"].clip(lower=TOLERANCE), runs["method"].map(colour)
        axes.scatter(gaps, heights, s=7, c=list(colours), alpha=0.5, linewidths=0)
        axes.set(title=NAMES[objective], xscale="log", xlabel="Gap (%)")
        _plain_ticks(axes.xaxis)
    row[0].set(yticks=range(len(order)), yticklabels=order, ylim=(len(order) - 0.4, -0.6))
    return Plot(figure)


def gap_against_time(scores: Scores) -> Plot:
    datasets, looks = scores.runs["dataset"].unique(), _looks(scores.order)
    figure, grid = wrapped_panels(len(datasets), 2, row_height=3, margin=0.9, sharey=True)
    for axes, dataset in zip(grid, datasets, strict=True):
        runs, hasty = (it[it["dataset"] == dataset] for it in (scores.runs, scores.hasty))
        for method in scores.order:
            own = runs[runs["method"] == method]
            efforts = [hasty, own] if method == OURS else [own]
            times, gaps = (
                np.concatenate([np.mean(list(effort[column]), axis=0) for effort in efforts])
                for column in ("times", "gaps")
            )
            marked = {"markevery": None if method == OURS else [-1], "label": method}
            axes.plot(1000 * times, np.maximum(100 * gaps, _LEAST_SHOWN), **looks[method], **marked)
        axes.set(title=escape.plot(dataset), xscale="log", yscale="log", xlabel="CPU time (ms)")
        axes.set_ylabel(f"Mean gap (%), cut at {_LEAST_SHOWN:g}")
        _plain_ticks(axes.xaxis, axes.yaxis)
    legend_above(figure, 6)
    return Plot(figure)


def front_shapes(fronts: pd.DataFrame, markets: Mapping[str, Market]) -> Plot:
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
