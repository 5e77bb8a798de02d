"""Our table and figures of the overall ranking: beside the paper's, and under each variation."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from evofolio.evaluation.effects import mean_effect
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, GREY, colour, legend_above, panels
from evofolio.output.tables import Table
from evofolio.studies.salehpoor2024.cases import HYBRIDS, LABELS, METHODS, METRICS, NAMES
from evofolio.studies.salehpoor2024.figures import line_style, marker_style
from evofolio.studies.salehpoor2024.results import SalehpoorResults
from evofolio.studies.salehpoor2024.scores import by_problem, overall
from evofolio.studies.words import capitalised

_SCORE = "Overall score (higher is better)"


def agreement(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Spearman's correlation of the overall rankings that two sets of scores give."""
    return float(overall(first).corr(overall(second), method="spearman"))


def ranking_table(results: SalehpoorResults) -> Table:
    """The overall scores of the paper, of our experiment, of each seed and of each variation."""
    seeds = results.scores.groupby(level="repeat") if results.settings.seeds > 1 else []
    rows = {
        "Published": results.printed,
        "Our experiment": results.scores,
        **{f"Seed {place} alone": it for place, (_, it) in enumerate(seeds, start=1)},
        **{capitalised(phrase): it for phrase, it in results.variations.items()},
    }
    frame = pd.DataFrame({name: overall(it) for name, it in rows.items()}).T.rename(columns=LABELS)
    frame["Best"] = frame.idxmax(axis="columns")
    frame["Rank correlation"] = [agreement(it, results.scores) for it in rows.values()]
    note = (
        "An equal share is 0.1. Each variation changes one setting of our experiment. The rank "
        "correlation is Spearman's, with our experiment: 1 means the same order."
    )
    return Table(frame.rename_axis("Scores"), ".3f", {"Rank correlation": ".2f"}, note)


def ranking_figure(results: SalehpoorResults) -> Plot:
    """Our overall scores with their intervals over the problems, and the paper's."""
    figure, grid = panels(1, 1, 3.8)
    axes, ours = grid[0, 0], by_problem(results.scores, *METRICS)
    order = list(ours.mean().sort_values().index)
    for place, method in enumerate(order):
        score = mean_effect(ours[method])
        style = marker_style(method) | {"markersize": 7, "color": colour(method), "capsize": 3}
        axes.errorbar(score.estimate, place, xerr=score.high - score.estimate, **style)
    axes.plot([], [], "o-", color=GREY, label="Ours, with its 95% interval")
    axes.plot(overall(results.printed)[order], range(len(order)), "x", c=BLACK, label="Published")
    axes.axvline(1 / len(METHODS), color=BLACK, linestyle=":", linewidth=0.8, label="Equal share")
    names = [f"{capitalised(NAMES[it].removeprefix('the '))} ({LABELS[it]})" for it in order]
    axes.set_yticks(range(len(order)), names)
    axes.set_xlabel(_SCORE)
    return Plot(legend_above(figure))


def sensitivity_figure(results: SalehpoorResults) -> Plot:
    """A panel each for the budget, the grid and the number of values of λ."""
    grids = {
        f"{1 / grid:,.0f}" if grid else "No grid": scores
        for grid, scores in reversed(results.by_grid.items())
    }
    settings = {
        "Evaluations for each λ": {f"{n:,}": it for n, it in results.by_budget.items()},
        "Cells on each side of the grid": grids,
        "Values of λ (first seed)": {str(n): it for n, it in results.by_lambdas.items()},
    }
    used = [
        list(results.by_budget).index(results.budget),
        list(reversed(results.by_grid)).index(results.grid),
        0,
    ]
    widths = [len(values) + 0.5 for values in settings.values()]
    figure, grid = panels(1, len(settings), 4.2, sharey=True, width_ratios=widths)
    for axes, (label, scores), place in zip(grid[0], settings.items(), used, strict=True):
        _draw_scores(axes, scores)
        axes.axvspan(place - 0.15, place + 0.15, color=GREY, alpha=0.15, linewidth=0)
        axes.set_xlabel(label)
    grid[0, 0].set_ylabel(_SCORE)
    return Plot(legend_above(figure, len(HYBRIDS)))


def _draw_scores(axes: Axes, scores: Mapping[str, pd.DataFrame]) -> None:
    means = pd.DataFrame([overall(it) for it in scores.values()])
    for method in METHODS:
        axes.plot(range(len(means)), means[method], **line_style(method), **marker_style(method))
    axes.set_xticks(range(len(means)), list(scores))
    axes.set_xlim(-0.4, len(means) - 0.6)
