"""Our figures of the claims' effects: equivalence against its margin, and work by reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.output.figures import Plot
from evofolio.output.style import colour, legend_above, log_ticks, name_rows, panels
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
        for row, pair in enumerate(pairs.values()):
            _interval(axes, row, pair.effect, 2 * LEVEL, "Mean and 90% interval")
        name_rows(axes, [name.replace(" minus", "\nminus") for name in pairs])
        axes.grid(False, axis="y")
        axes.set_xlabel(subject.replace(", ", ",\n"))
    return Plot(legend_above(figure))


def work(searches: pd.DataFrame) -> Plot:
    """DE's evaluations over the GA's, for each reading and model, with 95% intervals."""
    readings = by_reading(searches)
    figure, grid = panels(1, len(MODELS), 1.3 + 0.4 * len(readings), sharex=True, sharey=True)
    for row, runs in enumerate(readings.values()):
        log_ratios = work_log_ratios(runs)
        for axes, risk in zip(grid[0], MODELS, strict=True):
            _interval(axes, row, mean_effect(log_ratios[risk]).map(np.exp), LEVEL)
    for axes, model in zip(grid[0], MODELS.values(), strict=True):
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(title=model, xscale="log")
        log_ticks(axes.xaxis)
        name_rows(axes, list(readings))
        axes.grid(False, axis="y")
    low, high = grid[0, 0].get_xlim()
    grid[0, 0].set_xlim(min(low, 0.48), max(high, 2.1))
    figure.supxlabel("Evaluations of DE over those of the GA (below 1, DE is faster)")
    return Plot(figure)


def _interval(axes: Axes, row: int, effect: Effect, level: float, label: str = "") -> None:
    axes.plot(effect.interval(level), [row, row], color=colour("de"), linewidth=1.8)
    axes.plot([effect.estimate], [row], "o-", color=colour("de"), markersize=4.5, label=label)
