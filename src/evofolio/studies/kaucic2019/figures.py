"""The paper's Figures 1 to 4."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import wealth
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, wrapped_panels
from evofolio.studies.kaucic2019.cases import MODELS, SOLVER_OF, SOLVERS
from evofolio.studies.kaucic2019.settings import Settings
from evofolio.studies.kaucic2019.yardsticks import ExactFronts
from evofolio.studies.typical import median_run


def efficient_fronts(fronts: pd.DataFrame, exact: ExactFronts, settings: Settings) -> Plot:
    name = settings.datasets[0]
    figure, panel_of = _panels(name, settings, "Volatility per period (%)", "Mean return (%)")
    cases = fronts[fronts["dataset"] == name].groupby(["k", "method"])
    for held, axes in panel_of.items():
        for (model, method), size in zip(SOLVER_OF.items(), (16, 6), strict=True):
            points = median_run(cases.get_group((held, method)))["points"]
            label = f"{MODELS[model]} ({SOLVERS[method]})"
            axes.scatter(*_in_percent(points), size, colour(method), linewidth=0, label=label)
        if (name, held) in exact:
            x, y = _in_percent(exact[name, held].points)
            axes.scatter(x, y, 14, colour("exact"), marker="x", linewidth=0.7, label="Exact parity")
    legend_above(figure)
    return Plot(figure, [name])


def wealth_paths(backtests: pd.DataFrame, market: Market, settings: Settings) -> Plot:
    figure, panel_of = _panels(market.name, settings, "Periods out of sample", "Wealth (start = 1)")
    for run in backtests[backtests["dataset"] == market.name].itertuples():
        line = "-" if run.rebalance == settings.backtest.rebalance[0] else "--"
        every = "period" if run.rebalance == 1 else f"{run.rebalance} periods"
        label, shade = f"{MODELS[run.method]}, every {every}", colour(SOLVER_OF[run.method])
        panel_of[run.k].plot(wealth(run.returns), line, color=shade, linewidth=1.2, label=label)
    if market.index_returns is not None:
        path, shade = wealth(market.index_returns[-settings.backtest.periods :]), colour("index")
        for axes in panel_of.values():
            if settings.draw_index_path:
                axes.plot(path, color=shade, linewidth=1.2, label="Index", zorder=1)
            else:
                axes.plot(len(path) - 1, path[-1], "D", color=shade, label="Index at the end")
    legend_above(figure)
    return Plot(figure, [market.name])


def _panels(name: str, settings: Settings, across: str, up: str) -> tuple[Figure, dict[int, Axes]]:
    """A panel for each K, two to a row."""
    held = settings.held_on(name)
    figure, grid = wrapped_panels(len(held), 2, 2.7, 0.7, sharex=True, sharey=True)
    for count, axes in zip(held, grid, strict=True):
        axes.set_title(f"{escape.plot(name)}, K = {count}")
    figure.supxlabel(across, fontsize="medium")
    figure.supylabel(up, fontsize="medium")
    return figure, dict(zip(held, grid, strict=True))


def _in_percent(points: Floats) -> tuple[Floats, Floats]:
    return 100 * points[:, 0] ** 0.5, -100 * points[:, 1]
