"""The paper's Figures 6 to 8, and every run's gap. Each market has a row of panels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, ScalarFormatter

from evofolio.algorithms import de
from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.problem import Problem
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, panels
from evofolio.studies.ghadimi2022.plan import MODELS, GhadimiSettings
from evofolio.studies.ghadimi2022.references import PROVED, eligible_past, positions
from evofolio.studies.ghadimi2022.scores import ALGORITHMS, REACHED, median_runs
from evofolio.studies.selection import select

_SNAPSHOTS = 10
_LEAST_SHOWN = 0.005  # a weight that rounds to 1%


def gaps(stored: pd.DataFrame) -> Plot:
    """Every run's gap to the best objective known, by period."""
    datasets = list(stored["dataset"].unique())
    figure, grid = panels(len(datasets), len(MODELS), 0.4 + 3 * len(datasets), sharey=True)
    for (name, risk), runs in stored.groupby(["dataset", "risk"]):
        axes = grid[datasets.index(name), list(MODELS).index(risk)]
        for side, (method, label) in zip((-0.17, 0.17), ALGORITHMS.items(), strict=True):
            own = select(runs, method=method)
            spots = own["period"] + side, own["gap"].clip(lower=REACHED)
            axes.scatter(
                *spots, 9, color=colour(method), marker="ox"[side > 0], lw=0.8, label=label
            )
        against = "the proved optimum" if (runs["status"] == PROVED).all() else "the best known"
        axes.set(title=f"{MODELS[risk]}, {name}\nagainst {against}", yscale="log")
        axes.set(xlabel="Period (1 is the latest)", xlim=(0.2, runs["period"].max() + 0.8))
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        axes.minorticks_off()
    for axes in grid[:, 0]:
        axes.set_ylabel("Gap in the objective")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    return Plot(legend_above(figure))


def evolution(
    stored: pd.DataFrame,
    references: pd.DataFrame,
    markets: Mapping[str, Market],
    settings: GhadimiSettings,
    risk: str,
) -> Plot:
    """One of Figures 6 to 8: the searches of the latest period, iteration by iteration."""
    figure, grid = panels(len(markets), 2, 0.4 + 3.4 * len(markets))
    best = references.set_index(["dataset", "risk", "period", "method"]).sort_index()
    cases = stored.groupby(["dataset", "risk", "period"])
    for (left, right), (name, market) in zip(grid, markets.items(), strict=True):
        runs, optimum = cases.get_group((name, risk, 1)), best.loc[name, risk, 1, "exact"]
        label = "Proved best" if optimum["status"] == PROVED else "Best known"
        _objectives(left, runs, settings)
        left.axhline(optimum["objective"], color=colour("exact"), linestyle=":", label=label)
        left.set_title(f"{MODELS[risk]}, {name}")

        past = eligible_past(settings, market, 1)
        run = median_runs(select(runs, method="de")).iloc[0]
        columns = replay(settings.problem(past, risk), run, settings)
        columns[label.replace(" ", "\n")] = optimum["weights"][positions(past, market)]
        _weights(right, pd.DataFrame(columns, past.assets))
    return Plot(legend_above(figure))


def replay(problem: Problem, run: pd.Series, settings: GhadimiSettings) -> dict[str, Floats]:
    """A DE run's best weights after some iterations: the same seed, stopped early."""
    stops = np.unique(np.geomspace(1, run["iterations"] + 1, _SNAPSHOTS).round().astype(int)) - 1
    return {
        str(stop): de.solve(
            problem, settings.de, settings.evaluations_in("de", stop), int(run["seed"])
        ).weights
        for stop in stops
    }


def _objectives(axes: Axes, runs: pd.DataFrame, settings: GhadimiSettings) -> None:
    for run in runs.itertuples():
        iterations = np.arange(run.iterations + 1)
        done = [settings.evaluations_in(run.method, iteration) for iteration in iterations]
        path = run.improved_to[np.searchsorted(run.improved_at, done, side="right") - 1]
        line, label = "-" if run.method == "de" else "--", ALGORITHMS[run.method]
        axes.step(
            iterations, path, line, where="post", color=colour(run.method), lw=0.9, label=label
        )
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.set(xlabel="Iteration", ylabel="Best objective: mean return / risk", xlim=(0, None))


def _weights(axes: Axes, weights: pd.DataFrame) -> None:
    shown = weights[weights.max(axis="columns") >= _LEAST_SHOWN]
    shown = shown.sort_values(list(shown.columns[::-1]), ascending=False, kind="stable")
    axes.imshow(shown, cmap="Oranges", vmin=0, vmax=1.5 * shown.max(axis=None), aspect="auto")
    for row, column in np.argwhere(shown.to_numpy() >= _LEAST_SHOWN):
        text = f"{100 * shown.iloc[row, column]:.0f}"
        axes.text(column, row, text, ha="center", va="center", fontsize=7.5)
    axes.set_xticks(range(shown.shape[1]), shown.columns, fontsize=8)
    axes.set_yticks(range(len(shown)), [escape.plot(asset) for asset in shown.index], fontsize=8)
    axes.axvline(shown.shape[1] - 1.5, color="black", linewidth=0.8)
    axes.set(title="Weights (%) of DE's best portfolio", xlabel="Iteration")
    axes.grid(False)
