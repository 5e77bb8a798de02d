"""Our values against the published ones, by paper and by the cause of each difference."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullLocator

from evofolio.output import escape, figures, style
from evofolio.report.chapter import Chapter
from evofolio.report.comparison import UNEXPLAINED
from evofolio.studies.reproduced import CLOSE

_CAUSE_COLOURS = [style.VERMILION, style.GREEN, style.PINK, style.ORANGE, style.INDIGO, style.WINE]


class _Group(NamedTuple):
    label: str
    cells: pd.DataFrame
    colour: str
    marker: str


def draw_picture(chapters: Sequence[Chapter]) -> bytes:
    """A PNG with a scatter plot for each paper, and a count of its points that is its legend.

    Papers with no comparable value are left out, unless there is no other.
    """
    shown = [chapter for chapter in chapters if len(chapter.scorecard.measured)] or chapters
    groups = [_groups(chapter) for chapter in shown]
    rows = max(map(len, groups))
    if len(shown) == 1:
        figure, grid = style.panels(1, 2, 4.2)
        grid, rows = grid.T, max(rows, 7)
    else:
        figure, grid = style.panels(2, len(shown), 3.6 + 0.34 * rows, height_ratios=[8, rows])
    for chapter, own, (points, counts) in zip(shown, groups, grid.T, strict=True):
        _scatter(points, own)
        points.set_title(escape.plot(fill(chapter.name, 32)), fontweight="bold")
        _count(counts, own, rows)
    drawn = {name for own in groups for group in own for name in group.cells["dataset"]}
    if simulated := [name for chapter in shown for name in chapter.simulated if name in drawn]:
        figures.stamp(figure, f"Simulated data: {', '.join(simulated)}.")
    return figures.render(figure, "png")


def _groups(chapter: Chapter) -> list[_Group]:
    card = chapter.scorecard
    cells = card.measured
    if cells.empty:
        other_data = card.cells["note"].str.startswith(("proxy", "simulated"))
        return [_Group("On other data, so not graded", card.cells[other_data], style.GREY, "o")]
    groups = [
        _Group(f"Within {CLOSE:.0%}", card.near, style.BLUE, "o"),
        _Group("Within our random variation", card.within_noise, style.SKY, "o"),
    ]
    for (key, cause), colour, marker in zip(
        chapter.causes.items(), cycle(_CAUSE_COLOURS), cycle("^sDvP")
    ):
        look = (style.GREY, "X") if key == UNEXPLAINED else (colour, marker)
        groups.append(_Group(cause.label, cells[cells["cause"] == key], *look))
    return [group for group in groups if len(group.cells)]


def _scatter(axes: Any, groups: Sequence[_Group]) -> None:
    """Logarithmic axes, with a linear stretch around zero if any value is not positive."""
    pairs = [group.cells[["published", "reproduced"]].to_numpy(float) for group in groups]
    for group, pair in zip(groups, pairs, strict=True):
        layer = 1 if group.colour == style.GREY else 2
        axes.scatter(*pair.T, 13, group.colour, marker=group.marker, alpha=0.75, lw=0, zorder=layer)
    values = np.concatenate(pairs).ravel()
    values = values[np.isfinite(values)]
    axes.set(xlabel="Published value", ylabel="Our value", box_aspect=1)
    if not values.any():
        return
    low, high = values.min(), values.max()
    scale: dict[str, Any] = {"value": "log"}
    if low <= 0:
        small = np.quantile(np.abs(values[values != 0]), 0.05)
        scale = {"value": "symlog", "linthresh": 10 ** np.ceil(np.log10(small)), "linscale": 0.8}
    ends = low / 1.6 if low > 0 else 1.6 * low - scale["linthresh"] / 4, high + 0.6 * abs(high)
    axes.set_xscale(**scale)
    axes.set_yscale(**scale)
    axes.set(xlim=ends, ylim=ends)
    ticks = [tick for tick in axes.get_xticks() if ends[0] <= tick <= ends[1]]
    if len(ticks) > 6:  # every other one, zero among them, so that the labels stay apart
        ticks = ticks[ticks.index(0) % 2 if 0 in ticks else 0 :: 2]
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(ticks)
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}".replace("-", "−")))
    axes.plot(ends, ends, color=style.BLACK, linewidth=0.6, zorder=0.9)


def _count(axes: Any, groups: Sequence[_Group], rows: int) -> None:
    """A bar for each group, under its marker, its label and its count."""
    most = max(1, *(len(group.cells) for group in groups))
    for row, group in enumerate(groups):
        axes.barh(row + 0.3, len(group.cells) / most, 0.24, color=group.colour, linewidth=0)
        axes.scatter(0.02, row - 0.13, 26, group.colour, marker=group.marker, linewidth=0)
        label = escape.plot(f"{group.label}: {len(group.cells):,}")
        axes.text(0.06, row - 0.1, label, va="center", fontsize=9).set_in_layout(False)
    axes.set(xlim=(0, 1), ylim=(rows - 0.4, -0.6))
    axes.set_axis_off()
