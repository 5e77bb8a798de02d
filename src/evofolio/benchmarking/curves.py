"""Quality against effort, so that no one budget picks the winner."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullFormatter

from evofolio.benchmarking.entrants import OURS, TUNED
from evofolio.benchmarking.standings import gaps_at, targets_reached
from evofolio.output import escape, style

LEAST_SHOWN = 0.01  # of a gap, in per cent
_SPARE_COLOURS = [style.TEAL, style.VERMILION, style.OLIVE, "#994F00", "#AA4499", "#004488"]


def looks_of(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """A marker for each algorithm, which its tuned form shares, and its usual or a spare colour."""
    looks, spare = {}, cycle(_SPARE_COLOURS)
    for place, name in enumerate(sorted({name.removesuffix(TUNED) for name in names})):
        looks[name] = {
            "color": style.colour(name, "") or next(spare),
            "marker": "*" if name in (OURS, "random-search") else "os^DvPX"[place % 7],
        }
    return {name: looks[name.removesuffix(TUNED)] for name in names}


def draw_curves(column: Any, runs: pd.DataFrame, axis: str, looks: dict[str, Any]) -> None:
    """On two axes, the median gap and the share of targets, against "counts" or "times"."""
    by_time, (upper, lower) = axis == "times", column
    most = max(runs["evaluations"].max(), 10)
    for name in looks:
        own = runs[runs["algorithm"] == name]
        if not (done := own[own["cost"].notna()]).size:
            continue
        ends, look = done[axis].map(max), looks[name] | {"markevery": [-1]}
        first = min(1000, most / 100)
        if by_time:
            start = done["seconds"] * (first / done["evaluations"]).clip(upper=1)
            last = ends.quantile(0.9 if done["evaluations"].any() else 1)  # less the stragglers
            points = np.geomspace(max(start.min(), 1e-6), max(last, 1e-6), 80)
        elif ends.max():
            points = np.geomspace(min(first, ends.max()), ends.max(), 80)
        else:  # our solver counts no evaluations, so it is a level to reach
            points, look = np.array([first, most]), look | {"linestyle": ":", "marker": ""}
        gaps, places = gaps_at(own, axis, points), points * (1000 if by_time else 1)
        medians = gaps.groupby(own["problem"]).median().median()
        upper.plot(places, np.maximum(100 * medians, LEAST_SHOWN), **look)
        label = escape.plot(f" {name}")  # one that starts with "_" would be left out
        lower.plot(places, 100 * targets_reached(gaps).mean(axis=0), label=label, **look)
    upper.set(xscale="log", yscale="log", ylabel=f"Median gap (%), cut at {LEAST_SHOWN:g}")
    lower.set(xscale="log", xlabel="CPU time (ms)" if by_time else "Evaluations", ylim=(0, 103))
    lower.set_ylabel("Targets reached (%)")
    plain_ticks(upper.xaxis, upper.yaxis, lower.xaxis)


def plain_ticks(*axes: Any) -> None:
    """On logarithmic axes, 1,000 in place of 10³."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
