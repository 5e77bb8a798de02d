"""Our figures of the strategies' risk: its differences, and its spread over drawn markets."""

from itertools import product

import pandas as pd
from matplotlib.ticker import MaxNLocator

from evofolio.output.figures import Plot
from evofolio.output.style import legend_above, name_rows, panels
from evofolio.studies.kusumawati2025.cases import METRICS, STRATEGIES
from evofolio.studies.kusumawati2025.cells import RANGE
from evofolio.studies.kusumawati2025.comparisons import RISKS, RIVALS, RiskSamples
from evofolio.studies.kusumawati2025.figures import STRATEGY_COLOURS
from evofolio.studies.kusumawati2025.scores import drawn_again
from evofolio.studies.selection import select

_EXACT = ("ew", "rp-exact", "gmv")


def risk_differences(risks: RiskSamples) -> Plot:
    """Exact risk parity's VaR and drawdown less each rival's, with 95% intervals."""
    figure, grid = panels(1, len(RISKS), 1.4 + 0.55 * len(risks.datasets), sharey=True)
    for axes, metric in zip(grid[0], RISKS, strict=True):
        axes.axvline(0, color="black", linewidth=0.8)
        for (place, name), rival in product(enumerate(risks.datasets), RIVALS):
            effect, shade = risks.excess([name], metric, rival), STRATEGY_COLOURS[rival]
            level = place + 0.3 * (RIVALS.index(rival) - 0.5)
            axes.hlines(level, effect.low, effect.high, shade, linewidth=1.8)
            label = f"Against {STRATEGIES[rival].lower()}"
            axes.plot(effect.estimate, level, "o", color=shade, markersize=4.5, label=label)
        axes.set(title=METRICS[metric], xlabel="Risk parity minus its rival (percentage points)")
        axes.grid(False, axis="y")
    sizes = risks.drawn.groupby(level=0).size()
    labels = [
        f"{name}\n{f'{sizes[name]} drawn markets' if name in sizes else 'one history'}"
        for name in risks.datasets
    ]
    name_rows(grid[0, 0], labels)
    return Plot(legend_above(figure))


def drawn_markets(
    backtests: pd.DataFrame, datasets: list[str], hold: int, printed: pd.DataFrame | None
) -> Plot:
    """The range of three measures over the drawn markets, and the `printed` values among them."""
    metrics = [*RISKS, "turnover"]
    figure, grid = panels(len(datasets), len(metrics), 0.7 + 1.7 * len(datasets), sharey=True)
    draws = drawn_again(backtests[backtests["rebalance"] == hold])
    for (name, method), runs in draws.groupby(["dataset", "method"]):
        level, shade = _EXACT.index(method), STRATEGY_COLOURS[method]
        for axes, metric in zip(grid[datasets.index(name)], metrics, strict=True):
            low, median, high = 100 * runs[metric].quantile(RANGE)
            axes.hlines(level, low, high, shade, linewidth=7, alpha=0.35)
            axes.plot(median, level, "|", color=shade, markersize=9, mew=1.6)
            if printed is not None:
                theirs = method.removesuffix("-exact")
                for value in select(printed, dataset=name, rebalance=hold, method=theirs)[metric]:
                    axes.plot(100 * value, level, "kx", markersize=6, mew=1.3, label="Published")
    for row, name in zip(grid, datasets, strict=True):
        for axes, metric in zip(row, metrics, strict=True):
            axes.set(xlabel=f"{METRICS[metric]} (%)", title=name, xlim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(6))
            axes.grid(False, axis="y")
    grid[0, 0].plot([], [], color="grey", lw=7, alpha=0.35, label="95% of the drawn markets")
    name_rows(grid[0, 0], [STRATEGIES[method] for method in _EXACT])
    return Plot(legend_above(figure), datasets)
