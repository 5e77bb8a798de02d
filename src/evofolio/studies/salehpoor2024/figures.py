"""The paper's plots of convergence, fronts and mean scores, and two of our own on the ranking."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofolio.evaluation.effects import mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.output import escape, style
from evofolio.output.figures import Plot
from evofolio.studies import plots
from evofolio.studies.outputs import figure
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.labels import LABELS, LEGEND, METRIC_LABELS, NAMES, RISK_NAMES
from evofolio.studies.salehpoor2024.layout import View, frontier_figures, views
from evofolio.studies.salehpoor2024.ranking import (
    among,
    by_problem,
    each_variation,
    least_significant_difference,
    printed_metrics,
)
from evofolio.studies.salehpoor2024.settings import BASELINE, HYBRIDS, SalehpoorSettings
from evofolio.words import capitalised

_RISK_AXES = {
    "mv": ("Variance (%²)", 1e4),
    "sv": ("Semivariance (%²)", 1e4),
    "mad": ("Mean absolute deviation (%)", 1e2),
    "vws": ("Variance (%²), with skewness in the cost", 1e4),
}
_SHADES = ["#1f3b57", "#4f7ca3", "#9bbbd6", "#d9e5f0"]  # of the metrics; hues belong to methods
_PRINTED: dict[str, Any] = {
    "linestyle": "",
    "marker": "x",
    "color": style.VERMILION,
    "label": "Published",
}


def _views_of(metrics: int) -> Callable[[SalehpoorSettings], list[dict[str, View]]]:
    return lambda settings: [
        {"view": view}
        for view in views(settings.cardinalities)
        if view.averaged and len(view.metrics) == metrics
    ]


@figure(
    "figure-07",
    "Figure 7. How each algorithm's best cost falls during a search, averaged over λ, K and seeds. "
    "A gap of 0 is the best cost that the paper's algorithms found for that λ, and 1 is the worst "
    "at which one ended. A line that still falls at the right would gain from a larger budget. "
    f"Random search is drawn where it was run. {LEGEND}",
)
def falling_costs(progress: pd.DataFrame, settings: SalehpoorSettings) -> Plot:
    """A panel for each risk measure."""
    rows = progress.assign(risk=progress["risk"].map(RISK_NAMES).str.capitalize())
    drawn, panels = plots.facets(rows, "risk", 4, 3.4, sharex=True, sharey=True)
    for axes, own in panels:
        for method in [*LABELS, *settings.guests]:
            line = own[own["method"] == method]
            axes.plot(100 * line["share"], line["gap"], **_line(method))
    top = 1.15 * max(progress["gap"][progress["share"] == 1].max(), 1)
    panels[0][0].set(ylabel="Mean gap to the best cost found", xlim=(0, 100), ylim=(0, top))
    drawn.supxlabel("Share of a search's evaluations (%)")
    return Plot(style.legend_above(drawn, len(HYBRIDS) + 1), settings.tabulated)


@figure(
    "{name}",
    "Figure {number}. The first seed's fronts at K = {k}, in one period's units. A panel has one "
    "algorithm (solid) and its hybrid (dashed). The grey area reaches up to the best of all "
    f"fronts, so grey above a line is return that the algorithm missed. A wide range of risk "
    f"has a log scale. {LEGEND}",
    each=lambda settings: [
        {"k": k, "name": name, "number": int(name[-2:])}
        for k, name in frontier_figures(settings.cardinalities).items()
    ],
)
def fronts_by_family(fronts: pd.DataFrame, settings: SalehpoorSettings, k: int) -> Plot:
    """A row for each market and risk measure, and a column for each family or guest."""
    problems = fronts[fronts["k"] == k].groupby(["dataset", "risk"], sort=False)
    families = [*HYBRIDS.items(), *zip(settings.guests)]
    height = 1.85 * problems.ngroups + 0.3
    drawn, grid = style.panels(problems.ngroups, len(families), height, sharex="row", sharey="row")
    # A layout engine would take seconds over twenty panels.
    drawn.set_layout_engine(None)
    drawn.subplots_adjust(0.08, 0.45 / height, 0.99, 1 - 0.3 / height, wspace=0.07, hspace=0.42)
    for row, ((dataset, risk), own) in zip(grid, problems, strict=True):
        label, scale = _RISK_AXES[risk]
        lines = {it: (scale * xy["level"], 100 * xy["reward"]) for it, xy in own.groupby("method")}
        floor = 100 * own["reward"].min()
        for axes, family in zip(row, families, strict=True):
            axes.fill_between(*lines[""], floor, color="0.87", linewidth=0)
            for method in family:
                axes.plot(*lines[method], **_line(method) | {"linewidth": 1.5})
            axes.grid(False)
        market = f"\n{escape.plot(dataset)}" * (len(settings.tabulated) > 1)
        row[0].set_ylabel(f"Mean return (%){market}")
        row[len(row) // 2].set_xlabel(label)
        for axis in row[0].xaxis, row[0].yaxis:
            axis.set_major_locator(MaxNLocator(3))
        if 0 < 10 * own["level"].min() < own["level"].max():  # spreads out the end of least risk
            row[0].set_xscale("log")
            style.log_ticks(row[0].xaxis, (1, 3))
            row[0].minorticks_off()
    for axes, family in zip(grid[0], families, strict=True):
        axes.set_title(" and ".join(map(_label, family)))
    return Plot(drawn, settings.tabulated)


@figure(
    "{view.figure}",
    "Figure {view.figure_number}. {view.title}: each algorithm's mean over the problems, with "
    "Fisher's least significant difference as a 95% interval. By that test, two algorithms differ "
    f"where their intervals do not overlap. {LEGEND}",
    each=_views_of(metrics=1),
)
def lsd_intervals(
    metrics: pd.DataFrame, published: Published, settings: SalehpoorSettings, view: View
) -> Plot:
    """Figures 11 to 14: the last row of Tables 16 to 19."""
    drawn, grid = style.panels(1, 1, 2.6)
    scores = by_problem(among(metrics, "all"), *view.metrics)
    half = least_significant_difference(scores, LEVEL) / 2
    places = range(len(scores.columns))
    grid[0, 0].errorbar(places, scores.mean(), half, fmt="o", c=style.BLUE, capsize=4, label="Ours")
    _finish_means(drawn, scores, published, view)
    return Plot(drawn, settings.tabulated)


@figure(
    "{view.figure}",
    "Figure {view.figure_number}. {view.title}: each algorithm's mean score, and each metric's "
    "part in it. A cross is the paper's value for the whole bar. An algorithm above the dotted "
    f"line gets more than an equal share. {LEGEND}",
    each=_views_of(metrics=4),
)
def stacked_scores(
    metrics: pd.DataFrame, published: Published, settings: SalehpoorSettings, view: View
) -> Plot:
    """Figures 15 to 22: the average of Tables 20 to 27. The paper's is that of all its rows."""
    drawn, grid = style.panels(1, 1, 2.6)
    rows = view.select(among(metrics, "all"))
    parts = rows.groupby("method", sort=False)[list(view.metrics)].mean() / len(view.metrics)
    bottoms, places = parts.cumsum(axis="columns") - parts, range(len(parts))
    for metric, shade in zip(parts, _SHADES, strict=True):
        label = METRIC_LABELS[metric]
        grid[0, 0].bar(places, parts[metric], 0.6, bottoms[metric], color=shade, label=label)
    _finish_means(drawn, by_problem(rows), published, view)
    return Plot(drawn, settings.tabulated)


@figure(
    "ranking-beside-paper",
    "The overall score: the mean of four measures of an algorithm's front, each as a share of the "
    "ten algorithms' total. Ours have 95% intervals over the problems. Further right is better.",
)
def ranking_beside_paper(
    metrics: pd.DataFrame, published: Published, settings: SalehpoorSettings
) -> Plot:
    """The best at the top."""
    drawn, grid = style.panels(1, 1, 3.6)
    axes, ours = grid[0, 0], by_problem(among(metrics, "ten"))
    order = ours.mean().sort_values(ascending=False).index
    effects = {
        f"{capitalised(NAMES[it].removeprefix('the '))} ({LABELS[it]})": mean_effect(ours[it])
        for it in order
    }
    plots.intervals(axes, effects, 1 / len(order), label="Ours")
    if (printed := printed_metrics(published)) is not None:
        axes.plot(by_problem(printed).mean()[order], range(len(order)), **_PRINTED)
    axes.set_xlabel("Overall score (an equal share is 0.1)")
    return Plot(style.legend_above(drawn), settings.tabulated)


@figure(
    "sensitivity",
    "The overall score without genetic network programming: on each market and K, and over all "
    "problems, as written and with one choice changed. An equal share is 0.125, and each row's "
    f"best is in bold. {LEGEND}",
)
def sensitivity(metrics: pd.DataFrame, variations: pd.DataFrame) -> Figure:
    """A row for each market and variation."""
    varied = among(variations[variations["variation"] != "gnp-on-keys"], "eight")
    cases = among(metrics, "eight").groupby(["dataset", "k"], sort=False)
    rows = {f"on {dataset}, K = {k}": own for (dataset, k), own in cases}
    rows["on all problems, as written"] = among(metrics, "eight")
    means = pd.DataFrame(
        {
            escape.plot(capitalised(phrase)): by_problem(own).mean()
            for phrase, own in (rows | each_variation(varied)).items()
        }
    ).T.rename(columns=LABELS)
    drawn, grid = style.panels(1, 1, 0.6 + 0.3 * len(means))
    axes = sns.heatmap(means, annot=True, fmt=".3f", cmap="Blues", cbar=False, ax=grid[0, 0])
    best = means.eq(means.max(axis="columns"), axis="index").to_numpy()
    for text, is_best in zip(axes.texts, np.ravel(best), strict=True):
        text.set_fontweight("bold" if is_best else "normal")
    axes.axhline(cases.ngroups, color="white", linewidth=5)
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelrotation=0)
    axes.set(xlabel="")
    axes.grid(False)
    return drawn


def _finish_means(drawn: Figure, ours: pd.DataFrame, published: Published, view: View) -> None:
    """The paper's means, the line of an equal share, and the labels."""
    axes, printed = drawn.axes[0], printed_metrics(published)
    if printed is not None and len(own := view.select(printed)):
        axes.plot(by_problem(own, *view.metrics).mean().to_numpy(), **_PRINTED)
    count = len(ours.columns)
    axes.axhline(1 / count, color=style.BLACK, linestyle=":", linewidth=0.8, label="Equal share")
    axes.set_xticks(range(count), [*map(_label, ours.columns)])
    axes.set_title(f"{view.title} (higher is better)", loc="left")
    axes.set_ylabel("Mean score")
    axes.grid(False, axis="x")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    drawn.set_layout_engine(None)  # twelve figures share these margins
    drawn.subplots_adjust(0.08, 0.11, 0.78, 0.89)


def _label(method: str) -> str:
    return escape.plot(LABELS.get(method, method))


def _line(method: str) -> dict[str, Any]:
    """A hybrid has the colour of its base, and dashes."""
    dashes = "--" if method in HYBRIDS.values() else ":" if method == BASELINE else "-"
    return {"color": style.colour(method), "linestyle": dashes, "label": _label(method)}
