"""The `Analysis` of the released notebooks, which hand it outputs of their own making."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from importlib import import_module
from typing import Any

import pandas as pd

from evofolio.data.market import Market
from evofolio.evaluation.claims import Claim
from evofolio.pipeline import showing
from evofolio.pipeline.making import Maker
from evofolio.pipeline.runs import write_runs
from evofolio.pipeline.scores import stored_runs
from evofolio.pipeline.shard import build_missing, open_markets
from evofolio.released import contents
from evofolio.released.today import TODAY
from evofolio.report.story import Origins, sections_of_version_1
from evofolio.studies.outputs import Artefact, Kind
from evofolio.studies.reproduced import Cell, Published, cell_frame
from evofolio.studies.study import study_module


class _ReleasedMaker(Maker):
    """Also serves a study in a released form: with a contents.py, or with its notebook alone."""

    results: Any

    @cached_property
    def _contents(self) -> contents.Contents[Any] | None:
        listed = (self.study.folder / "contents.py").exists()
        return study_module(self.study.key, "contents").CONTENTS if listed else None

    @cached_property
    def artefacts(self) -> dict[str, Artefact]:
        return (
            contents.artefacts(self.study, self.settings) if self._contents else super().artefacts
        )

    def call(self, function: Any, **fixed: Any) -> Any:
        return function(self.results()) if self._contents else super().call(function, **fixed)

    def origins(self, artefact: Artefact) -> Origins | None:
        own = not self._contents and artefact is self.artefacts.get(artefact.name)
        return super().origins(artefact) if own else None

    @cached_property
    def cells(self) -> Iterable[Cell] | pd.DataFrame:
        return cell_frame(self._contents.cells(self.results())) if self._contents else super().cells

    @cached_property
    def claims(self) -> list[Claim]:
        return self._contents.claims(self.results()) if self._contents else super().claims

    def sections(self) -> tuple[dict[str, str], dict[str, Any]]:
        if (self.study.folder / "page.md").exists():
            return super().sections()
        notes = "".join(it.read_text("utf-8") for it in self.study.folder.glob("notes.md"))
        prose = self._contents and sections_of_version_1(
            asdict(self._contents.prose(self.results()))
        )
        return (prose or {}) | {"notes": notes}, {}


class ReleasedAnalysis(showing.Analysis):
    """Adds the markets, the runs, a study's `results`, and the handing over."""

    _make = _ReleasedMaker

    def __init__(
        self, study: str, folder: str | None, settings: Mapping[str, Any] | None, save: bool
    ) -> None:
        super().__init__(study, folder, settings, save)
        self.study, self.plan = self._maker.study, self._maker.plan

    @cached_property
    def markets(self) -> dict[str, Market]:
        """By name."""
        return open_markets(self.settings.datasets, self.layout.folder)

    def runs(self, notebook: str = "run") -> pd.DataFrame:
        """The runs of all shards of one notebook."""
        build_missing(
            self.layout, [self.layout.runs(self._key, it.name) for it in self.plan.shards]
        )
        return stored_runs(self._config, self._key, self.layout, notebook)

    @cached_property
    def results(self) -> Any:
        """The scored runs, in the form that the study's released notebook reads."""
        if not (self.study.folder / "contents.py").exists():
            return import_module(f"evofolio.released.{self._key}").results(self)
        printed = Published(self.layout.published(self._key)) if self.study.printed else None
        stored = contents.Stored(self.settings, self.markets, self.runs, printed)
        return study_module(self._key, "contents").CONTENTS.score(stored)

    def table(self, name: str, table: Any, shown: bool = True) -> None:
        """Hand over the table that the study lists as `name`."""
        self._take("table", name, table, shown)

    def figure(self, name: str, plot: Any, shown: bool = True) -> None:
        """Hand over the figure that the study lists as `name`."""
        self._take("figure", name, plot, shown)

    def claims(self, claims: Any) -> None:
        """Hand over the verdicts. All else is written now, so `finish` need not be called."""
        if claims is not TODAY:
            self._maker.claims = list(claims)
        self.finish()

    def reproduced(self, cells: Any) -> None:
        """Hand over our value for each printed one."""
        cells = list(cells)
        if TODAY in cells:
            return
        self._maker.cells = cell_frame(cells)
        if self.save:
            write_runs(self.layout.reproduced(self._key), self._maker.cells)

    def finish(self) -> None:
        """Show what was found, and write every output that has not been written yet."""
        lines = [
            f"- **{it.claim}: {it.verdict}.** {it.finding or it.evidence}"
            for it in self._maker.claims
        ]
        showing.say("\n".join([*lines, "", self._maker.label(None)]))
        super().finish()

    def _load(self) -> None:
        super()._load()
        self._maker.results = lambda: self.results  # type: ignore[attr-defined]

    def _take(self, kind: Kind, name: str, made: Any, shown: bool) -> None:
        if made is TODAY:
            return self._put_out(self._maker.artefact(name), self.save, shown)
        artefact = Artefact(kind, name, self._maker.captions(kind)[name], type(made))
        return self._deliver(artefact, made, self.save, shown)


Analysis = ReleasedAnalysis
