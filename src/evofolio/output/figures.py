"""Figures as PNG and PDF files, labelled where the data is simulated."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Literal

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from evofolio.output import escape
from evofolio.output.style import VERMILION

DOTS_PER_INCH = 150
_MARGIN = 0.16  # inches


@dataclass(frozen=True)
class Plot:
    """`datasets` names the markets that the figure shows; None means all of the study's."""

    figure: Figure
    datasets: Sequence[str] | None = None


def stamp(figure: Figure, label: str) -> None:
    """Write `label` in the margin that `render` leaves under the figure."""
    figure.text(0.995, 0, escape.plot(label), ha="right", va="top", color=VERMILION, fontsize=8.5)


def render(figure: Figure, kind: Literal["png", "pdf"]) -> bytes:
    """The file's bytes. They carry no date, so that an unchanged figure is an unchanged file."""
    buffer = BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else {"Software": None}
    if (layout := figure.get_layout_engine()) is not None:
        layout.execute(figure)
        figure.set_layout_engine(None)  # layout takes most of the time, so do it once
    width, height = figure.get_size_inches()
    page = Bbox([[0, -_MARGIN], [width, height]])
    figure.savefig(buffer, format=kind, dpi=DOTS_PER_INCH, bbox_inches=page, metadata=undated)
    return buffer.getvalue()


def close(figure: Figure) -> None:
    """Take it from pyplot, if it is there, lest a notebook show it twice."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
