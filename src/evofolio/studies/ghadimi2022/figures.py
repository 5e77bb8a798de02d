"""The paper's Figures 4 and 5, and wealth over time. Each market has a row of panels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator, PercentFormatter

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation.performance import wealth
from evofolio.output.figures import Plot
from evofolio.output.style import TEAL, colour, legend_above, log_ticks, panels
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.scores import ALGORITHMS, METHODS, daily_returns, median_runs
from evofolio.studies.selection import select

# All three are DE's portfolios, so none takes the colour of another algorithm.
_LOOKS = {
    "mv": (colour("de"), "o"),
    "var": (TEAL, "s"),
    "cvar": ("#B8A9E0", "^"),
    "ew": (colour("ew"), ""),
}
_LABELS = MODELS | {"ew": METHODS["ew"]}
_AVERAGED = {
    "return": "Return of a period",
    "deviation": "Daily standard deviation",
    "sharpe": "Sharpe ratio: return / own risk",
    "common_sharpe": "Return / standard deviation",
}


def period_returns(stored: pd.DataFrame, references: pd.DataFrame) -> Plot:
    """Figure 4: each model's return in each period."""
    portfolios = _portfolios(stored, references)
    figure, grid = panels(len(portfolios), 1, 0.4 + 3.2 * len(portfolios))
    for axes, (name, models) in zip(grid[:, 0], portfolios.items(), strict=True):
        axes.axhline(0, color="black", linewidth=0.6)
        for key, runs in models.items():
            shade, marker = _LOOKS[key]
            line = "--" if key == "ew" else "-"
            axes.plot(
                runs["period"], runs["return"], line, color=shade, marker=marker, label=_LABELS[key]
            )
        axes.set(title=name, xlabel="Period (1 is the latest)", ylabel="Sum of the daily returns")
        axes.xaxis.set_major_locator(MaxNLocator(26, integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.margins(x=0.02)
    return Plot(legend_above(figure))


def averages(stored: pd.DataFrame, references: pd.DataFrame) -> Plot:
    """Figure 5: each model's means over the periods."""
    portfolios = _portfolios(stored, references)
    figure, grid = panels(len(portfolios), len(_AVERAGED), 0.4 + 2.7 * len(portfolios))
    for row, (name, models) in zip(grid, portfolios.items(), strict=True):
        for axes, (column, title) in zip(row, _AVERAGED.items(), strict=True):
            keys = [key for key in models if (key, column) != ("ew", "sharpe")]
            for place, key in enumerate(keys):
                values, shade = models[key][column], _LOOKS[key][0]
                axes.bar(place, values.mean(), yerr=values.sem(), color=shade, label=_LABELS[key])
            axes.axhline(0, color="black", linewidth=0.6)
            means = [format(models[key][column].mean(), "#.3g") for key in keys]
            axes.set_xticks(range(len(keys)), means, fontsize=7.5)
            axes.set(title=title, xlim=(-0.6, len(models) - 0.4))
            axes.grid(False, axis="x")
        row[0].set_ylabel(f"Mean on {name}")
    return Plot(legend_above(figure))


def wealth_paths(
    stored: pd.DataFrame, references: pd.DataFrame, markets: Mapping[str, Market]
) -> Plot:
    """Wealth over all periods, for each model and way of choosing the portfolio."""
    figure, grid = panels(len(markets), len(MODELS), 0.4 + 3.2 * len(markets), sharey="row")
    keys = ["dataset", "risk", "method"]
    shown = pd.concat([median_runs(stored), references]).groupby(keys)
    seeds = stored.groupby(keys)
    for row, (name, market) in zip(grid, markets.items(), strict=True):
        for axes, (risk, model) in zip(row, MODELS.items(), strict=True):
            for method, label in METHODS.items():
                path, shade = _wealth(shown.get_group((name, risk, method))), colour(method)
                days = np.arange(len(path)) if market.dates is None else market.dates[-len(path) :]
                line = ":" if method == "exact" else "-"
                axes.plot(days, path, line, color=shade, linewidth=1.1, label=label)
                if method in ALGORITHMS:
                    by_seed = seeds.get_group((name, risk, method)).groupby("repeat")
                    paths = np.array([_wealth(runs) for _, runs in by_seed])
                    axes.fill_between(
                        days, paths.min(0), paths.max(0), color=shade, alpha=0.2, lw=0
                    )
            axes.set_title(f"{model}, {name}")
            _label_time(axes, market)
        _label_wealth(row[0])
    return Plot(legend_above(figure))


def _portfolios(
    stored: pd.DataFrame, references: pd.DataFrame
) -> dict[str, dict[str, pd.DataFrame]]:
    """For each market: DE's median runs for each model, and equal weights."""
    equal = select(references, method="ew", risk="mv")
    runs = pd.concat([median_runs(select(stored, method="de")), equal.assign(risk="ew")])
    return {
        name: {key: select(own, risk=key).sort_values("period") for key in _LOOKS}
        for name, own in runs.groupby("dataset", sort=False)
    }


def _wealth(runs: pd.DataFrame) -> Floats:
    return wealth(daily_returns(runs))


def _label_time(axes: Axes, market: Market) -> None:
    if market.dates is None:
        axes.set_xlabel("Returns since the first purchase")
        return
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    labels = ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=labels)


def _label_wealth(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.set_ylabel("Wealth (start = 1)")
    if high > 5 * low:  # on a narrower range a logarithmic axis has too few ticks
        axes.set_yscale("log")
        axes.minorticks_off()
        log_ticks(axes.yaxis)
