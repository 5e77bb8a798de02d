"""A Table, written as CSV for programs, and as Markdown and LaTeX for readers."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import pandas as pd

from evofolio.output import escape


@dataclass(frozen=True)
class Table:
    """A frame with named row levels, whose rows and columns may each have several levels.

    `formats` maps a row or column label to a format such as ".4f"; other numbers get `default`.
    `datasets` names the markets that the numbers come from; None means all of the study's.
    `printed` has a paper's values as text, under the frame's labels. Each stands beside ours.
    """

    frame: pd.DataFrame
    default: str = ".4f"
    formats: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    datasets: Sequence[str] | None = None
    printed: pd.DataFrame | None = None

    @property
    def beside(self) -> pd.DataFrame:
        """The printed values in the frame's shape, with "" where there is none."""
        given = {} if self.printed is None else self.printed.to_dict()
        rows = [
            [given.get(it, {}).get(row) for it in self.frame.columns] for row in self.frame.index
        ]
        texts = [["" if pd.isna(value) else str(value) for value in row] for row in rows]
        return pd.DataFrame(texts, self.frame.index, self.frame.columns, dtype=object)

    def _repr_markdown_(self) -> str:
        return to_markdown(self, "", self.note)


def frame_of(rows: Mapping[Any, Mapping[Any, object]], *names: str) -> pd.DataFrame:
    """A row for each key, whose parts have these `names`."""
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(names))


def frame_to_csv(frame: pd.DataFrame) -> str:
    """CSV without the index, in which no text can run as a formula."""
    safe = frame.map(lambda cell: escape.spreadsheet(cell) if isinstance(cell, str) else cell)
    safe.columns = [escape.spreadsheet(str(column)) for column in frame.columns]
    return str(safe.to_csv(index=False, float_format="%.8g", lineterminator="\n"))


def to_csv(table: Table, label: str = "") -> str:
    """One header row. A `label` on simulated data becomes a last column.

    A column that has printed values is followed by one with those.
    """
    flat = table.frame.set_axis(_flat_columns(table), axis="columns")
    for place, texts in reversed(list(enumerate(table.beside.to_numpy().T))):
        if any(texts):
            flat.insert(place + 1, f"{flat.columns[place]} (printed)", texts)
    flat = flat.reset_index()
    return frame_to_csv(flat.assign(simulated=label) if label else flat)


def to_markdown(table: Table, caption: str, note: str) -> str:
    """The caption in bold, the grid and the note, as three paragraphs."""

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    names = _row_names(table)
    rule = "|" + "|".join([":--"] * len(names) + [_ALIGN[side] for side in _sides(table)]) + "|"
    header = [escape.markdown(name) for name in [*names, *_flat_columns(table, ": ")]]
    body = map(line, _rows(table, escape.markdown, "{} *({})*"))
    grid = "\n".join([line(header), rule, *body])
    parts = [caption and f"**{escape.markdown(caption)}**", grid, escape.markdown(note)]
    return "\n\n".join(part for part in parts if part) + "\n"


def to_latex(table: Table, caption: str, note: str) -> str:
    """A float that needs the booktabs and adjustbox packages."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    names = _row_names(table)
    columns = [_parts(column) for column in table.frame.columns]
    spanning = []
    for depth in range(1, table.frame.columns.nlevels):
        runs = [(key[-1], len(list(run))) for key, run in groupby(c[:depth] for c in columns)]
        cells = [rf"\multicolumn{{{width}}}{{c}}{{{escape.latex(text)}}}" for text, width in runs]
        spanning.append(" & ".join([""] * len(names) + cells) + r" \\")
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{escape.latex(caption)}}}",
            r"\begin{adjustbox}{max width=\linewidth, max totalheight=0.8\textheight}",
            rf"\begin{{tabular}}{{{'l' * len(names)}{''.join(_sides(table))}}}",
            r"\toprule",
            *spanning,
            line([escape.latex(it) for it in [*names, *(column[-1] for column in columns)]]),
            r"\midrule",
            *map(line, _rows(table, escape.latex, r"{} \textit{{({})}}")),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{adjustbox}",
            *([rf"\par\smallskip{{\footnotesize {escape.latex(note)}\par}}"] if note else []),
            "\\end{table}\n",
        ]
    )


_ALIGN = {"l": ":--", "r": "--:"}


def _parts(label: Hashable) -> tuple[str, ...]:
    return tuple(map(str, label)) if isinstance(label, tuple) else (str(label),)


def _row_names(table: Table) -> list[str]:
    return [str(name or "") for name in table.frame.index.names]


def _flat_columns(table: Table, separator: str = " ") -> list[str]:
    return [separator.join(filter(None, _parts(column))) for column in table.frame.columns]


def _sides(table: Table) -> list[str]:
    return ["r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.frame.dtypes]


def _rows(table: Table, as_text: Callable[[str], str], pair: str) -> Iterator[list[str]]:
    """Each row as markup. An outer label that repeats the row above is left blank."""
    above: tuple[str, ...] = ()
    printed = table.beside.to_numpy()
    for (label, *values), theirs in zip(table.frame.itertuples(name=None), printed, strict=True):
        row = _parts(label)
        shown = ["" if row[: i + 1] == above[: i + 1] else row[i] for i in range(len(row) - 1)]
        cells = [
            _format(table, value, (*reversed(_parts(column)), *reversed(row)))
            for column, value in zip(table.frame.columns, values, strict=True)
        ]
        both = [
            pair.format(as_text(ours), as_text(text)).lstrip() if text else as_text(ours)
            for ours, text in zip(cells, theirs, strict=True)
        ]
        yield [*map(as_text, [*shown, row[-1]]), *both]
        above = row


def _format(table: Table, value: object, labels: tuple[str, ...]) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    chosen = next((table.formats[key] for key in labels if key in table.formats), table.default)
    text = format(value, chosen)
    if chosen.endswith("g") and re.search(r"e\+0\d$", text):
        return f"{float(text):,.0f}"  # 12,300 reads better than 1.23e+04
    return text.removeprefix("-") if re.fullmatch(r"-[0.]+%?", text) else text
