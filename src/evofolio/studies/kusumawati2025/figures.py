"""The paper's Figures 2 to 6, and two of our own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import wealth
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import risk_shares
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, panels
from evofolio.studies.kusumawati2025.cases import BOUNDS, READINGS, SEARCHES
from evofolio.studies.kusumawati2025.scores import ALGORITHMS, COMPARED_READING, STRATEGIES
from evofolio.studies.typical import median_run

_MOST_TICKERS = 30  # more than this cannot be read on a third of the page


def convergence(searches: pd.DataFrame) -> Plot:
    datasets = list(searches["dataset"].unique())
    figure, grid = panels(len(READINGS), len(datasets), 5, sharex=True, sharey="row")
    ga = searches[searches["method"] == "ga"]
    for (reading, name, bounds), runs in ga.groupby(["reading", "dataset", "bounds"]):
        axes = grid[list(READINGS).index(reading), datasets.index(name)]
        thousands = runs["checkpoints"].iloc[0] / 1000
        low, median, high = np.percentile(np.stack(runs["trace"].tolist()), [25, 50, 75], axis=0)
        line = "-" if bounds == "long-only" else "--"
        axes.fill_between(thousands, low, high, color=colour("ga"), alpha=0.2, linewidth=0)
        axes.plot(thousands, median, line, color=colour("ga"), label=f"GA, {bounds}")
        axes.set(title=f"{name}, {reading}", yscale="log")
        axes.minorticks_off()
    for axes in grid[:, 0]:
        axes.set_ylabel("Best fitness (eq. 19)")
    figure.supxlabel("Evaluations (thousands)", fontsize="medium")
    legend_above(figure)
    return Plot(figure)


def parity_by_seed(searches: pd.DataFrame) -> Plot:
    datasets = list(searches["dataset"].unique())
    figure, grid = panels(len(READINGS), len(datasets), 5.6, sharex=True, sharey="row")
    for (reading, name), runs in searches.groupby(["reading", "dataset"]):
        axes = grid[list(READINGS).index(reading), datasets.index(name)]
        methods = [method for method in ALGORITHMS if (reading, method) in SEARCHES]
        for method, place in zip(methods, np.linspace(0, 4, len(methods)), strict=True):
            for side, bounds in enumerate(BOUNDS):
                values = runs["n_hhi"][(runs["method"] == method) & (runs["bounds"] == bounds)]
                centre = 6 * side + place
                face = colour(method) if method in COMPARED_READING else "none"
                spots = centre + np.linspace(-0.28, 0.28, len(values))
                axes.scatter(
                    spots,
                    values,
                    7,
                    facecolor=face,
                    edgecolor=colour(method),
                    linewidth=0.6,
                    label=ALGORITHMS[method],
                )
                axes.hlines(values.median(), centre - 0.42, centre + 0.42, "black", linewidth=1.2)
        axes.axhline(1, color=colour("exact"), linestyle=":", linewidth=1, label="Exact parity")
        axes.set_xticks([2, 8], BOUNDS)
        axes.set_title(f"{name}, {reading}")
        axes.grid(False, axis="x")
    for axes in grid[:, 0]:
        axes.set_ylabel("n·HHI of the risk contributions")
    grid[0, 0].set_yscale("log")
    grid[0, 0].yaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)),
        major_formatter=FormatStrFormatter("%g"),
        minor_formatter=NullFormatter(),
    )
    legend_above(figure)
    return Plot(figure)


def contributions_and_weights(searches: pd.DataFrame, market: Market) -> Plot:
    figure, grid = panels(2 * len(BOUNDS), len(COMPARED_READING), 7.6, sharey="row")
    exact = risk_parity(market).weights
    cases = searches[searches["dataset"] == market.name].groupby(["method", "reading", "bounds"])
    for column, (method, reading) in enumerate(COMPARED_READING.items()):
        for side, bounds in enumerate(BOUNDS):
            run = median_run(cases.get_group((method, reading, bounds)), "hhi")
            upper, lower = grid[2 * side : 2 * side + 2, column]
            shares = risk_shares(run["weights"], market.covariance)
            _bars(upper, shares, np.full(market.size, 1 / market.size), method)
            _bars(lower, run["weights"] / run["invested"], exact, method)
            upper.set_title(
                f"{ALGORITHMS[method]}, {bounds}, {reading}\n"
                f"n·HHI = {run['n_hhi']:.2f}, Σw = {run['invested']:.2f}"
            )
        _label_assets(grid[-1, column], market)
    for row, axes in enumerate(grid[:, 0]):
        axes.set_ylabel("Weight (%)" if row % 2 else "Share of risk (%)")
    legend_above(figure)
    return Plot(figure, [market.name])


def wealth_paths(backtests: pd.DataFrame, markets: Mapping[str, Market], hold: int) -> Plot:
    figure, grid = panels(1, len(markets), 3.1, sharey=True)
    looks = {"ew": ("ew", "-"), "rp": ("pso", "-"), "gmv": ("gmv", "-"), "rp-exact": ("exact", ":")}
    cases = backtests[backtests["rebalance"] == hold].groupby(["dataset", "method"])["returns"]
    for axes, name in zip(grid[0], markets, strict=True):
        for method, (family, line) in looks.items():
            paths = np.array([wealth(returns) for returns in cases.get_group((name, method))])
            days, shade = np.arange(paths.shape[1]), colour(family)
            axes.fill_between(
                days, paths.min(0), paths.max(0), color=shade, alpha=0.25, linewidth=0
            )
            axes.plot(np.median(paths, 0), line, color=shade, linewidth=1, label=STRATEGIES[method])
        axes.set(title=name, xlabel="Trading days")
    grid[0, 0].set_ylabel("Wealth (start = 1)")
    legend_above(figure)
    return Plot(figure)


def _bars(axes: Axes, found: Floats, exact: Floats, method: str) -> None:
    # One outline with gaps draws many times faster than a patch for each bar.
    places = np.arange(1, len(found) + 1)
    edges = np.column_stack([places - 0.4, places + 0.4]).ravel()
    heights = np.column_stack([100 * found, np.zeros(len(found))]).ravel()[:-1]
    axes.stairs(
        heights, edges, fill=True, color=colour(method), linewidth=0, label=ALGORITHMS[method]
    )
    axes.hlines(
        100 * exact,
        places - 0.5,
        places + 0.5,
        colour("exact"),
        linewidth=1.1,
        label="Exact long-only parity",
    )
    axes.set(xlim=(0, len(found) + 1), xticks=[])


def _label_assets(axes: Axes, market: Market) -> None:
    if market.size <= _MOST_TICKERS:
        tickers = [escape.plot(asset) for asset in market.assets]
        axes.set_xticks(range(1, market.size + 1), tickers, rotation=90, fontsize=6.5)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.grid(False, axis="x")
    axes.set_xlabel(f"Asset of {market.name}")
