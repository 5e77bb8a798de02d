"""From a study's scores to its tables, figures, claims and page, and to their files."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from evofolio.errors import SettingError, suggest
from evofolio.evaluation.claims import Claim, Ruling
from evofolio.files import atomic, write_text
from evofolio.output import figures, style, tables
from evofolio.output.figures import Plot
from evofolio.output.tables import Table
from evofolio.pipeline.config import Config
from evofolio.pipeline.layout import USER_PREFIX, Layout
from evofolio.pipeline.runs import write_runs
from evofolio.pipeline.scores import Scores
from evofolio.report.chapter import Chapter
from evofolio.report.comparison import Comparison
from evofolio.report.page import Links, render_study
from evofolio.report.picture import pictures_of
from evofolio.report.scorecard import STATUSES
from evofolio.report.story import Origins, Story
from evofolio.studies import wording
from evofolio.studies.outputs import Artefact, artefacts_of, call
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Cell, Published, cell_frame
from evofolio.studies.study import load_study, study_module

_DAYS_A_YEAR = range(200, 367)
_BESIDE = "The paper's values are in italics and brackets."


class Maker:
    """Calls a study's marked functions on its scores. Each result is computed once.

    `warning` says how the scores differ from the present config and code, and goes on every output.
    """

    def __init__(
        self, key: str, config: Config, layout: Layout, scores: Scores, warning: str
    ) -> None:
        self.study, self.layout, self.scores, self.warning = (
            load_study(key),
            layout,
            scores,
            warning,
        )
        self.settings: Any = self.study.settings.parse(scores.provenance.settings)
        self.plan, self.compares = self.study.plan(self.settings), config.compares(key)
        markets = pd.DataFrame.from_dict(scores.provenance.markets, orient="index")
        self.markets = markets.rename_axis("Dataset")
        self._rulings: dict[str, Ruling | None] = {}

    @cached_property
    def artefacts(self) -> dict[str, Artefact]:
        """The tables, figures and claims, by name."""
        return artefacts_of(self.study, self.settings)

    def artefact(self, name: str) -> Artefact:
        """One of them, or an error that suggests the nearest."""
        if name not in self.artefacts:
            known = suggest(name, self.artefacts)
            raise SettingError(f"{self.study.key} has no output '{name}'. {known}")
        return self.artefacts[name]

    def captions(self, kind: str) -> dict[str, str]:
        """Of every table or of every figure, those of the notebook's own making too."""
        marked = {it.name: it.caption for it in self.artefacts.values() if it.kind == kind}
        return marked | (self.plan.tables if kind == "table" else self.plan.figures)

    def call(self, function: Callable[..., Any], **fixed: Any) -> Any:
        """A function's result, given what its parameters name. Score tables are copied."""
        offered: dict[str, Callable[[], Any]] = {
            **{name: table.copy for name, table in self.scores.tables.items()},
            "settings": lambda: self.settings,
            "markets": self.markets.copy,
            "published": lambda: self.published,
            "comparison": lambda: self.comparison.values if self.comparison else None,
            "recovery": lambda: self.comparison.recovery if self.comparison else Recovery(),
            "claims": lambda: self._claim_facts,
        }
        style.apply_theme()
        return call(function, offered | {name: partial(fixed.get, name) for name in fixed})

    # The paper's numbers

    @cached_property
    def published(self) -> Published:
        """Empty where the run is not set against the paper."""
        return Published(self.layout.published(self.study.key) if self.compares else None)

    @cached_property
    def cells(self) -> Iterable[Cell] | pd.DataFrame:
        """Our value for each printed one, from the study's cells.py."""
        if not (self.study.folder / "cells.py").exists():
            return []
        published = Published(self.layout.published(self.study.key))
        return cell_frame(
            self.call(study_module(self.study.key, "cells").cells, published=published)
        )

    @cached_property
    def comparison(self) -> Comparison | None:
        """None where the run is not set against the paper."""
        printed = self.study.printed
        return (
            Comparison(self.published, self.cells, printed) if printed and self.compares else None
        )

    def pictures(self) -> dict[str, bytes]:
        """The report's own two figures for this study, as PNG."""
        return pictures_of(self.study.name or self.study.key, self.comparison)

    # Tables and figures

    def table_files(self, name: str, caption: str, made: Table | pd.DataFrame) -> dict[str, str]:
        """The text of a table in each format."""
        table = made if isinstance(made, Table) else Table(made)
        if not self.compares:
            table = replace(table, printed=None)
        label = self.label(table.datasets)
        beside = _BESIDE if table.beside.to_numpy().any() else ""
        remarks = [
            table.note,
            beside,
            self._on_days(caption, table.note),
            self._status(name),
            label,
        ]
        note = " ".join(filter(None, [*remarks, self.warning and f"Out of date. {self.warning}"]))
        return {
            "md": tables.to_markdown(table, caption, note),
            "csv": tables.to_csv(table, label),
            "tex": tables.to_latex(table, caption, note),
        }

    def stamped(self, made: Plot | Figure | Any) -> Figure:
        """The figure of a Plot, of axes or of a seaborn grid, marked where it needs a warning."""
        figure: Figure = made if isinstance(made, Figure) else made.figure
        marks = [self.label(getattr(made, "datasets", None)), self.warning and "Out of date."]
        if any(marks):
            figures.stamp(figure, " ".join(filter(None, marks)))
        return figure

    def origins(self, artefact: Artefact) -> Origins | None:
        """Its function, and the notebooks behind the score tables that this names."""
        function = inspect.unwrap(artefact.function)
        file = Path(inspect.getsourcefile(function) or "")
        if not file.is_file() or function.__module__ == "__main__":
            return None
        lines, first = inspect.getsourcelines(function)
        asked = inspect.signature(function).parameters
        used = {it for name, own in self.study.scores.items() if name in asked for it in own}
        run = list(dict.fromkeys(shard.notebook for shard in self.plan.shards))
        notebooks = [self.layout.notebook(self.study.key, it) for it in run if it in (used or run)]
        paths = [
            Path(os.path.relpath(it, self.layout.root)).as_posix() for it in [file, *notebooks]
        ]
        return Origins(function.__name__, paths[0], first, "".join(lines), paths[1:])

    def label(self, datasets: Sequence[str] | None) -> str:
        """The sentence that names the simulated ones of these markets, or of all."""
        shown = self.markets.index if datasets is None else datasets
        simulated = [name for name in shown if self.markets.loc[name, "Simulated"]]
        return f"Simulated data: {', '.join(simulated)}." if simulated else ""

    # Claims and the page

    def ruling(self, artefact: Artefact) -> Ruling | None:
        """A claim's verdicts and facts, or None where this run has no evidence on it."""
        if self.artefacts.get(artefact.name) is not artefact:
            return self.call(artefact.function)  # type: ignore[no-any-return]
        if artefact.name not in self._rulings:
            self._rulings[artefact.name] = self.call(artefact.function)
        return self._rulings[artefact.name]

    def worded(self, artefact: Artefact, ruling: Ruling) -> Claim:
        """With the sentences of claims.md: the finding, and after a blank line the test."""
        facts = {"settings": self.settings, "verdict": ruling.verdict, **ruling.facts}
        text = wording.worded(self.study.folder / "claims.md", artefact.name, facts, markdown=False)
        finding, evidence = (" ".join(it.split()) for it in text.partition("\n\n")[::2])
        said = artefact.caption, ruling.verdict, evidence, finding
        further = ruling.on_print, ruling.depends_on, ruling.recovered
        return Claim(*said, *further, artefact.place, artefact.main, artefact.name)

    @cached_property
    def claims(self) -> list[Claim]:
        """All that this run has evidence on."""
        marked = [it for it in self.artefacts.values() if it.kind == "claim"]
        return [self.worded(it, ruling) for it in marked if (ruling := self.ruling(it))]

    def sections(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Those of page.md, filled in, and the facts that filled them."""
        facts = {"claims": self._claim_facts}
        if (self.study.folder / "facts.py").exists():
            facts |= self.call(study_module(self.study.key, "facts").facts)
        recovery = self.comparison.recovery if self.comparison else Recovery()
        causes = self.comparison.values["cause"].value_counts() if self.comparison else {}
        given = {"settings": self.settings, "compared": self.compares, "recovery": recovery}
        given |= {"causes": dict(causes)} | facts
        page = self.study.folder / "page.md"
        sections = {name: wording.worded(page, name, given) for name in wording.sections(page)}
        for name in wording.SHOWN.findall("\n".join(sections.values())):
            if name not in self.captions("table") | self.captions("figure"):
                raise SettingError(f"{page} shows '{name}'. {suggest(name, self.artefacts)}")
        return sections, wording.plain(facts)

    # Files

    def write_table(self, name: str, texts: dict[str, str], origins: Origins | None) -> None:
        """The Markdown ends with the links to the table's code and runs."""
        links = f"\n{origins.links(Links(1, self.layout.folder).root)}\n" if origins else ""
        for kind, text in (texts | {"md": texts["md"] + links}).items():
            write_text(self.layout.table(self.study.key, name, kind), text)

    def write_figure(self, name: str, **contents: bytes) -> None:
        """Each keyword is a format."""
        for kind, content in contents.items():
            with atomic(self.layout.figure(self.study.key, name, kind)) as scratch:
                scratch.write_bytes(content)

    def write_findings(self) -> None:
        """The claims, the cells, the facts and the page. The tables must have been written."""
        key, layout, label = self.study.key, self.layout, self.label(None)
        claims = pd.DataFrame(map(asdict, self.claims), columns=[it.name for it in fields(Claim)])
        claims["evidence"] = (claims["evidence"] + f" {label}").str.strip()
        write_text(layout.table(key, "claims"), tables.frame_to_csv(claims))
        if self.study.printed:
            write_runs(layout.reproduced(key), cell_frame(self.cells))
        origins = {name: it for name, made in self.artefacts.items() if (it := self.origins(made))}
        captions = self.captions("table"), self.captions("figure")
        story = Story(*self.sections(), *captions, origins, label, self.warning)
        write_text(layout.prose(key), story.to_json())
        shown = [it for it in story.tables if layout.table(key, it, "md").exists()]
        chapter = Chapter(
            self.study,
            story,
            tables={name: layout.table(key, name, "md").read_text("utf-8") for name in shown},
            figures={},
            claims=self.claims,
            comparison=self.comparison,
            datasets=list(self.markets.index),
            simulated=list(self.markets.index[self.markets["Simulated"]]),
        )
        write_text(layout.page(key), render_study(chapter, Links(1, layout.folder)))

    @property
    def _claim_facts(self) -> dict[str, dict[str, Any]]:
        rulings = {
            name: self.ruling(it) for name, it in self.artefacts.items() if it.kind == "claim"
        }
        return {
            name: {"verdict": it.verdict, "recovered": it.recovered, **it.facts}
            for name, it in rulings.items()
            if it
        }

    def _status(self, name: str) -> str:
        rows = self.comparison.scorecard.to_dict("records") if self.comparison else []
        own = [row for row in rows if name == f"table-{row['table']:02d}"]
        return " ".join(f"{STATUSES[row['status']]}. {row['sentence']}" for row in own)

    def _on_days(self, *texts: str) -> str:
        """Papers on daily data speak of days, which a user's market need not have."""
        name, periods = next(iter(self.markets["Periods a year"].items()))
        if not name.startswith(USER_PREFIX) or periods in _DAYS_A_YEAR:
            return ""
        remark = f"A day here is one period of {name}, which has {periods} a year."
        return remark if re.search(r"\b(days?|daily)\b", " ".join(texts)) else ""
