"""Figures as PNG and PDF files, labelled where the data is simulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Literal

from matplotlib.figure import Figure

from evofolio.output import escape
from evofolio.output.style import VERMILION

DOTS_PER_INCH = 150


@dataclass(frozen=True)
class Plot:
    """`datasets` names the markets that the figure shows; None means all of the study's."""

    figure: Figure
    datasets: Sequence[str] | None = None


def stamp(figure: Figure, label: str) -> None:
    figure.text(1, 0, escape.plot(label), ha="right", va="top", color=VERMILION, fontsize=8.5)


def render(figure: Figure, kind: Literal["png", "pdf"]) -> bytes:
    """The file's bytes. They carry no date, so that an unchanged figure is an unchanged file."""
    buffer = BytesIO()
    undated = {"CreationDate": None} if kind == "pdf" else {"Software": None}
    figure.savefig(buffer, format=kind, dpi=DOTS_PER_INCH, bbox_inches="tight", metadata=undated)
    figure.set_layout_engine("none")  # laid out once; a second format would redo all that work
    return buffer.getvalue()
