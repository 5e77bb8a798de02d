"""The results' plots. They leave the caller's Matplotlib settings as they were."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from evofolio.api.display import SIMULATED
from evofolio.output import escape, style
from evofolio.words import capitalised

_MOST_BARS = 40
_BANDS = [style.BLUE, style.ORANGE, style.GREEN, style.VERMILION, style.SKY, style.PINK]
_BANDS += [style.INDIGO, style.OLIVE, style.WINE]


class _ShownFigure(Figure):
    """A notebook shows it, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def plot_portfolio(held: pd.DataFrame, title: str, notes: Sequence[str]) -> Figure:
    """Bars of each held asset's weight and share of the risk."""
    if len(held) > _MOST_BARS:
        rest = held.iloc[_MOST_BARS - 1 :]
        others = rest.sum().to_frame(f"{len(rest)} others").T
        held = pd.concat([held.iloc[: _MOST_BARS - 1], others])
    with _page(title, notes, 1.6 + 0.28 * len(held)) as figure:
        axes, places = figure.subplots(), np.arange(len(held))
        axes.barh(places - 0.2, held["weight"], 0.4, color=style.BLUE, label="Weight")
        axes.barh(places + 0.2, held["risk_share"], 0.4, color=style.ORANGE, label="Risk share")
        axes.set_yticks(places, [_name(label) for label in held.index])
        axes.set(xlabel="Share of the budget, and of the variance", ylim=(len(held) - 0.4, -0.6))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", visible=False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def plot_frontier(
    table: pd.DataFrame, weights: pd.DataFrame, risk: str, title: str, notes: Sequence[str]
) -> Figure:
    """Return against `risk`, beside the (points, n) weights."""
    with _page(title, notes, 4.2) as figure:
        curve, mix = figure.subplots(1, 2)
        across, risk = table["risk"], capitalised(risk)
        if risk.endswith("ariance"):  # a root spreads the safe end, and has the return's unit
            across, risk = across**0.5, "Volatility" if risk == "Variance" else "Semideviation"
        reward = "Mean return"
        if "tracking_error" in table:
            risk, reward = risk.replace("Volatility", "Tracking error"), "Return above benchmark"
        curve.plot(across, table["return"], "o-", color=style.BLUE, markersize=4)
        curve.set(xlabel=f"{risk}, per period", ylabel=f"{reward}, per period")
        for axis in curve.xaxis, curve.yaxis, mix.yaxis:
            axis.set_major_formatter(PercentFormatter(1))
        _stack(mix, weights)
    return figure


def plot_backtest(
    returns: pd.DataFrame, failed: pd.Index, title: str, notes: Sequence[str]
) -> Figure:
    """Wealth and drawdown from each column of returns, with the `failed` windows marked."""
    wealth = (1 + returns).cumprod()
    drawdown = wealth / wealth.cummax().clip(lower=1) - 1
    with _page(title, notes, 5.2) as figure:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        for column, colour in ("equal_weights", style.GREY), ("strategy", style.BLUE):
            upper.plot(wealth[column], color=colour, label=column.replace("_", " ").capitalize())
            lower.plot(drawdown[column], color=colour, linewidth=0.8)
        if "benchmark" in returns:
            upper.plot(wealth["benchmark"], color=style.ORANGE, label="Benchmark")
            lower.plot(drawdown["benchmark"], color=style.ORANGE, linewidth=0.8)
        if len(failed):
            marks = wealth.loc[failed, "strategy"]
            upper.plot(marks, "x", color=style.VERMILION, label="Failed window")
        if wealth.max(axis=None) > 10 * wealth.min(axis=None) > 0:
            upper.set_yscale("log")
            style.log_ticks(upper.yaxis)
            upper.minorticks_off()
        upper.set_ylabel("Wealth after costs, from 1")
        upper.legend()
        lower.set(ylabel="Drawdown", xlabel=str(returns.index.name).capitalize())
        lower.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _stack(axes: Any, weights: pd.DataFrame) -> None:
    """Long weights stack upward, and short ones downward."""
    largest = weights.abs().mean().nlargest(len(_BANDS))
    named = largest[largest > 0].index
    bands = [(_name(label), weights[[label]], _BANDS[place]) for place, label in enumerate(named)]
    if (rest := weights.drop(columns=named)).any(axis=None):
        bands.append(("Others", rest, "#d0d0d0"))
    bars, top, bottom = [], np.zeros(len(weights)), np.zeros(len(weights))
    for _, part, colour in bands:
        long, short = (side.sum(axis=1).to_numpy() for side in (part.clip(0), part.clip(upper=0)))
        bars.append(axes.bar(weights.index, long, 1.0, top, color=colour, linewidth=0))
        axes.bar(weights.index, short, 1.0, bottom, color=colour, linewidth=0)
        top, bottom = top + long, bottom + short
    axes.set(xlabel="Point, from the least risk", ylabel="Weight", ylim=(bottom.min(), top.max()))
    axes.set_xlim(0.5, len(weights) + 0.5)
    axes.xaxis.get_major_locator().set_params(integer=True)
    labels = [label for label, _, _ in bands]
    axes.legend(bars[::-1], labels[::-1], loc="upper left", bbox_to_anchor=(1, 1))


@contextmanager
def _page(title: str, notes: Sequence[str], height: float) -> Iterator[Figure]:
    with mpl.rc_context():
        style.apply_theme()
        figure = _ShownFigure(figsize=(style.PAGE_WIDTH, height), layout="constrained")
        figure.suptitle(f"{title}. {SIMULATED}" if SIMULATED in notes else title)
        yield figure


def _name(label: object) -> str:
    text = str(label)
    return escape.plot(text if len(text) <= 40 else f"{text[:39]}…")
