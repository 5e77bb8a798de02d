"""The paper's Figures 1 to 4, and ours of its claims."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evofolio.output import escape, style
from evofolio.output.figures import Plot
from evofolio.studies import plots
from evofolio.studies.kaucic2019.comparisons import (
    backtest_means,
    front_means,
    fronts_under,
    over_time,
    printed_means,
    printed_pairs,
)
from evofolio.studies.kaucic2019.names import MEASURES, MODELS, SOLVERS, each_market, every
from evofolio.studies.kaucic2019.settings import (
    INSTANCE,
    LOSSES,
    PARITY,
    PLAIN,
    SOLVER_OF,
    WITH_PARITY,
    WITHOUT_PARITY,
    KaucicSettings,
)
from evofolio.studies.outputs import figure
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

_LOOKS: dict[str, dict[str, Any]] = {
    "As written": {"marker": "o", "color": style.BLUE},
    "Best-fitting reading": {"marker": "s", "color": style.ORANGE},
    "The paper": {"marker": "D", "color": style.BLACK, "markersize": 3.5},
}


@figure(
    "figure-01",
    "Figure 1. Efficient frontiers on {settings.datasets[0]} with and without parity, each from "
    "the run with the median hypervolume. Up and to the left is better. Every portfolio with "
    "parity is also allowed without it, so wherever the front with parity is ahead, the search "
    "without it has not converged. Crosses mark the front at exact parity, where all sets of "
    "assets can be tried. The swarm may pass it, since it has a tolerance.",
)
def frontiers(points: pd.DataFrame, settings: KaucicSettings) -> Plot:
    """A panel for each K, as the paper is written."""
    names = {it: f"{MODELS[model]} ({SOLVERS[it]})" for model, it in SOLVER_OF.items()}
    names |= {it: escape.plot(it) for it in settings.guests} | {"exact": "Exact parity"}
    shown = fronts_under(points).assign(panel=lambda it: "K = " + it["k"].astype(str))
    drawn, panels = plots.facets(shown, "panel", columns=2, sharex=True, sharey=True)
    for axes, own in panels:
        for place, (method, label) in enumerate(names.items()):
            if len(front := select(own, method=method)):
                look = {"marker": "x", "lw": 0.7} if method == "exact" else {"lw": 0}
                x, y = 100 * np.sqrt(front["variance"]), 100 * front["reward"]
                axes.scatter(
                    x, y, 7 if place == 1 else 16, style.colour(method), label=label, **look
                )
    drawn.supxlabel("Volatility per period (%)")
    drawn.supylabel("Mean return per period (%)")
    return Plot(style.legend_above(drawn), settings.datasets[:1])


@figure(
    "figure-{number:02d}",
    "Figure {number}. Out-of-sample wealth on {dataset}, with and without parity. Each line is the "
    "seed with the median Sharpe ratio.",
    each=each_market,
)
def wealth(paths: pd.DataFrame, settings: KaucicSettings, dataset: str) -> Plot:
    """A panel for each K, as the paper is written, with the market's index."""
    index = select(paths, dataset=dataset, method="index")
    lines = select(paths, dataset=dataset).drop(index.index)
    lines["panel"] = "K = " + lines["k"].astype(str)
    lines["line"] = lines["method"].map(MODELS) + ", trading " + lines["rebalance"].map(every)
    cases = lines.drop_duplicates("line").set_index("line")
    palette = cases["method"].map(SOLVER_OF).map(style.colour).to_dict()
    first = settings.backtest.rebalance[0]
    dashes = {line: "" if hold == first else (3, 1.5) for line, hold in cases["rebalance"].items()}
    drawn, panels = plots.facets(lines, "panel", columns=2, sharex=True, sharey=True)
    for axes, own in panels:
        look = {"palette": palette, "dashes": dashes, "estimator": None, "linewidth": 1.2}
        sns.lineplot(own, x="period", y="wealth", hue="line", style="line", ax=axes, **look)
        if len(index):
            axes.plot(index["period"], index["wealth"], color=style.GREY, label="Index", zorder=1)
        axes.set(xlabel="", ylabel="")
    drawn.supxlabel("Periods out of sample")
    drawn.supylabel("Wealth (start = 1)")
    return Plot(plots.one_legend(drawn, columns=3), [dataset])


@figure(
    "tail-losses",
    "What parity does to the losses out of sample, with 95% intervals. Left of the line, parity "
    "lowers the loss.",
)
def tail_loss_effects(draws: pd.DataFrame, recovery: Recovery, settings: KaucicSettings) -> Figure:
    """Over the last periods, over each market's whole history, and over all histories."""
    spans = {f"Last {settings.backtest.periods} periods": (draws, False)}
    markets = draws[draws["history_of"] != ""].groupby("history_of", sort=False)
    spans |= {f"History of {name}": (own, True) for name, own in markets}
    spans |= {"All histories": (draws, True)} if len(markets) > 1 else {}
    readings = _readings(recovery)
    drawn, grid = style.panels(1, 3, 1.5 + 0.4 * len(spans), sharey=True)
    for loss, axes in zip(reversed(LOSSES), grid[0], strict=True):
        for place, (label, reading) in enumerate(readings.items()):
            effects = {
                name: over_time(own, reading, history).get(loss)
                for name, (own, history) in spans.items()
            }
            shift = 0.3 * (place - (len(readings) - 1) / 2)
            plots.intervals(axes, effects, shift=shift, label=label, **_LOOKS[label])
        axes.set(title=MEASURES[loss], xlabel="Change with parity")
        axes.xaxis.set_major_formatter(style.in_percent)
        axes.locator_params("x", nbins=5, steps=[1, 2, 5, 10])
    return style.legend_above(drawn)


@figure(
    "cvar-ratios",
    "What parity does to CVaR, the mean loss of the worst periods, in each backtest of the last "
    "{settings.backtest.periods} periods. Left of the line, parity lowered the loss.",
)
def cvar_ratios(backtests: pd.DataFrame, published: Published, recovery: Recovery) -> Figure:
    """CVaR with parity over CVaR without, from the means over the seeds."""
    means = {label: backtest_means(backtests, it) for label, it in _readings(recovery).items()}
    means["The paper"] = printed_pairs(published, means["As written"])
    cvars = pd.concat({label: it["cvar"] for label, it in means.items()}, axis="columns")
    cvars = cvars.where(cvars > 0).loc[means["As written"].index]
    ratios = cvars.xs(PARITY, axis=1, level=1) / cvars.xs(PLAIN, axis=1, level=1)
    holds = ratios.groupby("rebalance", sort=False)
    drawn, grid = _instance_rows(ratios, 1, len(holds), sharex=True)
    for (hold, own), axes in zip(holds, grid[0], strict=True):
        axes.axvline(1, color=style.GREY, linewidth=0.8)
        _dots(axes, own)
        axes.set(title=f"Trading {every(hold)}", xlabel="CVaR with parity ÷ CVaR without")
    return style.legend_above(drawn)


@figure(
    "variants",
    "The three ways of handling the parity constraint. Above: how many portfolios a run returns. "
    "Below: how unevenly they spread their risk. Each point is a mean over the seeds.",
)
def variants(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Figure:
    """The archive size and the distance from parity of CDP, ST and SP."""
    means = _beside_the_paper(fronts, published, recovery)
    drawn, grid = _instance_rows(means, 2, len(WITH_PARITY), sharex="row")
    for method, (above, below) in zip(WITH_PARITY, grid.T, strict=True):
        _dots(above, means["archive", method])
        _dots(below, means["hhi", method].mul(means.index.get_level_values("k"), axis="index"))
        above.set(title=SOLVERS[method], xlabel="Portfolios in the archive")
        below.set(xlabel="Herfindahl index × K (1 is parity)")
    return style.legend_above(drawn)


@figure(
    "rivals",
    "The swarms without parity. A contribution rate is the share of their joint front, by area, "
    "that a swarm's unbeaten portfolios cover. Points are means over the seeds.",
)
def rivals(
    fronts: pd.DataFrame, published: Published, recovery: Recovery, settings: KaucicSettings
) -> Figure:
    """The contribution rates of Table 10."""
    means = _beside_the_paper(fronts, published, recovery)
    rates = {SOLVERS[method]: means["cr", method] for method in WITHOUT_PARITY}
    for guest in settings.guests:
        rates[guest] = select(fronts, method=guest)["cr"].to_frame("As written")
    drawn, grid = _instance_rows(means, 1, len(rates), sharex=True)
    for (name, values), axes in zip(rates.items(), grid[0], strict=True):
        _dots(axes, values)
        axes.set(title=escape.plot(name), xlabel="Contribution rate (1 is best)")
    return style.legend_above(drawn)


def _readings(recovery: Recovery) -> dict[str, str]:
    return {"As written": ""} | ({"Best-fitting reading": recovery.best} if recovery.best else {})


def _beside_the_paper(
    fronts: pd.DataFrame, published: Published, recovery: Recovery
) -> pd.DataFrame:
    """A row per instance, and a column per measure, solver and source."""
    means = {label: front_means(fronts, it) for label, it in _readings(recovery).items()}
    frame = pd.concat(means | {"The paper": printed_means(published)}, axis="columns")
    return frame.loc[means["As written"].index].reorder_levels([1, 2, 0], axis=1).sort_index(axis=1)


def _dots(axes: Axes, sources: pd.DataFrame) -> None:
    """The sources stand a little apart within a row, lest equal values hide each other."""
    for shift, (label, look) in zip((-0.22, 0.22, 0), _LOOKS.items(), strict=True):
        if label in sources and sources[label].notna().any():
            rows = np.arange(len(sources)) + shift
            axes.plot(sources[label], rows, linestyle="", label=label, **look)


def _instance_rows(
    values: pd.DataFrame, rows: int, columns: int, **options: Any
) -> tuple[Figure, Any]:
    """Panels that share a line for each instance, from the top."""
    instances = values.index.to_frame()[INSTANCE].drop_duplicates().itertuples(index=False)
    names = [f"{escape.plot(name)}, K = {held}" for name, held in instances]
    height = 0.5 + rows * (0.9 + 0.27 * len(names))
    drawn, grid = style.panels(rows, columns, height, sharey=True, **options)
    style.name_rows(grid[0, 0], names)
    return drawn, grid
