"""The paper's plots: convergence, fronts, and mean scores."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from evofolio.arrays import Floats
from evofolio.evaluation.anova import one_way_anova
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, colour, legend_above, log_ticks, panels
from evofolio.studies.salehpoor2024.cases import (
    BASELINE,
    HYBRIDS,
    LABELS,
    METHODS,
    METRIC_LABELS,
    METRICS,
    RISKS,
)
from evofolio.studies.salehpoor2024.grid import CHECKPOINTS
from evofolio.studies.salehpoor2024.layout import View
from evofolio.studies.salehpoor2024.scores import Contests, by_problem

_RISK_AXES = {
    "mv": ("Variance (%²)", 1e4),
    "sv": ("Semivariance (%²)", 1e4),
    "mad": ("Mean absolute deviation (%)", 1e2),
    "vws": ("Variance (%²)", 1e4),
}
_LEVELS = 60  # of risk, at which a front is drawn
_FRONTS_WIDTH = 8.0  # inches: eighty lines on a whole page make a large file
_SHADES = ["#1f3b57", "#4f7ca3", "#9bbbd6", "#d9e5f0"]  # of the metrics; hues belong to methods


def convergence(runs: pd.DataFrame) -> Plot:
    """Figure 7: the mean gap in cost against the share of the budget that is spent."""
    figure, grid = panels(1, len(RISKS), 4, sharex=True, sharey=True)
    traces = runs.groupby(["risk", "method"])["gap_trace"]
    for axes, (risk, name) in zip(grid[0], RISKS.items(), strict=True):
        for method in LABELS:
            mean = np.mean(list(traces.get_group((risk, method))), axis=0)
            axes.plot(100 * CHECKPOINTS, mean, **line_style(method))
        axes.set(title=name.capitalize(), xlim=(0, 100))
    grid[0, 0].set(ylabel="Mean gap to the best cost found", ylim=(0, 1.3))
    budgets = runs["evaluations"].unique()
    budget = f"{budgets[0]:,} evaluations" if len(budgets) == 1 else "a search's evaluations"
    figure.supxlabel(f"Share of {budget} (%)")
    return Plot(legend_above(figure, len(HYBRIDS) + 1))


def frontiers(contests: Contests, k: int) -> Plot:
    """Figures 8 to 10: the first seed's fronts at one K, under each risk measure."""
    shown = {key[:2]: fronts for key, fronts in contests.items() if key[2:] == (k, 0)}
    figure, grid = panels(len(shown), 2, 0.4 + 1.75 * len(shown), sharex="row")
    figure.set_figwidth(_FRONTS_WIDTH)
    for (left, right), ((dataset, risk), fronts) in zip(grid, shown.items(), strict=True):
        label, scale = _RISK_AXES[risk]
        _draw_fronts(left, right, {method: fronts[method] * [scale, 100] for method in METHODS})
        title = f"{RISKS[risk].capitalize()}, {dataset}"
        left.set(title=title, xlabel=label, ylabel="Mean return (%)")
        right.set(xlabel=label, ylabel="Shortfall (bp)")
    grid[0, 1].set_title("Distance below the best front")
    return Plot(legend_above(figure, len(HYBRIDS)))


def best_return(front: Floats, levels: Floats) -> Floats:
    """The front's highest return at each level of risk or less; NaN where it has none."""
    last = np.searchsorted(front[:, 0], levels, side="right") - 1
    return np.where(last >= 0, -front[last, 1], np.nan)


def mean_scores(scores: pd.DataFrame, view: View) -> Plot:
    """Figures 11 to 22: the last row of the view's table."""
    figure, grid = panels(1, 1, 2.8)
    axes, chosen = grid[0, 0], view.select(scores)
    if len(view.metrics) == 1:
        _intervals(axes, by_problem(chosen, *view.metrics))
        axes.set_ylabel("Mean score")
    else:
        _stacked_bars(axes, chosen.groupby(level="metric").mean() / len(view.metrics))
        axes.set_ylabel("Mean normalised score")
    axes.axhline(1 / len(METHODS), color=BLACK, linestyle=":", linewidth=0.8, label="Equal share")
    axes.set_xticks(range(len(METHODS)), [LABELS[method] for method in METHODS])
    axes.set_title(f"{view.title} (higher is better)", loc="left")
    axes.grid(False, axis="x")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    return Plot(figure)


def _intervals(axes: Axes, scores: pd.DataFrame) -> None:
    half = one_way_anova(scores).lsd / 2
    for place, (method, mean) in enumerate(scores.mean().items()):
        axes.errorbar(place, mean, half, color=colour(method), capsize=4, **marker_style(method))


def _stacked_bars(axes: Axes, parts: pd.DataFrame) -> None:
    top = np.zeros(len(METHODS))
    for metric, shade in zip(METRICS, _SHADES, strict=True):
        label = METRIC_LABELS[metric]
        bars = axes.bar(range(len(top)), parts.loc[metric], 0.6, top, color=shade, label=label)
        top = top + parts.loc[metric].to_numpy()
    backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}  # hides the line behind a number
    axes.bar_label(bars, [f"{total:.3f}" for total in top], padding=3, fontsize=8, bbox=backing)
    axes.set_ylim(0, 1.12 * top.max())


def _draw_fronts(left: Axes, right: Axes, fronts: dict[str, Floats]) -> None:
    """Each front with a dot at either end, and its distance below the best of them."""
    risks = np.concatenate([front[:, 0] for front in fronts.values()])
    logarithmic = 0 < 3 * risks.min() < risks.max()  # spreads out the crowded end of least risk
    levels = (np.geomspace if logarithmic else np.linspace)(risks.min(), risks.max(), _LEVELS)
    reached = {method: best_return(front, levels) for method, front in fronts.items()}
    best = np.nanmax(list(reached.values()), axis=0)
    for method, front in fronts.items():
        inside = (front[0, 0] <= levels) & (levels <= front[-1, 0])
        drawn = np.concatenate([front[:1, 0], levels[inside], front[-1:, 0]])
        look = line_style(method) | marker_style(method)
        left.plot(drawn, best_return(front, drawn), markevery=[0, -1], **look)
        right.plot(levels[inside], 100 * (best - reached[method])[inside], **line_style(method))
    if logarithmic:
        left.set_xscale("log")
        steps = (1, 2, 5) if risks.max() > 10 * risks.min() else (1, 1.5, 2, 3, 4, 5, 7)
        log_ticks(left.xaxis, steps)
        left.minorticks_off()


def marker_style(method: str) -> dict[str, Any]:
    """A hybrid has an open marker."""
    face = colour(method) if method in HYBRIDS else "white"
    outline = {"markeredgecolor": colour(method), "markeredgewidth": 0.8}
    return {"marker": "o", "markersize": 4.5, "mfc": face} | outline


def line_style(method: str) -> dict[str, Any]:
    """A hybrid has the colour of its base, and dashes."""
    dashes = "-" if method in HYBRIDS else ":" if method == BASELINE else "--"
    return {"color": colour(method), "linestyle": dashes, "linewidth": 1.1, "label": LABELS[method]}
