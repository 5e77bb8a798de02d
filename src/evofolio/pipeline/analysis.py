"""What an analysis notebook calls: the runs in; tables, figures and verdicts out."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown, display

from evofolio.evaluation.claims import Claim
from evofolio.files import atomic, write_text
from evofolio.output import escape, figures, tables
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import USER_PREFIX, Layout
from evofolio.pipeline.runs import read_runs, write_runs
from evofolio.pipeline.shard import build_missing, open_markets
from evofolio.studies.reproduced import Cell
from evofolio.studies.study import load_study

_DAYS_A_YEAR = range(200, 367)


class Analysis:
    """A study's finished grid. Everything given to it is shown; with `save`, written too.

    The workflow passes `folder` and `settings`. Left out, they are those of the full run if that
    is complete, and else the demo's.
    """

    def __init__(
        self, study: str, folder: str | None, settings: Mapping[str, Any] | None, save: bool
    ) -> None:
        self.study, self.save = load_study(study), save
        self.layout = Layout.find(_finished_folder(study) if folder is None else folder)
        self.settings: Any = (
            read_config(self.layout).settings[study]
            if settings is None
            else self.study.settings.parse(settings)
        )
        self.plan = self.study.plan(self.settings)
        runs = [self.layout.runs(study, shard.name) for shard in self.plan.shards]
        build_missing(self.layout, runs)
        self.markets = open_markets(self.settings.datasets, self.layout.folder)
        print(f"Runs from {self.layout.results / study}. {self._label(None)}")

    def runs(self, notebook: str = "run") -> pd.DataFrame:
        """The runs of all shards of one notebook."""
        shards = [shard.name for shard in self.plan.shards if shard.notebook == notebook]
        parts = [read_runs(self.layout.runs(self.study.key, name)) for name in shards]
        return pd.concat(parts, ignore_index=True)

    def table(self, name: str, table: Table) -> None:
        caption, label = self.plan.tables[name], self._label(table.datasets)
        note = " ".join(filter(None, [table.note, self._on_days(caption, table.note), label]))
        markdown = tables.to_markdown(table, caption, note)
        display(Markdown(markdown))
        self._log(name)
        self._write(name, "md", markdown)
        self._write(name, "csv", tables.to_csv(table, label))
        self._write(name, "tex", tables.to_latex(table, caption, note))

    def figure(self, name: str, plot: Plot) -> None:
        if label := self._label(plot.datasets):
            figures.stamp(plot.figure, label)
        png = figures.render(plot.figure, "png")
        display(Image(png, width=900), Markdown(escape.markdown(self.plan.figures[name])))
        self._log(name)
        if self.save:
            for kind, content in ("png", png), ("pdf", figures.render(plot.figure, "pdf")):
                with atomic(self.layout.figure(self.study.key, name, kind)) as scratch:
                    scratch.write_bytes(content)

    def claims(self, claims: Iterable[Claim]) -> None:
        frame = pd.DataFrame(map(asdict, claims))
        frame["evidence"] = (frame["evidence"] + f" {self._label(None)}").str.strip()
        display(Table(frame.set_index("claim")))
        self._write("claims", "csv", tables.frame_to_csv(frame))

    def reproduced(self, cells: Iterable[Cell]) -> None:
        """Hand our values to the comparison. The printed ones never enter a notebook."""
        frame = pd.DataFrame(map(asdict, cells), columns=list(Cell.__dataclass_fields__))
        if self.save:
            write_runs(self.layout.reproduced(self.study.key), frame)

    def _log(self, name: str) -> None:
        if self.save:
            print("done:", name, flush=True)

    def _write(self, name: str, kind: str, text: str) -> None:
        if self.save:
            write_text(self.layout.table(self.study.key, name, kind), text)

    def _on_days(self, *texts: str) -> str:
        """Papers on daily data speak of days, which a user's market need not have."""
        name, market = next(iter(self.markets.items()))
        if not name.startswith(USER_PREFIX) or market.periods_per_year in _DAYS_A_YEAR:
            return ""
        remark = f"A day here is one period of {name}, which has {market.periods_per_year} a year."
        return remark if re.search(r"\b(days?|daily)\b", " ".join(texts)) else ""

    def _label(self, datasets: Sequence[str] | None) -> str:
        shown = self.markets if datasets is None else datasets
        simulated = [name for name in shown if self.markets[name].simulated]
        return f"Simulated data: {', '.join(simulated)}." if simulated else ""


def _finished_folder(study: str) -> str:
    full = Layout.find()
    shards = read_config(full).plan(study).shards
    if all(full.runs(study, shard.name).exists() for shard in shards):
        return ""
    print("The full run of this study is not there, so this shows the demo.")
    return "demo"
