"""Our figures of the claims' effects: equivalence against its margin, and work by reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from evofolio.evaluation.effects import mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, panels
from evofolio.studies.ghadimi2022.differences import PairedSamples, work_log_ratios
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.scores import by_reading


def equivalence(comparisons: Mapping[str, Mapping[str, PairedSamples]]) -> Plot:
    """Each mean difference with its 90% interval, over the band that counts as no difference."""
    figure, grid = panels(1, len(comparisons), 2.7)
    for axes, (subject, pairs) in zip(grid[0], comparisons.items(), strict=True):
        margin = next(iter(pairs.values())).margin
        axes.axvspan(-margin, margin, color="#dddddd", lw=0, label="Counts as no difference")
        axes.axvline(0, color="black", linewidth=0.6)
        for level, pair in enumerate(pairs.values()):
            effect = pair.effect
            _interval(
                axes, level, effect.estimate, effect.interval(2 * LEVEL), "Mean and 90% interval"
            )
        _name_rows(axes, [name.replace(" minus", "\nminus") for name in pairs])
        axes.set_xlabel(subject.replace(", ", ",\n"))
    legend_above(figure)
    return Plot(figure)


def work(searches: pd.DataFrame) -> Plot:
    """DE's evaluations over the GA's, for each reading and model, with 95% intervals."""
    readings = by_reading(searches)
    figure, grid = panels(1, len(MODELS), 1.3 + 0.4 * len(readings), sharex=True, sharey=True)
    for level, runs in enumerate(readings.values()):
        log_ratios = work_log_ratios(runs)
        for axes, risk in zip(grid[0], MODELS, strict=True):
            ratio = mean_effect(log_ratios[risk]).map(np.exp)
            _interval(axes, level, ratio.estimate, ratio.interval(LEVEL), "")
    for axes, model in zip(grid[0], MODELS.values(), strict=True):
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(title=model, xscale="log")
        axes.xaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)),
            major_formatter=FormatStrFormatter("%g"),
            minor_formatter=NullFormatter(),
        )
        _name_rows(axes, list(readings))
    low, high = grid[0, 0].get_xlim()
    grid[0, 0].set_xlim(min(low, 0.48), max(high, 2.1))
    figure.supxlabel(
        "Evaluations of DE over those of the GA (below 1, DE is faster)", size="medium"
    )
    return Plot(figure)


def _interval(axes: Axes, level: int, mean: float, ends: tuple[float, float], label: str) -> None:
    axes.plot(ends, [level, level], color=colour("de"), linewidth=1.8)
    axes.plot([mean], [level], "o-", color=colour("de"), markersize=4.5, label=label)


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
