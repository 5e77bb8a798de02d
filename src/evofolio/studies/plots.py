"""The plots that several studies share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evofolio.evaluation.effects import Effect
from evofolio.evaluation.performance import wealth
from evofolio.evaluation.significance import LEVEL
from evofolio.output import escape, style


def facets(
    rows: pd.DataFrame, by: str, columns: int = 3, height: float = 2.8, **options: Any
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A page-wide figure with a titled panel for each value of a column, and each panel's rows.

    Unlike seaborn's own grids it stays out of pyplot, so a notebook shows it once.
    """
    groups = list(rows.groupby(by, sort=False, observed=True))
    figure, panels = style.wrapped_panels(len(groups), columns, height, 0.4, **options)
    for axes, (title, _) in zip(panels, groups, strict=True):
        axes.set_title(escape.plot(str(title)))
    return figure, [(axes, own) for axes, (_, own) in zip(panels, groups, strict=True)]


def one_legend(figure: Figure, columns: int | None = None) -> Figure:
    """The figure, with one legend above it in place of those that seaborn gave its panels."""
    for axes in figure.axes:
        if legend := axes.get_legend():
            legend.remove()
    return style.legend_above(figure, columns)


def intervals(
    axes: Axes,
    effects: Mapping[str, Effect | None],
    reference: float | None = 0.0,
    level: float = LEVEL,
    shift: float = 0.0,
    **look: Any,
) -> None:
    """A labelled row for each effect: a dot on its interval at 1 − `level`, top down.

    To set a second series into the same rows, call it again with a `shift` and another `color`.
    """
    look = {"color": style.BLUE, "marker": "o"} | look
    known = {row + shift: it for row, it in enumerate(effects.values()) if it is not None}
    for row, effect in known.items():
        if np.isfinite(ends := effect.interval(level)).all():
            axes.plot(ends, [row, row], color=look["color"], linewidth=1.6)
    axes.plot([it.estimate for it in known.values()], list(known), linestyle="", **look)
    if reference is not None:
        axes.axvline(reference, color=style.GREY, linewidth=0.8, zorder=1)
    style.name_rows(axes, [escape.plot(name) for name in effects])
    axes.grid(False, axis="y")


def wealth_paths(axes: Axes, backtests: pd.DataFrame, hue: str, **options: Any) -> None:
    """Wealth from 1, for backtests that each have an array of `returns`.

    The rows of one `hue` give a line at their median, in a band from the least to the most.
    `options` go to seaborn's `lineplot`.
    """
    paths = backtests.assign(wealth=[wealth(np.asarray(it)) for it in backtests["returns"]])
    paths = paths.assign(period=[np.arange(len(it)) for it in paths["wealth"]])
    long = paths.drop(columns="returns").explode(["wealth", "period"], ignore_index=True)
    keys = [hue, *filter(None, {options.get("style")} - {hue})]
    # seaborn would aggregate period by period, which takes seconds on a daily history.
    by_period = long.astype({"wealth": float, "period": int}).groupby([*keys, "period"], sort=False)
    spans = by_period["wealth"].agg(["median", "min", "max"]).reset_index()
    names = list(spans[hue].unique())
    palette = options.pop("palette", None) or dict(
        zip(names, sns.color_palette("colorblind", len(names)), strict=True)
    )
    sns.lineplot(
        spans, x="period", y="median", hue=hue, palette=palette, estimator=None, ax=axes, **options
    )
    for (name, *_), own in spans.groupby(keys, sort=False):
        axes.fill_between(
            own["period"], own["min"], own["max"], color=palette[name], alpha=0.2, linewidth=0
        )
    axes.set(xlabel="Periods out of sample", ylabel="Wealth (start = 1)")
