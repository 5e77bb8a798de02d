"""Our own figures."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofolio.evaluation.significance import LEVEL
from evofolio.output import escape, style
from evofolio.studies import plots
from evofolio.studies.ghadimi2022.differences import comparisons, extra_work
from evofolio.studies.ghadimi2022.figures import method_colours
from evofolio.studies.ghadimi2022.plan import METHODS, MODELS
from evofolio.studies.ghadimi2022.readings import by_reading, phrase, samples
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.settings import PROXY, REACHED, GhadimiSettings
from evofolio.studies.outputs import figure
from evofolio.studies.selection import select
from evofolio.words import capitalised


@figure(
    "equivalence",
    "Is there really no difference? Each line is a mean over the periods with its 90% interval. "
    "A line within the grey band shows that the difference is small. One that crosses the band's "
    "edge leaves the question open. On a single market, the differences between models are those "
    "between Figure 5's bars.",
)
def equivalence(searches: pd.DataFrame, pooled: pd.DataFrame, settings: GhadimiSettings) -> Figure:
    """A row of panels for each sample of periods."""
    found = comparisons(searches, pooled, settings)
    drawn, grid = style.panels(len(found), 4, 0.2 + 2.1 * len(found))
    for row, (sample, subjects) in zip(grid, found.items(), strict=True):
        for axes, (subject, pairs) in zip(row, subjects.items(), strict=False):
            margin = next(iter(pairs.values())).margin
            axes.axvspan(-margin, margin, color="#dddddd", linewidth=0)
            effects = {name.replace(" minus", "\nminus"): it.effect for name, it in pairs.items()}
            plots.intervals(axes, effects, level=2 * LEVEL, color=style.colour("de"))
            axes.set_xlabel(subject.replace(", ", ",\n"))
        for axes in row[1::2]:
            axes.tick_params(labelleft=False)
        for spare in row[len(subjects) :]:
            spare.remove()
        row[0].set_title(escape.plot(sample), loc="left")
    return drawn


@figure(
    "gap-by-period",
    "How far each run of differential evolution (DE) and of the genetic algorithm (GA) ends below "
    "the best objective known. Lower is better, and gaps below 0.01% lie on the floor. A period in "
    "which some portfolio has no risk is left empty.",
)
def gap_by_period(searches: pd.DataFrame, settings: GhadimiSettings) -> Figure:
    """The paper as written, with a row of panels for each market."""
    runs = samples(select(searches, reading="")).replace({"method": METHODS})
    methods = list(runs["method"].unique())
    runs["place"] = runs["period"] + 0.6 * (
        (runs["method"].map(methods.index) + 0.5) / len(methods) - 0.5
    )
    runs["gap"] = runs["gap"].clip(lower=REACHED)
    drawn, grid = style.panels(len(settings.tested), 3, 0.4 + 3 * len(settings.tested), sharey=True)
    look = {"hue": "method", "style": "method", "palette": method_colours(settings.guests), "s": 16}
    for row, name in zip(grid, settings.tested, strict=True):
        for axes, (risk, model) in zip(row, MODELS.items(), strict=True):
            own = select(runs, dataset=name, risk=risk)
            sns.scatterplot(own, x="place", y="gap", linewidth=0, ax=axes, **look)
            against = "the proved optimum" if (own["status"] == PROVED).all() else "the best known"
            axes.set(title=f"{model}, {name}\nagainst {against}", ylabel="Gap in the objective")
            axes.set(xlabel="Period (1 is the latest)", xlim=(0.2, settings.periods + 0.8))
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    grid[0, 0].set(yscale="log", ylim=(0.7 * REACHED, 2 * np.fmax(runs["gap"].max(), 0.01)))
    grid[0, 0].yaxis.set_major_formatter(style.in_percent)
    grid[0, 0].minorticks_off()
    return plots.one_legend(drawn)


@figure(
    "work-by-reading",
    "Is differential evolution (DE) faster than the genetic algorithm (GA)? The ratio of their "
    "evaluations until they stop, with its 95% interval over the periods, under each reading of "
    "the paper.",
)
def work_by_reading(searches: pd.DataFrame, settings: GhadimiSettings) -> Figure:
    """A panel for each risk model."""
    readings = {
        capitalised(phrase(name, settings)).replace(" and ", "\nand "): runs
        for name, runs in by_reading(searches).items()
    }
    drawn, grid = style.panels(1, 3, 1.2 + 0.45 * len(readings), sharex=True, sharey=True)
    for axes, (risk, model) in zip(grid[0], MODELS.items(), strict=True):
        ratios = {
            name: extra_work(it, risk).map(lambda more: 1 + more) for name, it in readings.items()
        }
        plots.intervals(axes, ratios, reference=1, color=style.colour("de"))
        axes.set(title=model, xscale="log")
        style.log_ticks(axes.xaxis)
    low, high = grid[0, 0].get_xlim()
    grid[0, 0].set_xlim(min(low, 0.48), max(high, 2.1))
    drawn.supxlabel("Evaluations of DE over those of the GA (below 1, DE is faster)")
    return drawn


@figure(
    "wealth",
    "Does optimising pay? Wealth at the end of each period, without costs, beside equal weights. "
    "A line is the median of the seeds' backtests, and a band spans them all.",
)
def wealth(searches: pd.DataFrame, references: pd.DataFrame, settings: GhadimiSettings) -> Figure:
    """A row of panels for each sample of periods."""
    runs = pd.concat([searches, references]).sort_values("period", ascending=False, kind="stable")
    keys = ["sample", "risk", "method", "repeat"]
    paths = samples(runs).groupby(keys, sort=False)["compounded"].agg(list).rename("returns")
    rows = paths.reset_index().replace({"method": METHODS}).groupby("sample", sort=False)
    palette = method_colours(settings.guests)
    dashes = dict.fromkeys(palette, "") | {METHODS["exact"]: (1, 2)}
    drawn, grid = style.panels(len(rows), 3, 0.4 + 2.8 * len(rows), sharey="row")
    for row, (sample, own) in zip(grid, rows, strict=True):
        for axes, (risk, model) in zip(row, MODELS.items(), strict=True):
            plots.wealth_paths(
                axes,
                select(own, risk=risk),
                "method",
                palette=palette,
                style="method",
                dashes=dashes,
            )
            axes.set_title(f"{model}\n{escape.plot(sample)}")
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return plots.one_legend(drawn)


@figure(
    "period-lengths",
    "How long is the paper's month? The rank correlation of the printed returns with the mean "
    "return of our 50 shares, for each length of a period and order of numbering. No search is "
    "involved.",
    lambda settings: [{}] * (PROXY in settings.datasets),
)
def period_lengths(calendars: pd.DataFrame) -> Figure:
    """A panel for each half of the printed periods."""
    halves = {False: "The odd periods, which pick the length", True: "The even periods, held out"}
    orders = {False: "Period 1 is the earliest", True: "Period 1 is the latest"}
    rows = calendars.assign(
        half=calendars["held_out"].map(halves), order=calendars["latest_first"].map(orders)
    )
    drawn, panels = plots.facets(rows, "half", sharey=True)
    for axes, own in panels:
        axes.axhline(0, color="black", linewidth=0.6)
        sns.lineplot(
            own,
            x="length",
            y="correlation",
            hue="order",
            marker="o",
            palette=[style.GREY, style.BLUE],
            ax=axes,
        )
        axes.set(xlabel="Trading days in a period", ylabel="Rank correlation", ylim=(-1.05, 1.05))
    return plots.one_legend(drawn)
