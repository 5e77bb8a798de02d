"""What an analysis notebook calls: the runs in; tables, figures and verdicts out."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown, display

from evofolio.errors import SettingError, suggest
from evofolio.evaluation.claims import Claim
from evofolio.files import atomic, write_text
from evofolio.output import escape, figures, tables
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.pipeline.config import read_config
from evofolio.pipeline.layout import USER_PREFIX, Layout
from evofolio.pipeline.runs import read_runs, write_runs
from evofolio.pipeline.shard import build_missing, open_markets
from evofolio.studies.contents import Contents, Stored
from evofolio.studies.reproduced import Cell, Published
from evofolio.studies.study import load_study

_DAYS_A_YEAR = range(200, 367)


class Analysis:
    """A study's finished grid. Its results are shown; with `save`, they are written too.

    A notebook explains `results` step by step, `show`s tables and figures by name, and ends with
    `finish`. It may also hand over a `table`, a `figure`, `claims` or cells of its own making.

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
        self.plan = self.study.full_plan(self.settings)
        runs = [self.layout.runs(study, shard.name) for shard in self.plan.shards]
        build_missing(self.layout, runs)
        self.markets = open_markets(self.settings.datasets, self.layout.folder)
        self._made: set[str] = set()
        print(f"Runs from {self.layout.results / study}. {self._label(None)}")

    def runs(self, notebook: str = "run") -> pd.DataFrame:
        """The runs of all shards of one notebook."""
        shards = [shard.name for shard in self.plan.shards if shard.notebook == notebook]
        parts = [read_runs(self.layout.runs(self.study.key, name)) for name in shards]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def results(self) -> Any:
        """The scored runs, from which the study makes all else."""
        printed = Published(self.layout.published(self.study.key)) if self.study.printed else None
        return self._contents.score(Stored(self.settings, self.markets, self.runs, printed))

    def show(self, *names: str) -> None:
        """Show tables and figures of the study's list."""
        for name in names:
            self._make(name, shown=True)

    def finish(self) -> None:
        """Show what was found, and write every output that has not been written yet."""
        self._give_claims(self._contents.claims(self.results))
        self._write_rest()

    def table(self, name: str, table: Table, shown: bool = True) -> None:
        """Hand over the table that the study lists as `name`."""
        caption, label = self.plan.tables[name], self._label(table.datasets)
        note = " ".join(filter(None, [table.note, self._on_days(caption, table.note), label]))
        markdown = tables.to_markdown(table, caption, note)
        if shown:
            display(Markdown(markdown))
        self._write(name, "md", markdown)
        self._write(name, "csv", tables.to_csv(table, label))
        self._write(name, "tex", tables.to_latex(table, caption, note))
        self._done(name)

    def figure(self, name: str, plot: Plot, shown: bool = True) -> None:
        """Hand over the figure that the study lists as `name`."""
        if label := self._label(plot.datasets):
            figures.stamp(plot.figure, label)
        png = figures.render(plot.figure, "png")
        if shown:
            display(Image(png, width=900), Markdown(escape.markdown(self.plan.figures[name])))
        if self.save:
            for kind, content in ("png", png), ("pdf", figures.render(plot.figure, "pdf")):
                with atomic(self.layout.figure(self.study.key, name, kind)) as scratch:
                    scratch.write_bytes(content)
        self._done(name)

    def claims(self, claims: Iterable[Claim]) -> None:
        """Hand over the verdicts.

        A notebook that does so need not call `finish`: whatever else the study lists is written
        now, and what the notebook hands over later replaces it.
        """
        self._give_claims(list(claims))
        if self.study.contents:
            self._write_rest()

    def reproduced(self, cells: Iterable[Cell]) -> None:
        """Hand over our value for each printed one."""
        frame = pd.DataFrame(map(asdict, cells), columns=list(Cell.__dataclass_fields__))
        if self.save:
            write_runs(self.layout.reproduced(self.study.key), frame)
        self._made.add("reproduced")

    @property
    def _contents(self) -> Contents[Any]:
        contents: Contents[Any] | None = self.study.contents
        if contents is None:
            raise SettingError(f"{self.study.key} has no contents.py. See docs/extending.md.")
        return contents

    def _make(self, name: str, shown: bool) -> None:
        if name in self.plan.tables:
            self.table(name, self._contents.tables(self.settings)[name].make(self.results), shown)
        elif name in self.plan.figures:
            self.figure(name, self._contents.figures(self.settings)[name].make(self.results), shown)
        else:
            known = [*self.plan.tables, *self.plan.figures]
            raise SettingError(f"{self.study.key} has no output '{name}'. {suggest(name, known)}")

    def _write_rest(self) -> None:
        if not self.save:
            return
        for name in [*self.plan.tables, *self.plan.figures]:
            if name not in self._made:
                self._make(name, shown=False)
        cells, prose = list(self._contents.cells(self.results)), self._contents.prose(self.results)
        prose.check([*self.plan.tables, *self.plan.figures], {cell.cause for cell in cells})
        if self.study.printed and "reproduced" not in self._made:
            self.reproduced(cells)
        write_text(self.layout.prose(self.study.key), prose.to_json(self._label(None)))

    def _give_claims(self, claims: Sequence[Claim]) -> None:
        display(Markdown(_findings(claims, self._label(None))))
        frame = pd.DataFrame(map(asdict, claims), columns=list(Claim.__dataclass_fields__))
        frame["evidence"] = (frame["evidence"] + f" {self._label(None)}").str.strip()
        self._write("claims", "csv", tables.frame_to_csv(frame))

    def _done(self, name: str) -> None:
        self._made.add(name)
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


def _findings(claims: Iterable[Claim], label: str) -> str:
    """The claims as a Markdown list."""
    lines = [
        f"- **{escape.markdown(claim.claim)}: {claim.verdict}.** "
        + escape.markdown(f"{claim.finding or claim.evidence} {claim.depends_on}")
        for claim in claims
    ]
    return "\n".join([*lines, "", escape.markdown(label)])


def _finished_folder(study: str) -> str:
    full = Layout.find()
    shards = read_config(full).plan(study).shards
    if all(full.runs(study, shard.name).exists() for shard in shards):
        return ""
    print("The full run of this study is not there, so this shows the demo.")
    return "demo"
