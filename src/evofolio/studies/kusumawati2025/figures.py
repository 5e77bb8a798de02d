"""The paper's Figures 2 to 6, and our own of the searches and of wealth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import wealth
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import risk_shares
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, log_ticks, name_rows, panels
from evofolio.studies.kusumawati2025.cases import (
    ALGORITHMS,
    AS_PRINTED,
    BOUNDS,
    NORMALISED,
    READINGS,
    STRATEGIES,
)
from evofolio.studies.kusumawati2025.scores import method_labels, own_history
from evofolio.studies.selection import median_run, select

STRATEGY_COLOURS = {
    "ew": colour("ew"),
    "rp": colour("pso"),
    "rp-exact": colour("exact"),
    "gmv": colour("gmv"),
}
_TITLES = {AS_PRINTED: "as printed", NORMALISED: "rescaled"}
_DRAWN = [("ga", AS_PRINTED), ("pso", AS_PRINTED), ("acor", AS_PRINTED), ("pso", NORMALISED)]
_MOST_TICKERS = 30  # more than this cannot be read on a quarter of the page


def convergence(searches: pd.DataFrame) -> Plot:
    """Figure 2: the GA's best fitness against its evaluations, for each reading and dataset."""
    datasets = list(searches["dataset"].unique())
    figure, grid = panels(len(READINGS), len(datasets), 5, sharex=True, sharey="row")
    ga = select(searches, method="ga")
    for (reading, name, bounds), runs in ga.groupby(["reading", "dataset", "bounds"]):
        axes = grid[list(READINGS).index(reading), datasets.index(name)]
        thousands = runs["checkpoints"].iloc[0] / 1000
        low, median, high = np.percentile(np.stack(runs["trace"].tolist()), [25, 50, 75], axis=0)
        line = "-" if bounds == "long-only" else "--"
        axes.fill_between(thousands, low, high, color=colour("ga"), alpha=0.2, linewidth=0)
        axes.plot(thousands, median, line, color=colour("ga"), label=f"GA, {bounds}")
        axes.set(title=f"{name}, {_TITLES[reading]}", yscale="log")
        axes.minorticks_off()
    for axes in grid[:, 0]:
        axes.set_ylabel("Best fitness (eq. 19)")
    figure.supxlabel("Evaluations (thousands)")
    return Plot(legend_above(figure))


def parity_by_seed(searches: pd.DataFrame, printed: pd.DataFrame | None = None) -> Plot:
    """Every run's concentration of risk, beside that of the `printed` runs on the same datasets."""
    datasets = list(searches["dataset"].unique())
    figure, grid = panels(len(READINGS), len(datasets), 6, sharex=True, sharey="row")
    for row, reading in zip(grid, READINGS, strict=True):
        own = select(searches, reading=reading)
        labels = method_labels(own)
        methods = list(labels)
        for (name, method, bounds), runs in own.groupby(["dataset", "method", "bounds"]):
            axes, shade = row[datasets.index(name)], colour(method)
            level = methods.index(method) + (-0.2 if bounds == "long-only" else 0.2)
            face = shade if bounds == "long-only" else "none"
            spots = runs["n_hhi"], level + np.linspace(-0.1, 0.1, len(runs))
            axes.scatter(*spots, 8, facecolor=face, edgecolor=shade, linewidth=0.5)
            if printed is not None:
                for value in select(printed, dataset=name, method=method, bounds=bounds)["n_hhi"]:
                    axes.plot(value, level, "kx", markersize=5, mew=1.2, label="Published")
        for axes, name in zip(row, datasets, strict=True):
            axes.axvline(1, color=colour("exact"), linestyle=":", lw=1, label="Exact parity")
            axes.set(title=f"{name}, {_TITLES[reading]}", xscale="log")
            axes.grid(False, axis="y")
        name_rows(row[0], labels.values(), margin=0.6)
    for bounds, face in zip(BOUNDS, ("grey", "none"), strict=True):
        grid[0, 0].scatter([], [], 14, facecolor=face, edgecolor="grey", label=f"A {bounds} run")
    log_ticks(grid[0, 0].xaxis)
    figure.supxlabel("Concentration of risk, n·HHI (1 is parity)")
    return Plot(legend_above(figure))


def contributions_and_weights(searches: pd.DataFrame, market: Market) -> Plot:
    """One of Figures 3 to 6: each asset's share of risk and weight in the median runs."""
    figure, grid = panels(2 * len(BOUNDS), len(_DRAWN), 7.6)
    exact = risk_parity(market).weights
    cases = select(searches, dataset=market.name).groupby(["method", "reading", "bounds"])
    for column, (method, reading) in enumerate(_DRAWN):
        for side, bounds in enumerate(BOUNDS):
            run = median_run(cases.get_group((method, reading, bounds)), "hhi")
            upper, lower = grid[2 * side : 2 * side + 2, column]
            shares = risk_shares(run["weights"], market.covariance)
            _bars(upper, shares, np.full(market.size, 1 / market.size), method)
            _bars(lower, run["weights"] / run["invested"], exact, method)
            upper.set_title(
                f"{ALGORITHMS[method]}, {bounds}, {_TITLES[reading]}\n"
                f"n·HHI = {run['n_hhi']:.2f}, Σw = {run['invested']:.2f}"
            )
        _label_assets(grid[-1, column], market)
    for row, axes in enumerate(grid[:, 0]):
        axes.set_ylabel("Weight (%)" if row % 2 else "Share of risk (%)")
    return Plot(legend_above(figure), [market.name])


def wealth_paths(backtests: pd.DataFrame, markets: Mapping[str, Market], hold: int) -> Plot:
    """Each strategy's wealth when it trades every `hold` days."""
    figure, grid = panels(1, len(markets), 3.1, sharey=True)
    runs = own_history(select(backtests, rebalance=hold))
    cases = runs.groupby(["dataset", "method"])["returns"]
    for axes, name in zip(grid[0], markets, strict=True):
        for method, shade in STRATEGY_COLOURS.items():
            paths = np.array([wealth(returns) for returns in cases.get_group((name, method))])
            days, line = np.arange(paths.shape[1]), ":" if method == "rp-exact" else "-"
            axes.fill_between(
                days, paths.min(0), paths.max(0), color=shade, alpha=0.25, linewidth=0
            )
            axes.plot(np.median(paths, 0), line, color=shade, linewidth=1, label=STRATEGIES[method])
        axes.set(title=name, xlabel="Trading days")
    grid[0, 0].set_ylabel("Wealth (start = 1)")
    return Plot(legend_above(figure))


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
        axes.set_xticks(range(1, market.size + 1), tickers, rotation=90, fontsize=5.5)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.grid(False, axis="x")
    axes.set_xlabel(f"Asset of {market.name}")
