"""The arena's figures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from evofolio.benchmarking.curves import LEAST_SHOWN, draw_curves, looks_of, plain_ticks
from evofolio.benchmarking.entrants import TUNED
from evofolio.data.market import Market
from evofolio.model.solution import TOLERANCE
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, GREY, legend_above, panels, wrapped_panels
from evofolio.studies.arena.investing import HOPES, Backtests
from evofolio.studies.arena.problems import BASELINE, EQUAL_WEIGHTS, OURS
from evofolio.studies.arena.scores import NAMES, Scores, as_benchmark
from evofolio.studies.selection import median_run


def critical_difference(scores: Scores) -> Plot:
    """Each method's mean rank, overall and on each market."""
    ranks, heights = scores.ranks, np.arange(len(scores.order))
    figure, ((axes,),) = panels(1, 1, 1.3 + 0.28 * len(heights))
    axes.plot(ranks.T, heights, "o", color=BLACK, markersize=2.5)
    colours = [look["color"] for look in looks_of(scores.order).values()]
    axes.barh(heights, ranks.mean(), 0.6, color=colours, alpha=0.55)
    axes.set(
        yticks=heights, yticklabels=map(escape.plot, scores.order), ylim=(len(heights) - 0.4, -0.6)
    )
    axes.set(
        xticks=heights + 1,
        xlabel="Mean rank (bar: all markets; dot: one market; shorter is better)",
    )
    return Plot(figure)


def gap_by_run(scores: Scores) -> Plot:
    """A marker for every ranked run, with a panel for each objective."""
    by_aim, order = scores.runs.groupby("objective", sort=False), scores.order
    figure, (row,) = panels(1, len(by_aim), 1 + 0.27 * len(order), sharex=True, sharey=True)
    rng = np.random.default_rng(0)
    for axes, (objective, runs) in zip(row, by_aim, strict=True):
        heights = runs["method"].map(order.index) + rng.uniform(-0.3, 0.3, len(runs))
        gaps = 100 * runs["gap"].clip(lower=TOLERANCE)
        colours = runs["method"].map({name: it["color"] for name, it in looks_of(order).items()})
        for marker, width, own in ("o", 0, runs["proved"]), ("x", 0.5, ~runs["proved"]):
            look = {"marker": marker, "linewidths": width, "c": list(colours[own]), "alpha": 0.5}
            axes.scatter(gaps[own], heights[own], s=8, **look)
        axes.set(title=NAMES[objective], xscale="log", xlabel="Gap (%)")
        axes.xaxis.set_major_locator(LogLocator(100))
        plain_ticks(axes.xaxis)
    row[0].set(
        yticks=range(len(order)), yticklabels=map(escape.plot, order), ylim=(len(order) - 0.4, -0.6)
    )
    return Plot(figure)


def gap_against_time(scores: Scores, axis: str = "times") -> Plot:
    """The gap and the targets reached against "times" or "counts", with and without tuning."""
    usual = scores.runs[~scores.runs["method"].isin(scores.long_runs["method"])]
    runs, looks = (
        as_benchmark(pd.concat([usual, scores.long_runs], ignore_index=True)),
        looks_of(scores.order),
    )
    fields = {"The authors' settings": scores.untuned}
    if tuned := [method for method in scores.contenders if method.endswith(TUNED)]:
        fields["Tuned on other markets"] = tuned
    figure, grid = panels(2, len(fields), 7.5, sharex=True, sharey="row")
    for column, (title, methods) in zip(grid.T, fields.items(), strict=True):
        draw_curves(column, runs, axis, {it: looks[it] for it in (OURS, *methods, BASELINE)})
        column[0].set_title(title)
        for line in column[1].lines:
            line.set_label(line.get_label().removesuffix(TUNED))
    legend_above(figure, 7)
    return Plot(figure)


def front_shapes(fronts: pd.DataFrame, markets: Mapping[str, Market]) -> Plot:
    """Each method's median front, in yearly units."""
    datasets, looks = fronts["dataset"].unique(), looks_of(list(fronts["method"].unique()))
    figure, grid = wrapped_panels(len(datasets), 4, row_height=2.6, margin=0.6)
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


def gap_against_profit(trials: Sequence[Backtests], order: Sequence[str]) -> Plot:
    """Each method's backtest beside equal weights, against its gap in sample."""
    looks, (figure, (row,)) = looks_of(order), panels(1, 2, 4.5, sharex=True)
    for trial in trials:
        place, (statistic, _) = list(HOPES).index(trial.objective), HOPES[trial.objective]
        gaps = np.maximum(100 * trial.facts["gap"].drop(EQUAL_WEIGHTS), LEAST_SHOWN).sort_values()
        sample = trial.statistics[statistic].iloc[0] * (100 if place == 0 else 1)
        extra = sample[gaps.index] - sample[EQUAL_WEIGHTS]
        row[place].plot(gaps, extra, color=GREY, linewidth=0.6)
        for method in gaps.index:
            look = looks[method] | {"linestyle": "", "label": escape.plot(method)}
            row[place].plot(gaps[method], extra[method], **look)
    row[0].set(title="Aim: least variance", ylabel="Extra volatility (points a year)")
    row[1].set(title="Aim: best Sharpe ratio", ylabel="Extra Sharpe ratio")
    for axes in row:
        axes.axhline(0, color=BLACK, linewidth=1)
        axes.set(xscale="log", xlabel=f"Mean gap in sample (%), cut at {LEAST_SHOWN:g}")
        plain_ticks(axes.xaxis)
    legend_above(figure, 6)
    return Plot(figure, list(dict.fromkeys(trial.dataset for trial in trials)))
