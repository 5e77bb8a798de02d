"""The paper's Figures 4 to 8."""

from collections.abc import Iterable
from itertools import cycle

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, ScalarFormatter

from evofolio.output import escape, style
from evofolio.studies import plots
from evofolio.studies.ghadimi2022.plan import METHODS, MODELS
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.readings import numbered, samples
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.settings import PROXY, GhadimiSettings
from evofolio.studies.outputs import figure
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

# All three are DE's portfolios, so none takes the colour of another algorithm.
_SHADES = dict(
    zip(
        [*MODELS.values(), METHODS["ew"]],
        [style.INDIGO, style.TEAL, "#B8A9E0", style.GREY],
        strict=True,
    )
)
_AVERAGED = {
    "return": "Return of a period",
    "deviation": "Daily standard deviation",
    "sharpe": "Sharpe ratio: return / own risk",
    "common_sharpe": "Return / standard deviation",
}


def method_colours(guests: Iterable[str]) -> dict[str, str]:
    """By the name that a legend shows."""
    spare = cycle([style.GREEN, style.PINK, style.SKY, style.VERMILION])
    return {name: style.colour(it) for it, name in METHODS.items()} | dict(
        zip(guests, spare, strict=False)
    )


def _by_model(searches: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """DE's runs and equal weights, each with the name of its `model`."""
    equal = select(references, method="ew", risk="mv").assign(risk="ew")
    runs = samples(pd.concat([select(searches, method="de"), equal], ignore_index=True))
    return runs.assign(model=runs["risk"].map(MODELS | METHODS))


@figure(
    "figure-04",
    "Figure 4. The return of each risk model's portfolio in each period, from the median run of "
    "differential evolution. Lines that move together follow the market. As written, period 1 is "
    "the earliest. It is the latest where periods have {settings.hold} days.",
)
def figure_4(
    searches: pd.DataFrame,
    references: pd.DataFrame,
    settings: GhadimiSettings,
    published: Published,
) -> Figure:
    """A panel for each length of a period, and one for the paper's own Tables 5 to 7."""
    runs = numbered(_by_model(searches[searches["median"]], references), settings)
    if published:
        theirs = printed_periods(published).rename(columns={"period": "number"})
        theirs = theirs.assign(model=theirs["risk"].map(MODELS), sample="The paper's own returns")
        runs = pd.concat([runs, theirs], ignore_index=True)
    drawn, panels = plots.facets(runs, "sample", 1, 2.4, sharex=True, sharey=True)
    order = {"hue_order": list(_SHADES), "style_order": list(_SHADES)}
    looks = {"palette": _SHADES, "markers": ["o", "s", "^", "."], "dashes": ["", "", "", (3, 2)]}
    for axes, own in panels:
        axes.axhline(0, color="black", linewidth=0.6)
        sns.lineplot(
            own,
            x="number",
            y="return",
            hue="model",
            style="model",
            estimator=None,
            ax=axes,
            **order,
            **looks,
        )
        axes.set(xlabel="Period", ylabel="Sum of the daily returns")
        axes.xaxis.set_major_locator(MaxNLocator(26, integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.margins(x=0.02)
    return plots.one_legend(drawn)


@figure(
    "figure-05",
    "Figure 5. Means over the periods and the seeds of differential evolution, with their "
    "standard errors over the periods. The last column divides every model's return by the same "
    "measure of risk.",
)
def figure_5(searches: pd.DataFrame, references: pd.DataFrame, published: Published) -> Figure:
    """The seeds are averaged within a period, as in the equivalence tests."""
    keys = ["sample", "dataset", "model", "period"]
    runs = _by_model(searches, references).groupby(keys, sort=False)[list(_AVERAGED)].mean()
    runs = runs.reset_index()
    runs["sharpe"] = runs["sharpe"].mask(runs["model"] == METHODS["ew"])  # it has no own risk
    rows = runs.groupby(["sample", "dataset"], sort=False)
    drawn, grid = style.panels(
        len(rows), len(_AVERAGED), 0.7 + 1.9 * len(rows), sharex="col", sharey=True
    )
    bars = {"y": "model", "hue": "model", "order": list(_SHADES), "palette": _SHADES, "alpha": 0.6}
    for row, ((sample, dataset), own) in zip(grid, rows, strict=True):
        for axes, (column, title) in zip(row, _AVERAGED.items(), strict=True):
            sns.barplot(own, x=column, errorbar="se", err_kws={"linewidth": 1}, ax=axes, **bars)
            axes.set(xlabel=title, ylabel="")
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            if column in ("return", "deviation"):
                axes.xaxis.set_major_formatter(style.in_percent)
            if published and dataset == PROXY and column in ("return", "sharpe"):
                means = printed_periods(published).groupby("risk")[column].mean()[list(MODELS)]
                axes.plot(
                    means,
                    range(3),
                    "D",
                    color=style.VERMILION,
                    mec="white",
                    zorder=5,
                    label="The mean of the paper's Tables 5 to 7",
                )
        row[0].set_title(escape.plot(sample), loc="left")
    return style.legend_above(drawn) if published and PROXY in set(runs["dataset"]) else drawn


@figure(
    "figure-{number:02d}",
    "Figure {number}. {model} in the latest period. Left, the best objective of every seed as it "
    "searches. Right, the best portfolio of DE's median run as it evolves, beside the best one "
    "known.",
    lambda _: [{"risk": it, "model": MODELS[it], "number": n} for n, it in enumerate(MODELS, 6)],
)
def figures_6_to_8(
    progress: pd.DataFrame,
    portfolios: pd.DataFrame,
    references: pd.DataFrame,
    settings: GhadimiSettings,
    risk: str,
) -> Figure:
    """A guest's iteration is as many evaluations as DE's."""
    drawn, grid = style.panels(len(settings.tested), 2, 0.4 + 3.4 * len(settings.tested))
    colours = method_colours(settings.guests)
    for (left, right), name in zip(grid, settings.tested, strict=True):
        case = {"dataset": name, "risk": risk}
        best = select(references, method="exact", reading="", period=1, **case).iloc[0]
        label = "Proved best" if best["status"] == PROVED else "Best known"
        paths = select(progress, **case).replace({"method": METHODS})
        sns.lineplot(
            paths,
            x="iteration",
            y="objective",
            hue="method",
            style="method",
            units="repeat",
            estimator=None,
            palette=colours,
            drawstyle="steps-post",
            linewidth=0.9,
            ax=left,
        )
        left.axhline(best["objective"], color=style.BLACK, linestyle=":", label=label)
        left.set_xscale("symlog", linthresh=1, linscale=0.3)
        left.xaxis.set_major_formatter(ScalarFormatter())
        left.set(xlabel="Iteration", ylabel="Best objective: mean return / risk", xlim=(0, None))
        left.set_title(f"{MODELS[risk]}, {name}")
        _weights(
            right, select(portfolios, **case).replace({"step": {"exact": label.replace(" ", "\n")}})
        )
    return plots.one_legend(drawn)


def _weights(axes: Axes, held: pd.DataFrame) -> None:
    shown = 100 * held.pivot(index="asset", columns="step", values="weight")[held["step"].unique()]
    shown = shown.sort_values(list(shown.columns[::-1]), ascending=False).rename(escape.plot)
    look = {"cmap": "Oranges", "vmin": 0, "vmax": 1.5 * shown.max(axis=None), "cbar": False}
    labels = {"xticklabels": True, "yticklabels": True, "annot_kws": {"size": 7.5}}
    sns.heatmap(shown, annot=True, fmt=".0f", ax=axes, **look, **labels)
    axes.axvline(shown.shape[1] - 1, color="black", linewidth=0.8)
    axes.set(title="Weights (%) of DE's best portfolio", xlabel="Iteration", ylabel="")
    axes.tick_params(labelsize=8, labelrotation=0)
    axes.grid(False)
