"""The paper's Figures 1 to 4, and ours of its claims."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import wealth
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import (
    BLACK,
    GREY,
    colour,
    legend_above,
    name_rows,
    panels,
    wrapped_panels,
)
from evofolio.studies.kaucic2019.cases import (
    CDP,
    MEASURES,
    MODELS,
    NS,
    PARITY,
    PLAIN,
    SOLVER_OF,
    SOLVERS,
    SP,
    ST,
    STAR,
    WITH_PARITY,
    WITHOUT_PARITY,
)
from evofolio.studies.kaucic2019.readings import CHANGES, FITTED, NO_REVERSAL, USUAL_BITS
from evofolio.studies.kaucic2019.results import KaucicResults
from evofolio.studies.kaucic2019.scores import PAIR
from evofolio.studies.kaucic2019.settings import KaucicSettings
from evofolio.studies.kaucic2019.tables import every
from evofolio.studies.kaucic2019.yardsticks import ExactFronts
from evofolio.studies.selection import median_run, select

_PRINTED: dict[str, Any] = {"marker": "D", "color": BLACK, "markersize": 4, "label": "The paper"}
_TITLES = {
    CDP: "Constrained domination (CDP)",
    ST: "Adaptive tolerance (ST)",
    SP: "Adaptive penalty (SP)",
    NS: "The earlier swarm (NS-MOPSO)",
    STAR: "The paper's swarm (HMOPSO*)",
}
_MARKS = {
    FITTED: ("s", "Ours, with ST and SP fitted to the paper"),
    NO_REVERSAL: ("^", "Ours, without reversal"),
    USUAL_BITS: ("v", "Ours, with the usual clamp on bits"),
}


def efficient_fronts(fronts: pd.DataFrame, exact: ExactFronts, settings: KaucicSettings) -> Plot:
    """The fronts of the first dataset with and without parity, for each K."""
    name = settings.datasets[0]
    axis_labels = "Volatility per period (%)", "Mean return per period (%)"
    figure, panel_of = _panels(name, settings, *axis_labels)
    cases = select(fronts, dataset=name).groupby(["k", "method"])
    for held, axes in panel_of.items():
        for (model, method), size in zip(SOLVER_OF.items(), (16, 6), strict=True):
            points = median_run(cases.get_group((held, method)))["points"]
            label = f"{MODELS[model]} ({SOLVERS[method]})"
            axes.scatter(*_in_percent(points), size, colour(method), linewidth=0, label=label)
        if (name, held) in exact:
            x, y = _in_percent(exact[name, held].points)
            axes.scatter(x, y, 14, colour("exact"), marker="x", linewidth=0.7, label="Exact parity")
    return Plot(legend_above(figure), [name])


def wealth_paths(backtests: pd.DataFrame, market: Market, settings: KaucicSettings) -> Plot:
    """For each K, model and holding length, the seed with the median Sharpe ratio."""
    figure, panel_of = _panels(market.name, settings, "Periods out of sample", "Wealth (start = 1)")
    cases = select(backtests, dataset=market.name).groupby(["k", "method", "rebalance"])
    for (held, model, hold), runs in cases:
        line = "-" if hold == settings.backtest.rebalance[0] else "--"
        label, shade = f"{MODELS[model]}, trading {every(hold)}", colour(SOLVER_OF[model])
        path = wealth(median_run(runs, by="sharpe")["returns"])
        panel_of[held].plot(path, line, color=shade, linewidth=1.2, label=label)
    if market.index_returns is not None:
        path, shade = wealth(market.index_returns[-settings.backtest.periods :]), colour("index")
        for axes in panel_of.values():
            if settings.draw_index_path:
                axes.plot(path, color=shade, linewidth=1.2, label="Index", zorder=1)
            else:
                axes.plot(len(path) - 1, path[-1], "D", color=shade, label="Index at the end")
    return Plot(legend_above(figure, columns=3), [market.name])


def cvar_ratios(results: KaucicResults) -> Plot:
    """CVaR with parity over CVaR without, for each pair of backtests and each seed."""
    instances, holds = results.ours.front_means.index, results.settings.backtest.rebalance
    figure, grid = _instance_rows(instances, 1, len(holds), sharex=True)
    seeds = results.ours.backtests.pivot(index=[*PAIR, "repeat"], columns="method", values="cvar")
    ours = (seeds[PARITY] / seeds[PLAIN]).where(seeds.min(axis=1) > 0).unstack("repeat")
    theirs = results.printed_pairs["cvar", PARITY] / results.printed_pairs["cvar", PLAIN]
    for hold, axes in zip(holds, grid[0], strict=True):
        rows = pd.MultiIndex.from_tuples([(*instance, hold) for instance in instances])
        axes.axvline(1, color=GREY, linewidth=0.8)
        for _, ratios in ours.reindex(rows).items():
            style = {"color": colour(SOLVER_OF[PARITY]), "alpha": 0.6}
            _dots(axes, ratios, marker="o", label="Ours, one dot for each seed", **style)
        _dots(axes, theirs.reindex(rows), **_PRINTED)
        axes.set(title=f"Trading {every(hold)}", xlabel="CVaR with parity ÷ CVaR without")
    return Plot(legend_above(figure))


def variants(results: KaucicResults) -> Plot:
    """The archive size and the distance from parity of CDP, ST and SP, under three readings."""
    instances = results.ours.front_means.index
    figure, grid = _instance_rows(instances, 2, len(WITH_PARITY), sharex="row")
    held = instances.get_level_values("k").to_numpy()
    for method, (above, below) in zip(WITH_PARITY, grid.T, strict=True):
        readings = [reading for reading in (NO_REVERSAL, FITTED) if method in CHANGES[reading]]
        _by_reading(above, results, ("archive", method), readings)
        _by_reading(below, results, ("hhi", method), readings, scale=held)
        below.locator_params("x", nbins=5)
        above.set(title=_TITLES[method], xlabel="Portfolios in the archive")
        below.set(xlabel="Herfindahl index × K (1 is parity)")
    return _with_grey_legend(figure)


def rivals(results: KaucicResults) -> Plot:
    """The contribution rates of the two solvers without parity, under both clamps of the bits."""
    figure, grid = _instance_rows(results.ours.front_means.index, 1, 2, sharex=True)
    for method, axes in zip(WITHOUT_PARITY, grid[0], strict=True):
        _by_reading(axes, results, ("cr", method), [USUAL_BITS])
        axes.set(title=_TITLES[method], xlabel=f"{MEASURES['cr']} (1 is best)")
    return _with_grey_legend(figure)


def _by_reading(
    axes: Axes, results: KaucicResults, column: tuple[str, str], readings: list[str], scale: Any = 1
) -> None:
    ours, shade = results.ours.front_means[column], colour(column[1])
    _dots(axes, scale * ours, marker="o", color=shade, markersize=6, label="Ours")
    for reading in (reading for reading in readings if reading in results.others):
        marker, label = _MARKS[reading]
        values = scale * results.others[reading].front_means[column]
        _dots(axes, values, marker=marker, color=shade, fillstyle="none", markersize=6, label=label)
    _dots(axes, scale * results.paper.front_means[column].reindex(ours.index), **_PRINTED)


def _dots(axes: Axes, values: pd.Series, **style: Any) -> None:
    if values.notna().any():
        axes.plot(values.to_numpy(), np.arange(len(values)), ls="", markeredgewidth=0.9, **style)


def _instance_rows(
    instances: pd.MultiIndex, rows: int, columns: int, **options: Any
) -> tuple[Figure, Any]:
    """Panels that share a line for each instance, from the top."""
    height = 0.5 + rows * (0.9 + 0.21 * len(instances))
    figure, grid = panels(rows, columns, height, sharey=True, **options)
    name_rows(grid[0, 0], [f"{escape.plot(name)}, K = {held}" for name, held in instances])
    return figure, grid


def _with_grey_legend(figure: Figure) -> Plot:
    """The markers stand for readings, in whichever solver's colour."""
    handles: list[Any] = legend_above(figure).legends[0].legend_handles
    for handle in handles:
        handle.set_color(BLACK if handle.get_color() == BLACK else GREY)
    return Plot(figure)


def _panels(
    name: str, settings: KaucicSettings, across: str, up: str
) -> tuple[Figure, Mapping[int, Axes]]:
    """A panel for each K, two to a row."""
    held = settings.held_on(name)
    figure, grid = wrapped_panels(len(held), 2, 2.7, 0.7, sharex=True, sharey=True)
    for count, axes in zip(held, grid, strict=True):
        axes.set_title(f"{escape.plot(name)}, K = {count}")
    figure.supxlabel(across)
    figure.supylabel(up)
    return figure, dict(zip(held, grid, strict=True))


def _in_percent(points: Floats) -> tuple[Floats, Floats]:
    return 100 * points[:, 0] ** 0.5, -100 * points[:, 1]
