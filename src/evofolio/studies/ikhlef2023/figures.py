"""The paper's Figures 1 to 9, and our own on each stage."""

from collections.abc import Iterator
from itertools import cycle, product
from textwrap import fill
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from evofolio.output import escape, style
from evofolio.output.figures import Plot
from evofolio.studies.ikhlef2023 import labels
from evofolio.studies.ikhlef2023.instances import INSTANCE, MarketAndSize
from evofolio.studies.ikhlef2023.panels import Kind, figure_panels
from evofolio.studies.ikhlef2023.printed_sets import PLAIN
from evofolio.studies.ikhlef2023.settings import (
    AS_PRINTED,
    CEILING,
    FRONTIER,
    LOCAL,
    LONG,
    OURS,
    IkhlefSettings,
)
from evofolio.studies.ikhlef2023.single_pass import BLOCKS, ONCE
from evofolio.studies.outputs import figure
from evofolio.studies.plots import facets, one_legend
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select
from evofolio.words import capitalised

_KINDS = {
    "algorithms": ("NSGA-II against NSGA-III", ["nsga2", "nsga3"]),
    "mutation": (
        "NSGA-III with frequent mutation, rare mutation and local search",
        ["nsga3", "nsga3-rare", LOCAL],
    ),
    "exact": ("NSGA-III against the exact frontier", ["nsga3"]),
}
# Variants of one algorithm overlap, so they differ in colour as well as in marker.
_LOOKS = {
    "nsga2": (style.colour("nsga2"), "s"),
    "nsga3": (style.colour("nsga3"), "o"),
    "nsga3-rare": (style.SKY, "v"),
    LOCAL: (style.INDIGO, "^"),
    ONCE: (style.VERMILION, "s"),
    "p-aco-printed": (style.ORANGE, "v"),
    "p-aco-blind": (style.SKY, "^"),
    OURS: (style.colour(OURS), "."),
}


def _front_figures(settings: IkhlefSettings) -> Iterator[dict[str, Any]]:
    for name, kind, shown in figure_panels(settings.instances):
        number = name.removeprefix("figure-")
        title = f"Figure {int(number)}." if number.isdigit() else "Further instances:"
        yield {"name": name, "title": f"{title} {_KINDS[kind][0]}", "kind": kind, "shown": shown}


@figure(
    "{name}",
    "{title}. Each marker is a portfolio from our runs, and a front is better the more of the "
    "black line it follows. The fronts of a panel weight the same one or two sets of assets, "
    "those of NSGA-III's median run. Two sets can give two pieces. Our hypothesis picks the "
    "assets by their mean return, and mutates one weight at a time.",
    each=_front_figures,
)
def fronts_drawn(
    curves: pd.DataFrame,
    settings: IkhlefSettings,
    published: Published,
    kind: Kind,
    shown: list[MarketAndSize],
) -> Plot:
    """One of Figures 1 to 9: stage 2's fronts under each reading, with the exact frontier."""
    panels = list(product([key for key, _ in curves.groupby(["reading", "source"])], shown))
    drawn, grid = style.wrapped_panels(len(panels), min(max(len(shown), 2), 5), 2.8, 0.7)
    proved = all(select(curves, it, method=FRONTIER)["proved"].all() for it in shown)
    line = "Exact frontier" if proved else "Exact or best known frontier"
    names, looks = labels.searches(settings), _looks(settings)
    for axes, ((reading, source), instance) in zip(grid, panels, strict=True):
        own = select(curves, instance, reading=reading)
        exact = select(curves, instance, method=FRONTIER)
        axes.plot("deviation", "reward", "k", data=exact, linewidth=0.9, label=line, zorder=3)
        if kind == "exact":
            band = {"color": style.GREEN, "alpha": 0.3, "linewidth": 5}
            best = select(own, method=CEILING)
            axes.plot("deviation", "reward", data=best, label="Best weights for our assets", **band)
            _mark_printed(axes, instance, published)
        for method in [*_KINDS[kind][1], *settings.guests]:
            _dots(axes, select(own, method=method), "deviation", looks[method], names[method])
        run = fill(f"our run {labels.setting(source, reading)}", 32 if len(shown) <= 3 else 20)
        axes.set_title(escape.plot(f"{instance}\n{run}"))
        axes.locator_params(nbins=4)
    drawn.supxlabel("Standard deviation (% a period)")
    drawn.supylabel("Mean return (% a period)")
    return Plot(style.legend_above(drawn), list(dict.fromkeys(it.dataset for it in shown)))


@figure(
    "rank-blocks",
    "Stage 1: sets of assets, with the better ones towards the upper left. Rings are the K assets "
    "with the highest mean return, then the next K, and so on. On the paper's markets, a black dot "
    "inside a ring or a square is a printed set that this rule gives.",
)
def blocks_drawn(sets: pd.DataFrame, origins: pd.DataFrame) -> Figure:
    """Table 1's points over those of the rank-block rule, beside a colony that searches."""
    sets = select(sets, covariances=True)
    blocks = origins if len(origins) else select(sets, method=BLOCKS).assign(form=PLAIN)
    shown = sets.merge(origins[INSTANCE].drop_duplicates()) if len(origins) else sets
    drawn, panels = facets(_named(shown), "instance", 4, 2.6)
    for axes, own in panels:
        _dots(axes, select(own, method=OURS), "risk", _LOOKS[OURS], "Our colony, which searches")
        ants = blocks.merge(own[INSTANCE].head(1))
        plain = ants["form"] == PLAIN
        rings: dict[str, Any] = {"size": 7, "fillstyle": "none"}
        _dots(axes, ants[plain], "risk", (style.GREY, "o"), "Block of ranked assets", **rings)
        varied = "Block with swaps, or ranked from below"
        _dots(axes, ants[~plain], "risk", (style.GREY, "s"), varied, **rings)
        if len(origins):
            printed = ants[["printed_risk", "printed_reward"]].to_numpy(float).T
            axes.plot(*printed, "k.", label="The paper's Table 1")
    return _with_sums_as_axes(drawn)


@figure(
    "sets",
    "Stage 1: the sets that each colony keeps in its median run, with the better ones towards the "
    "upper left. As written, each ant picks once, at random. We add many passes, then a global "
    "update of the trails, and in our colony also a pull towards promising assets.",
)
def sets_drawn(sets: pd.DataFrame) -> Figure:
    """The colony as written, and with each of our additions."""
    drawn, panels = facets(_named(select(sets, covariances=True)), "instance", 5, 2.6)
    for (axes, own), method in product(panels, [it for it in labels.COLONIES if it != BLOCKS]):
        _dots(axes, select(own, method=method), "risk", _LOOKS[method], labels.COLONIES[method])
    return _with_sums_as_axes(drawn)


@figure(
    "readings",
    "Stage 2: NSGA-III's highest return with each source of sets and each mutation, as the mean "
    "over the seeds. Further right is better. Ranked blocks are the K assets with the highest mean "
    "return, then the next K, and so on. The paper as written has random sets and many weights "
    "redrawn. A black bar marks a return that the paper reports.",
)
def readings_drawn(fronts: pd.DataFrame, instances: pd.DataFrame, published: Published) -> Figure:
    """The open choices in combination. As written are random sets with many weights redrawn."""
    runs = _named(
        select(fronts, method="nsga3", halvings=0).sort_values("cardinality", kind="stable")
    )
    runs["mutation"] = runs["reading"].map(labels.MUTATIONS).map(capitalised)
    runs["sets"] = runs["source"].map(labels.SOURCES).map(capitalised)
    rows = list(runs["instance"].unique())
    tops = instances.set_index(INSTANCE)["highest"]
    printed = {
        str(it): float(top) / tops[it]
        for it, top in labels.PRINTED_TOPS.items()
        if published and it in tops
    }
    drawn, panels = facets(runs, "mutation", 2, 1.3 + 0.3 * len(rows), sharex=True, sharey=True)
    for axes, own in panels:
        means = own.groupby(["instance", "sets"], sort=False)["top_return"].mean().reset_index()
        sns.stripplot(
            means, x="top_return", y="instance", hue="sets", order=rows, dodge=True, jitter=False,
            size=6, palette="colorblind", ax=axes,
        )  # fmt: skip
        if printed:
            places = [rows.index(it) for it in printed]
            axes.plot(list(printed.values()), places, "k|", ms=20, zorder=5, label="The paper")
        for row in range(0, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        axes.set(xlabel="Highest return, as a share of the highest possible", ylabel="")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    style.name_rows(panels[0][0], [escape.plot(it) for it in rows])
    return one_legend(drawn)


@figure(
    "progress",
    "Stage 2: median hypervolume as the budget is spent. A flat line has stopped improving. Dotted "
    "lines redraw many weights in a mutation, as written, and solid ones redraw one, as in our "
    "hypothesis. The long run redraws many, with the sets and generations of the solid lines.",
)
def progress_drawn(progress: pd.DataFrame, settings: IkhlefSettings) -> Figure:
    """Each variant's median hypervolume against the evaluations spent."""
    names, looks = labels.searches(settings) | {LONG: "NSGA-III, long run"}, _looks(settings)
    rows = _named(progress[progress["method"].isin(names)])
    drawn, panels = facets(rows, "instance", 5, 2.6, sharey=True)
    for axes, own in panels:
        for (reading, method), steps in own.groupby(["reading", "method"]):
            many = reading == AS_PRINTED
            label = None if many and method != LONG else escape.plot(names[method])
            line = steps["evaluations"], steps["hypervolume"], ":" if many else "-"
            axes.plot(*line, color=looks[method][0], label=label)
        axes.set(xscale="log", ylim=(0, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.minorticks_off()
    drawn.supxlabel("Evaluations on each set")
    drawn.supylabel("Share of the exact frontier's hypervolume")
    return style.legend_above(drawn)


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(instance=rows["dataset"] + ", K = " + rows["cardinality"].astype(str))


def _looks(settings: IkhlefSettings) -> dict[str, tuple[str, str]]:
    colours = cycle([style.TEAL, style.ORANGE, style.PINK, style.WINE])
    guests = {name: (next(colours), "D") for name in settings.guests}
    return _LOOKS | {LONG: (style.GREY, "")} | guests


def _dots(
    axes: Axes,
    rows: pd.DataFrame,
    x: str,
    look: tuple[str, str],
    label: str,
    size: float = 3.5,
    **more: Any,
) -> None:
    if len(rows):
        more |= {"color": look[0], "markersize": size, "label": escape.plot(label)}
        axes.plot(rows[x], rows["reward"], look[1], **more)


def _mark_printed(axes: Axes, instance: MarketAndSize, published: Published) -> None:
    if published and instance in labels.PRINTED_TOPS:
        top = 100 * float(labels.PRINTED_TOPS[instance])
        axes.axhline(top, color=style.VERMILION, linestyle="--", label="The paper's highest return")
    if published and instance == labels.COPIED_INSTANCE:
        end = 100 * labels.COPIED_END
        axes.axhline(end, color=style.BLUE, linestyle=":", label="End of the paper's copied curve")


def _with_sums_as_axes(drawn: Figure) -> Figure:
    for axes in drawn.axes:
        axes.locator_params(nbins=4)
    drawn.supxlabel("Risk: the sum of the set's correlations or covariances")
    drawn.supylabel("Return: the sum of the set's mean returns")
    return style.legend_above(drawn)
