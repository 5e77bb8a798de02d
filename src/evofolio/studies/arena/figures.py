"""The arena's figures. scores.py and investing.py describe the DataFrames that they take."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from evofolio.benchmarking.curves import (
    LEAST_SHOWN,
    frontier_figure,
    looks_of,
    plain_ticks,
    plot_curves,
)
from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.standings import market_ranks
from evofolio.model.solution import TOLERANCE
from evofolio.output import escape
from evofolio.output.figures import Plot
from evofolio.output.style import BLACK, BLUE, GREY, legend_above, name_rows, panels
from evofolio.studies.arena.comparisons import by_rank
from evofolio.studies.arena.methods import AIMS, in_words
from evofolio.studies.arena.scores import as_benchmark
from evofolio.studies.arena.settings import BASELINE, EQUAL_WEIGHTS, LONG_RUN, OURS
from evofolio.studies.outputs import figure
from evofolio.studies.plots import facets
from evofolio.studies.selection import select
from evofolio.words import capitalised

_LEGEND_CHARACTERS = 150  # across the page; a line's sample is as wide as eight
LONG_RUNS = (
    "Solid lines are the ranked runs. Dashed lines are separate, longer runs, often with fewer "
    "seeds, so they need not start where the solid ones end."
)


@figure(
    "critical-difference",
    "Each method's mean rank over the problems, where 1 is the smallest gap. A dot is its mean "
    "rank on one market: where these overlap between two methods, their order may depend on the "
    "market.",
)
def mean_ranks(ranked: pd.DataFrame) -> Figure:
    """A bar for all markets, and a dot for each."""
    ranks = market_ranks(as_benchmark(ranked))
    colours = [look["color"] for look in looks_of(list(ranks)).values()]
    drawn, ((axes,),) = panels(1, 1, 1.3 + 0.28 * len(colours))
    ranks = ranks.rename(columns=_label)
    sns.barplot(ranks, orient="y", palette=colours, errorbar=None, width=0.6, alpha=0.55, ax=axes)
    sns.stripplot(ranks, orient="y", palette=[BLACK] * len(colours), size=2.5, jitter=0, ax=axes)
    axes.set(xticks=np.arange(1, len(colours) + 1, 1 + len(colours) // 16), ylabel="")
    axes.set_xlabel("Mean rank (bar: all markets; dot: one market; shorter is better)")
    return drawn


@figure(
    "gap-by-run",
    "The gap of every run, for each aim. Further left is better, and runs that reached the "
    "reference lie on the left edge. Dots are gaps to a proved optimum, and crosses to the best "
    "known portfolio. The table of methods spells out the names.",
)
def every_gap(ranked: pd.DataFrame) -> Figure:
    """A marker for every ranked run."""
    order, jitter = by_rank(ranked), np.random.default_rng(0).uniform(-0.3, 0.3, len(ranked))
    runs = ranked.assign(
        aim=ranked["objective"].map(AIMS),
        height=ranked["method"].map(order.index) + jitter,
        gap=100 * ranked["gap"].clip(lower=TOLERANCE),
        colour=ranked["method"].map({name: it["color"] for name, it in looks_of(order).items()}),
    )
    drawn, by_aim = facets(
        runs, "aim", len(AIMS), 0.6 + 0.27 * len(order), sharex=True, sharey=True
    )
    for axes, own in by_aim:
        for proved, dots in own.groupby("proved"):
            marker, width = ("o", 0.0) if proved else ("x", 0.5)
            colours = list(dots["colour"])
            axes.scatter(
                dots["gap"], dots["height"], 8, colours, marker=marker, lw=width, alpha=0.5
            )
        axes.set(xscale="log", xlabel="Gap (%)")
        axes.xaxis.set_major_locator(LogLocator(100))
        plain_ticks(axes.xaxis)
    name_rows(drawn.axes[0], [escape.plot(name) for name in order])
    return drawn


@figure(
    "gap-against-evaluations",
    "Quality against evaluations. Above is the median gap, where lower is better. Below is the "
    f"share of targets reached, which are gaps from 100% down to 0.0001%. {LONG_RUNS} Our solver "
    "counts no evaluations: the dotted line is where it ends.",
    each=lambda _: [{"axis": "counts"}],
)
@figure(
    "gap-against-time",
    "Quality against CPU time. Above is the median gap, where lower is better, and below the share "
    f"of targets reached. {LONG_RUNS} Our solver (evofolio) counts on a problem only once it has "
    "finished there. An algorithm's line ends once nine tenths of its runs have.",
    each=lambda _: [{"axis": "times"}],
)
def gap_against_effort(curves: pd.DataFrame, ranked: pd.DataFrame, axis: str) -> Figure:
    """The gap and the targets reached against "counts" or "times", with and without tuning."""
    usual, longer = (select(curves, axis=axis, part=part) for part in ("contest", LONG_RUN))
    ends = usual.groupby("algorithm")["effort"].max().reindex(longer["algorithm"]).to_numpy()
    looks, methods = looks_of(by_rank(ranked)), pd.Series(by_rank(ranked, OURS, BASELINE))
    fields = methods.groupby(methods.str.endswith(TUNED))
    drawn, grid = panels(2, len(fields), 8.5, sharex=True, sharey="row")
    for column, (is_tuned, names) in zip(grid.T, fields, strict=True):
        dashed = {it: looks[it] | {"linestyle": "--", "label": None} for it in names}
        plot_curves(column, longer[longer["effort"] >= ends], axis, dashed)
        plot_curves(column, usual, axis, {it: looks[it] for it in (OURS, *names, BASELINE)})
        column[0].set_title("Tuned on other markets" if is_tuned else "The authors' settings")
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    if axis == "times" and (start := usual["effort"][usual["algorithm"] != OURS].min()) > 0:
        grid[0, 0].set_xlim(left=1000 * start / 2)  # our solver's line begins decades earlier
    return _with_legend(drawn, {name: name.removesuffix(TUNED) for name in looks})


@figure(
    "front-shapes",
    "Each method's front of median hypervolume. Each marker is a portfolio, and the better ones "
    "lie towards the upper left. None of these fronts is proved optimal.",
)
def median_fronts(shapes: pd.DataFrame) -> Figure:
    """A panel for each market, in yearly units."""
    looks = looks_of(list(shapes["method"].unique()))
    drawn, by_market = facets(shapes, "dataset", 4, 2.6)
    for axes, own in by_market:
        for method, front in own.groupby("method", sort=False):
            line, look = "-" if method == OURS else "", looks[method]
            axes.plot("volatility", "mean", data=front, label=_label(method), ms=2, ls=line, **look)
    drawn.supxlabel("Volatility (% a year)")
    drawn.supylabel("Mean return (% a year)")
    return _with_legend(drawn)


@figure(
    "orlib-frontiers",
    "OR-Library's frontiers, with the first seed's portfolio for each λ, for up to four of the "
    "best methods. Returns are weekly. A marker on the black dots is efficient. Their distance "
    "from the dashed line is the cost of holding exactly 10 assets.",
    each=lambda settings: [{}] * bool(settings.orlib.algorithms),
)
def orlib_frontiers(orlib_points: pd.DataFrame, orlib_gaps: pd.DataFrame) -> Plot:
    """Over the unconstrained frontier and the proved one."""
    best = list(market_ranks(select(orlib_gaps, part="point")))[:4]
    points, true = (select(orlib_points, part=part) for part in ("point", "reference"))
    looks = looks_of(best)
    if OURS in looks:
        looks[OURS] = {"color": BLUE, "marker": "o"}  # black would vanish among the proved dots
    drawn = frontier_figure(points, true, looks)
    drawn.legends[0].remove()
    return Plot(_with_legend(drawn, {name: name for name in looks}), [])


@figure(
    "gap-against-profit",
    "Each method's backtest after costs, less that of equal weights (the line at 0), against its "
    "gap to the best known portfolios. A grey line joins the methods on one market. If a smaller "
    "gap paid, the lines would fall towards the left in the first panel, and rise in the second. "
    "The table of backtests has the intervals.",
)
def profit_by_gap(backtests: pd.DataFrame, ranked: pd.DataFrame) -> Plot:
    """Each method's backtest beside equal weights, against its gap in sample."""
    runs = backtests[backtests["method"] != EQUAL_WEIGHTS].assign(
        gap=lambda it: (100 * it["gap"]).clip(lower=LEAST_SHOWN),
        extra_volatility=lambda it: 100 * it["extra_volatility"],
    )
    looks, (drawn, (row,)) = looks_of(by_rank(ranked)), panels(1, 2, 4.5, sharex=True)
    for axes, aim, y in (
        (row[0], "variance", "extra_volatility"),
        (row[1], "sharpe", "extra_sharpe"),
    ):
        own = select(runs, objective=aim)
        sns.lineplot(
            own, x="gap", y=y, units="dataset", estimator=None, color=GREY, lw=0.6, ax=axes
        )
        for method, dots in own.groupby("method"):
            axes.plot(dots["gap"], dots[y], linestyle="", label=_label(method), **looks[method])
        axes.axhline(0, color=BLACK, linewidth=1)
        axes.set_xlabel(f"Mean gap in sample (%), cut at {LEAST_SHOWN:g}")
    row[0].set(title="Aim: least variance", ylabel="Extra volatility (points a year)", xscale="log")
    row[1].set(title="Aim: best Sharpe ratio", ylabel="Extra Sharpe ratio")
    plain_ticks(row[0].xaxis)
    return Plot(_with_legend(drawn), list(backtests["dataset"].unique()))


def _with_legend(drawn: Figure, methods: Mapping[str, str] | None = None) -> Figure:
    """In as many columns as fit. A line labelled with a key of `methods` gets its value's words."""
    lines = [line for axes in drawn.axes for line in axes.lines]
    for line in lines:
        if methods and (key := str(line.get_label()).strip()) in methods:
            line.set_label(_label(methods[key]))
    longest = max(len(str(line.get_label())) for line in lines)
    return legend_above(drawn, max(_LEGEND_CHARACTERS // (longest + 8), 1))


def _label(method: str) -> str:
    """Such as "Simulated annealing (sa)". A user's own name stays as it is."""
    words = in_words(method)
    return escape.plot(words if words == method else capitalised(words.removeprefix("the ")))
