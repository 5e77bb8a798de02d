"""One look for every figure, and one colour for each method throughout."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

PAGE_WIDTH = 10.0  # inches

# Okabe and Ito's palette, and for further methods Paul Tol's: both suit colour-blind readers.
ORANGE, SKY, GREEN, BLUE = "#E69F00", "#56B4E9", "#009E73", "#0072B2"
VERMILION, PINK, WINE, INDIGO = "#D55E00", "#CC79A7", "#882255", "#332288"
OLIVE, TEAL, BLACK, GREY = "#999933", "#44AA99", "#000000", "#808080"

# No two algorithms share a colour. The variants of one do, and differ by line and marker.
_FAMILIES = {
    ORANGE: ["ga", "hga"],
    BLUE: ["pso", "hpso"],
    GREEN: ["acor"],
    PINK: ["em", "hem"],
    SKY: ["gnp", "hgnp"],
    WINE: ["sa", "hsa"],
    INDIGO: ["de"],
    "#EE6677": ["nsga2"],
    OLIVE: ["nsga3"],
    "#117733": ["p-aco"],
    "#AA4499": ["ns-mopso"],
    "#004488": ["hmopso", "hmopso-star"],
    "#33BBEE": ["hmopso-cdp"],
    "#DDAA33": ["hmopso-st"],
    VERMILION: ["hmopso-sp"],
    "#994F00": ["gmv"],
    BLACK: ["exact", "evofolio"],
    GREY: ["ew", "index", "random-search"],
}
_COLOURS = {method: colour for colour, methods in _FAMILIES.items() for method in methods}


_INK = "0.15"
_THEME: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 9.6),
    "figure.labelsize": "medium",
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 8.8),
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], _INK),
    **dict.fromkeys(["xtick.color", "ytick.color"], _INK),
    **dict.fromkeys(["figure.facecolor", "axes.facecolor", "patch.edgecolor"], "white"),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 1.0),
    **dict.fromkeys(["xtick.minor.width", "ytick.minor.width", "patch.linewidth"], 0.8),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size", "lines.markersize"], 4.8),
    **dict.fromkeys(["xtick.minor.size", "ytick.minor.size"], 3.2),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon"], False),
    **dict.fromkeys(["axes.grid", "axes.axisbelow", "patch.force_edgecolor"], True),
    "axes.titley": 1.0,  # else every drawing measures all the ticks again, to clear them
    "lines.linewidth": 1.2,
    "lines.solid_capstyle": "round",
    "grid.color": "#ececec",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def colour(method: str, default: str = TEAL) -> str:
    """The colour of `method`, or else of its family: "acor-usual" is drawn as "acor"."""
    while method and method not in _COLOURS:
        method = method.rpartition("-")[0]
    return _COLOURS.get(method, default)


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure, `height` inches high, and its (rows, columns) array of axes."""
    apply_theme()
    figure = Figure(figsize=(PAGE_WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped_panels(
    count: int, most_columns: int, row_height: float, margin: float, **options: Any
) -> tuple[Figure, list[Any]]:
    """`count` panels in reading order, in as few rows as they need. Heights are in inches."""
    rows = math.ceil(count / most_columns)
    figure, grid = panels(rows, math.ceil(count / rows), margin + rows * row_height, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend_above(figure: Figure, columns: int | None = None) -> Figure:
    """The figure, given one legend for all its panels that has each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=columns or len(entries)
    )
    return figure


def name_rows(axes: Axes, names: Collection[str], margin: float = 0.5) -> None:
    """Label the heights 0, 1, … from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 1 + margin, -margin)


def log_ticks(axis: Axis, steps: Sequence[float] = (1, 2, 5)) -> None:
    """Label a logarithmic axis in plain numbers, at these `steps` of each decade."""
    axis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}")
    axis.set_minor_formatter(NullFormatter())


def in_percent(share: float, _place: int | None = None) -> str:
    """A tick's label with no more digits than it needs, such as −5% or 0.01%."""
    return f"{100 * share:g}%".replace("-", "−")


def apply_theme() -> None:
    """Set Matplotlib's defaults to the project's look."""
    mpl.rcParams.update(_THEME)
