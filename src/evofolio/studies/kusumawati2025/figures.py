"""The paper's Figures 2 to 6, and our own."""

from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import BLUE, ORANGE, colour, legend_above, log_ticks, name_rows, panels
from evofolio.studies import plots
from evofolio.studies.kusumawati2025.comparisons import (
    AS_WRITTEN,
    PAPER_TABLES,
    RISKS,
    RIVALS,
    excess,
    printed_searches,
)
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, BOUNDS, NORMALISED
from evofolio.studies.kusumawati2025.names import METHODS, METRICS, STRATEGIES, VARIANTS, named
from evofolio.studies.kusumawati2025.settings import SEARCHES, KusumawatiSettings
from evofolio.studies.outputs import figure
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

BOUND_COLOURS = dict(zip(BOUNDS, (BLUE, ORANGE), strict=True))
COLOURS = {key: colour(key) for key in STRATEGIES} | {"rp": BLUE, "rp-exact": colour("exact")}
MOST_TICKERS = 30  # more than this cannot be read on half of the page


@figure(
    "figure-02",
    "Figure 2. The genetic algorithm's best fitness as it searches: the median over seeds, and the "
    "middle half. As printed, the fitness includes the penalty on the sum of the weights; "
    "rescaled, it is the distance from parity alone.",
)
def fitness_by_evaluations(traces: pd.DataFrame) -> Figure:
    """A panel for each objective and dataset."""
    datasets = traces["dataset"].unique()
    objectives = {AS_PRINTED: "as printed", NORMALISED: "rescaled"}
    drawn, grid = panels(2, len(datasets), 5, sharex=True, sharey="row")
    for axes, (reading, name) in zip(grid.flat, product(objectives, datasets), strict=True):
        for bounds, own in select(traces, reading=reading, dataset=name).groupby("bounds"):
            thousands, shade = own["evaluations"] / 1000, BOUND_COLOURS[bounds]
            axes.fill_between(thousands, own["low"], own["high"], color=shade, alpha=0.2, lw=0)
            axes.plot(thousands, own["median"], color=shade, label=bounds)
        axes.set(title=f"{name}, {objectives[reading]}", yscale="log")
        axes.minorticks_off()
    drawn.supxlabel("Evaluations (thousands)")
    drawn.supylabel("Best fitness (eq. 19)")
    return legend_above(drawn)


@figure(
    "figure-{number:02d}",
    "Figure {number}. Each asset's share of risk and its weight on {dataset}, in each search's "
    "median run. At parity every bar ends on the line at 1. All panels have one scale, which is "
    "linear up to 2 and logarithmic beyond. n·HHI is the concentration of risk, which is 1 at "
    "parity. Weights are drawn rescaled to sum to one; Σw is their sum as found. The swarm with a "
    "summed start is another reading of the paper.",
    each=lambda it: [{"number": n, "dataset": name} for n, name in enumerate(it.datasets, 3)],
)
def shares_and_weights(portfolios: pd.DataFrame, dataset: str) -> Plot:
    """A row of panels for each search, and a column for each bound."""
    held = select(portfolios, dataset=dataset)
    methods = [it for it in dict.fromkeys([*METHODS, *held["method"]]) if it in {*held["method"]}]
    drawn, grid = panels(len(methods), 2, 1 + 1.6 * len(methods), sharey=True)
    grid[0, 0].set_yscale("symlog", linthresh=2, linscale=1.5)
    for axes, (method, bounds) in zip(grid.flat, product(methods, BOUNDS), strict=True):
        own = select(held, method=method, bounds=bounds)
        size, run, places = len(own), own.iloc[0], np.arange(len(own))
        axes.vlines(places, 0, size * own["share"], BLUE, lw=200 / size, label="Share of risk")
        axes.plot(places, size * own["weight"], "o", color=ORANGE, markersize=3, label="Weight")
        axes.axhline(1, color="black", linewidth=0.8, label="Parity")
        found = f"n·HHI = {run['n_hhi']:.2f}, Σw = {run['invested']:.2f}"
        axes.set(title=f"{METHODS.get(method, method)}, {bounds}: {found}", xticks=[])
    ticks = np.array([-100, -10, -2, 0, 1, 2, 10, 100])
    low, high = axes.get_ylim()
    shown = ticks[(low <= ticks) & (ticks <= high)]
    axes.set_yticks(shown, [str(tick).replace("-", "−") for tick in shown])
    axes.minorticks_off()
    for axes in grid[-1] if size <= MOST_TICKERS else ():
        axes.set_xticks(places, map(escape.plot, own["asset"]), rotation=90, fontsize=7)
        axes.grid(False, axis="x")
    drawn.supxlabel(f"The {size} assets of {dataset}")
    drawn.supylabel("Multiple of an equal share, 1/n")
    return Plot(legend_above(drawn), [dataset])


@figure(
    "parity-by-seed",
    "How close each search gets to risk parity. Each dot is a run, and further left is better. GA "
    f"is the genetic algorithm, PSO the particle swarm and ACO_R the ant colony. {VARIANTS}",
)
def concentration_by_seed(searches: pd.DataFrame, published: Published) -> Figure:
    """The printed value stands in every row that is a reading of its algorithm."""
    runs, printed = named(searches), printed_searches(published)
    height = 0.9 + 0.36 * runs["search"].nunique()
    drawn, facets = plots.facets(runs, "dataset", 4, height, sharex=True, sharey=True)
    look = {"hue": "bounds", "palette": BOUND_COLOURS, "dodge": True, "jitter": False}
    for axes, own in facets:
        axes.set_xscale("log")
        sns.stripplot(own, x="n_hhi", y="search", size=3.5, alpha=0.45, ax=axes, **look)
        if printed is not None:
            arms = own.drop_duplicates(["search", "bounds"]).drop(columns="n_hhi")
            arms = arms[arms.set_index(["reading", "method"]).index.map(SEARCHES.get).notna()]
            arms = arms.assign(method=arms["method"].str.split("-").str[0]).merge(printed)
            rows = arms["search"].cat.codes + np.where(arms["bounds"] == BOUNDS[0], -0.2, 0.2)
            axes.plot(arms["n_hhi"], rows, "kx", markersize=4.5, zorder=3, label="Published")
        axes.set(xlabel="", ylabel="")
        axes.grid(False, axis="y")
    log_ticks(axes.xaxis, (1, 3))
    drawn.supxlabel("Concentration of risk, n·HHI (1 is parity)")
    return plots.one_legend(drawn)


@figure(
    "risk-intervals",
    "Does risk parity lose less than its rivals out of sample? Dots left of zero say so, and a "
    "95% interval that crosses zero leaves it open. The interval of one history comes from a block "
    "bootstrap. That of a mean over many drawn markets is far narrower, and has panels of its own.",
)
def risk_intervals(risks: pd.DataFrame) -> Figure:
    """A row of panels for each kind of interval, and a column for each measure."""
    kinds = [own for _, own in risks.groupby(risks["blocks"] == 0)]
    height = 0.8 + 0.5 * len(kinds) + 0.5 * risks["dataset"].nunique()
    drawn, grid = panels(len(kinds), len(RISKS), height, sharex="col", sharey="row")
    for axes, (kind, metric) in zip(grid.flat, product(kinds, RISKS), strict=True):
        datasets = select(kind, metric=metric).groupby("dataset", sort=False)
        for shift, rival in zip((-0.15, 0.15), RIVALS, strict=True):
            effects = {name: excess(own, rival) for name, own in datasets}
            label = f"Against {STRATEGIES[rival].lower()}"
            plots.intervals(axes, effects, shift=shift, color=COLOURS[rival], label=label)
        many = f"mean of {kind['sample'].max()} drawn markets"
        axes.set_title(f"{METRICS[metric]}: {'one history' if kind['blocks'].any() else many}")
    drawn.supxlabel("Exact risk parity minus its rival (percentage points)")
    return legend_above(drawn)


@figure(
    "wealth",
    "Wealth out of sample, without costs, when rebalancing every {settings.backtest.rebalance[0]} "
    "days. The band spans the seeds of the particle swarm.",
)
def wealth_by_day(paths: pd.DataFrame) -> Figure:
    """On each dataset's own history."""
    palette = {STRATEGIES[key]: shade for key, shade in COLOURS.items()}
    rows = paths.assign(method=paths["method"].map(STRATEGIES))
    drawn, facets = plots.facets(rows, "dataset", 2, sharey=True)
    for axes, own in facets:
        plots.wealth_paths(axes, own, "method", palette=palette, linewidth=1)
    return plots.one_legend(drawn)


@figure(
    "drawn-markets",
    "How much of one simulated result is luck: the median and the 95% range over "
    "{settings.draws.markets} draws, when rebalancing every {settings.backtest.rebalance[0]} days. "
    "A published value outside a bar is unlikely to come from that portfolio. The paper's minimum "
    "variance is marked twice, beside the true one and beside mean-variance.",
    each=lambda settings: [{}] if settings.originals else [],
)
def ranges_of_draws(
    backtests: pd.DataFrame, settings: KusumawatiSettings, published: Published
) -> Plot:
    """The paper's minimum variance stands beside both readings of it."""
    hold, names = settings.backtest.rebalance[0], list(settings.originals)
    papers = {ours: theirs for theirs, ours in AS_WRITTEN.items()} | {"markowitz": "gmv"}
    draws = select(backtests, rebalance=hold).query("draw > 0")
    metrics = ["sharpe", *RISKS, "turnover"]
    drawn, grid = panels(
        len(names), len(metrics), 0.7 + 1.9 * len(names), sharex="col", sharey=True
    )
    for axes, (name, metric) in zip(grid.flat, product(names, metrics), strict=True):
        scale = 1 if metric == "sharpe" else 100
        printed = select(published.table(PAPER_TABLES.get(hold, 0)), dataset=name, metric=metric)
        for row, (ours, theirs) in enumerate(papers.items()):
            values = scale * select(draws, dataset=name, method=ours)[metric]
            ends = values.quantile([0.025, 0.975])
            axes.hlines(row, *ends, BLUE, lw=7, alpha=0.35, label="95% of the drawn markets")
            axes.plot(values.median(), row, "|", color=BLUE, markersize=9, mew=1.6)
            for value in select(printed, method=theirs)["value"]:
                axes.plot(scale * value, row, "kx", mew=1.3, label="Published")
        axes.set(xlabel=METRICS[metric] + " (%)" * (scale > 1), title=name)
        axes.tick_params(labelbottom=True)
        axes.grid(False, axis="y")
    name_rows(grid[0, 0], [STRATEGIES[method] for method in papers])
    return Plot(legend_above(drawn), names)
