"""The report's own pictures: a tile for each published table, and the curve of all readings."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from evofolio.output import escape, figures, style
from evofolio.report.comparison import Comparison
from evofolio.report.scorecard import STATUSES
from evofolio.studies.recovery import departures

_TILES_IN_A_ROW = 13
_TILE = 0.46  # inches
_FILLS = [style.BLUE, style.SKY, "#F6E3A1", style.VERMILION, "#E4E7EA"]
_SIGNS = ["=", "=*", "≈", "≠", "?"]  # for print, and for colour-blind readers
_INKS = ["white", "black", "black", "white", "0.35"]


def pictures_of(name: str, comparison: Comparison | None) -> dict[str, bytes]:
    """One paper's tiles and its specification curve as PNG, by their files' stems."""
    if comparison is None:
        return {}
    drawn = {
        "reproduced": draw_tiles({name: comparison.scorecard}),
        "specification-curve": draw_readings(comparison),
    }
    return {stem: figures.render(figure, "png") for stem, figure in drawn.items()}


def draw_tiles(scorecards: Mapping[str, pd.DataFrame]) -> Figure:
    """Under each paper's name, its tables by their numbers, coloured by their status."""
    style.apply_theme()
    looks = dict(zip(STATUSES, zip(_FILLS, _SIGNS, _INKS, strict=True), strict=True))
    heights = [0.75 + math.ceil(len(card) / _TILES_IN_A_ROW) for card in scorecards.values()]
    height = sum(heights) + 1.9
    figure = Figure(figsize=(_TILE * (_TILES_IN_A_ROW + 0.4), _TILE * height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.25, _TILES_IN_A_ROW + 0.15), ylim=(height, 0))
    axes.set_axis_off()
    for top, (name, card) in zip(np.cumsum([0, *heights]), scorecards.items(), strict=False):
        axes.text(0, top + 0.6, escape.plot(name), fontweight="bold", fontsize=11)
        for place, (table, status) in enumerate(zip(card["table"], card["status"], strict=True)):
            row, left = divmod(place, _TILES_IN_A_ROW)
            fill, sign, ink = looks[status]
            axes.add_patch(Rectangle((left, top + 0.78 + row), 0.92, 0.92, color=fill, lw=0))
            for text, down, size in (table, 1.07, 11), (sign, 1.48, 10):
                at = left + 0.46, top + down + row
                axes.text(*at, str(text), color=ink, size=size, ha="center", va="center")
    counts = pd.concat(scorecards.values())["status"].value_counts()
    keys = [
        Patch(color=fill, label=f"{sign} {STATUSES[status]} ({counts.get(status, 0)})")
        for status, (fill, sign, _) in looks.items()
    ]
    axes.legend(
        handles=keys, loc=(0.012, 0), ncols=2, fontsize=10.5, borderaxespad=0, handlelength=1
    )
    return figure


def draw_readings(comparison: Comparison) -> Figure:
    """A specification curve: each reading's shares above, and below it what it assumes."""
    recovery, factors = comparison.recovery, comparison.printed.factors
    if recovery.readings.empty:
        figure, grid = style.panels(1, 1, 0.6)
        grid[0, 0].set_axis_off()
        figure.text(0.5, 0.5, "This run tried no other reading of the paper.", ha="center")
        return figure
    readings = recovery.readings.sort_values("chosen_on", kind="stable", ignore_index=True)
    taken = readings["reading"].map(departures)
    used = frozenset[str]().union(*taken)
    choices = [
        (key, words, group)
        for group, factor in enumerate(it for it in factors if used & it.keys())
        for key, words in factor.items()
        if key in used
    ]
    lower = 0.24 * len(choices) + 0.2
    figure, grid = style.panels(2, 1, 3.4 + lower, height_ratios=[2.6, lower], sharex=True)
    shares, assumed = grid[:, 0]
    size = float(np.clip(400 / len(readings), 1.6, 5.5))
    split = readings["held_out"].notna().any()
    first = "The half that picks the reading" if split else "All checks"
    halves = {"chosen_on": (first, style.GREY)}
    halves |= {"held_out": ("The held-out half", style.BLUE)} if split else {}
    for half, (label, colour) in halves.items():
        shares.plot(readings[half], "o", color=colour, markersize=size, label=label)
    marked = {"": ("As written", style.BLACK)}
    marked.setdefault(recovery.best, ("The best reading", style.VERMILION))
    for reading, (label, colour) in marked.items():
        place = readings.index[readings["reading"] == reading][0]
        for axes in shares, assumed:
            axes.axvline(place, color=colour, lw=1, zorder=1, label=label)
    for row, (key, _, group) in enumerate(choices):
        places = [place for place, keys in enumerate(taken) if key in keys]
        marker = "s" if len(readings) <= 80 else "|"
        assumed.plot(places, [row] * len(places), marker, color="0.2", markersize=5)
        assumed.axhspan(
            row - 0.5, row + 0.5, color="0.94" if group % 2 else "white", lw=0, zorder=0
        )
    style.name_rows(assumed, [escape.plot(words) for _, words, _ in choices])
    assumed.set(xticks=[], xlabel=f"{len(readings):,} readings, from the worst fit to the best")
    assumed.grid(False)
    by_order = comparison.checks.frame["of_order"]
    kind = (
        "Pairs in the printed order"
        if by_order.all()
        else "Checks passed"
        if by_order.any()
        else "Numbers within 10%"
    )
    if by_order.all():
        shares.axhline(0.5, color=style.BLACK, linestyle=":", lw=1, zorder=1, label="Chance")
    # From zero, so that a gain of a few points looks like one.
    shares.set(ylabel=kind, ylim=(0, min(1.03, shares.get_ylim()[1] + 0.1)))
    shares.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return style.legend_above(figure)
