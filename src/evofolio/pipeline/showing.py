"""What an analysis notebook calls: the scores in; tables, figures and verdicts out."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import display, get_ipython
from PIL import Image

from evofolio.errors import SettingError
from evofolio.evaluation.effects import Effect
from evofolio.evaluation.significance import LEVEL
from evofolio.output import escape, figures
from evofolio.pipeline.config import Config, parse_config, read_config
from evofolio.pipeline.editing import Sources, as_a_cell
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.making import Maker
from evofolio.pipeline.provenance import Provenance, present
from evofolio.pipeline.scores import Scores, score
from evofolio.pipeline.shard import build_missing, job_context
from evofolio.report.page import render
from evofolio.studies.outputs import Artefact, members
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published
from evofolio.studies.study import load_study

DISAGREES = "The cell above does not give the numbers that this verdict rests on."


class Analysis:
    """A study's scores, and all that its code makes of them.

    It needs no market and no run. Where the scores do not belong to the present config or code,
    it says so first, and on everything that it shows.

    Args:
        study: its key, such as "kaucic2019".
        folder: "" for the full run, or another of results/, such as "demo". None takes the full
            run, or the demo in a project that has no results yet.
        settings: the study's section of the config, in place of that in the config's files.
        save: whether to write the files. None writes them only in a job of the workflow.

    Attributes:
        scores: the study's tidy tables, by name.
    """

    _make: Callable[..., Maker] = Maker

    def __init__(
        self,
        study: str,
        folder: str | None = None,
        settings: Mapping[str, Any] | None = None,
        save: bool | None = None,
    ) -> None:
        context, self._key = job_context(), study
        self._sources = Sources(load_study(study))
        self.save = bool(context) if save is None else save
        self.layout = Layout.find(_finished_folder(study) if folder is None else folder)
        config = parse_config(context["config"]) if context else _config_of(study, self.layout)
        if settings is not None:
            config = replace(config, settings={study: load_study(study).settings.parse(settings)})
        self._config, self._written = config, set[str]()
        self._scores = _scores_of(config, study, self.layout)
        self.scores = self._scores.tables
        # Links start from where the notebook lies: the job's copy, or the one opened by hand.
        executed = self.layout.executed(study, "analyse").parent
        self._root = Path(
            os.path.relpath(self.layout.root, executed if context else ".")
        ).as_posix()
        self._load()

    @property
    def settings(self) -> Any:
        """The study's section of the config, as it was when the scores were made."""
        return self._maker.settings

    @property
    def published(self) -> Published:
        """The paper's values: `published.table(5)` is a DataFrame. Empty on other markets."""
        return self._maker.published

    @property
    def comparison(self) -> pd.DataFrame | None:
        """Each published value beside ours, as in comparison.csv. None on other markets."""
        return self._maker.comparison.values if self._maker.comparison else None

    @property
    def recovery(self) -> Recovery:
        """The reading that fits the paper best, and how it fares."""
        return self._maker.comparison.recovery if self._maker.comparison else Recovery()

    def names(self, prefix: str = "") -> list[str]:
        """Those of the study's tables, figures and claims that start so."""
        return [name for name in self._maker.artefacts if name.startswith(prefix)]

    def show(self, *outputs: str | Callable[..., Any]) -> None:
        """Show tables, figures or claims, by name. An edit to the study's files counts at once.

        A function of your own is shown too, and never saved. Its parameters name what it needs.
        """
        self._refresh()
        for output in outputs:
            if isinstance(output, str):
                self._put_out(self._maker.artefact(output), saved=self.save)
            else:
                unmarked = [Artefact("table", output.__name__, "", output)]
                for artefact in list(members(output, self.settings)) or unmarked:
                    self._put_out(artefact, saved=False)

    def verdict(self, name: str, *computed: Any) -> None:
        """Show a claim's verdict, and whether it rests on what the notebook has just `computed`.

        Give each interval as (low, high), and a statistic or a p-value as a number.
        """
        self.show(name)
        if computed and (ruling := self._maker.ruling(self._maker.artefact(name))):
            known = list(_numbers_in(ruling.facts))
            same = all(any(_equal(mine, it) for it in known) for mine in computed)
            say("*The cell above gives the same numbers.*" if same else f"> **{DISAGREES}**")

    def source(self, name: str) -> str:
        """The function that makes an output, as the text of a cell that runs as it stands."""
        self._refresh()
        return as_a_cell(self._maker.artefact(name).function)

    def edit(self, name: str) -> None:
        """Put that text into a new cell below, with a last line that shows its result."""
        shell = get_ipython()
        mine = next((key for key, it in shell.user_ns.items() if it is self), "analysis")
        function = self._maker.artefact(name).function.__name__
        shell.set_next_input(f"{self.source(name)}\n\n{mine}.show({function})")

    def scorecard(self) -> None:
        """Show how far each published table reproduces, and how each reading of the paper fares."""
        self._refresh()
        if (comparison := self._maker.comparison) is None:
            return say("This run is not set against a paper's numbers.")
        pictures = self._pictures(self.save)
        for part, picture in ("tables", "reproduced"), ("readings", "specification-curve"):
            text = render(f"notebook-{part}.md", comparison=comparison)
            say(re.sub(r"\[(\d+)\]\(table-\d+\.md\)", r"\1", text))
            _draw(pictures[picture])
        return None

    def finish(self) -> None:
        """Where files are saved, write all that has not been shown, and the study's page."""
        self._refresh()
        if not self.save:
            return
        for artefact in self._maker.artefacts.values():
            if artefact.kind != "claim" and artefact.name not in self._written:
                self._put_out(artefact, saved=True, shown=False)
        if "reproduced" not in self._written:
            self._pictures(saved=True)
        self._maker.write_findings()

    def _load(self) -> None:
        key, layout = self._key, self.layout
        warning = " ".join(self._scores.provenance.differences(present(self._config, key, layout)))
        self._maker = type(self)._make(key, self._config, layout, self._scores, warning)
        where = Path("results", layout.folder, key).as_posix()
        say(f"The results are those in `{where}`. {escape.markdown(self._maker.label(None))}")
        if warning:
            say(
                f"> **These results are out of date.** {escape.markdown(warning)} All below shows "
                f"them with the settings that made them. To renew them, run `snakemake {key}`."
            )

    def _refresh(self) -> None:
        if self._sources.reload():
            self._load()

    def _put_out(self, artefact: Artefact, saved: bool, shown: bool = True) -> None:
        maker = self._maker
        if artefact.kind == "claim":
            ruling, origins = maker.ruling(artefact), maker.origins(artefact)
            claim = ruling and maker.worded(artefact, ruling)
            marks = f"{maker.label(None)} {'Out of date.' * bool(maker.warning)}"
            links = origins.links(self._root) if origins else ""
            say(render("notebook-claim.md", claim=claim, marks=marks, links=links))
        else:
            self._deliver(artefact, maker.call(artefact.function, **artefact.fixed), saved, shown)

    def _deliver(self, artefact: Artefact, made: Any, saved: bool, shown: bool) -> None:
        maker = self._maker
        origins = maker.origins(artefact)
        links = origins.links(self._root) if origins else ""
        if hasattr(made, "figure") and not isinstance(made, pd.DataFrame):
            figure = maker.stamped(made)
            png = figures.render(figure, "png")
            if saved:
                maker.write_figure(artefact.name, png=png, pdf=figures.render(figure, "pdf"))
            figures.close(figure)
            if shown and png:
                _draw(png)
                say(f"{escape.markdown(artefact.caption)} {links}")
        else:
            texts = maker.table_files(artefact.name, artefact.caption, made)
            if saved:
                maker.write_table(artefact.name, texts, origins)
            if shown:
                say(f"{texts['md']}\n{links}")
        self._written |= {artefact.name} if saved else set()

    def _pictures(self, saved: bool) -> dict[str, bytes]:
        pictures = self._maker.pictures()
        for name, png in pictures.items() if saved else ():
            self._maker.write_figure(name, png=png)
            self._written.add(name)
        return pictures


def _config_of(study: str, layout: Layout) -> Config:
    """That of the folder's config file. Where it has none, that of the stored scores."""
    if layout.config_files()[-1].exists() or not layout.provenance(study).exists():
        return read_config(layout)
    stored = Provenance.read(layout.provenance(study))
    return parse_config(stored.general | {study: stored.settings})


def _scores_of(config: Config, study: str, layout: Layout) -> Scores:
    """The stored scores, unless there are none, or a whole grid that is newer."""
    stored, runs = (
        layout.provenance(study),
        [layout.runs(study, it.name) for it in config.plan(study).shards],
    )
    if stored.exists():
        times = [it.stat().st_mtime for it in runs if it.exists()]
        if len(times) < len(runs) or max(times, default=0) <= stored.stat().st_mtime:
            return Scores.read(layout, study)
    build_missing(layout, runs)
    return score(config, study, layout)


def _finished_folder(study: str) -> str:
    full = Layout.find()
    if study not in (config := read_config(full)).settings:
        raise SettingError(f"{study}: this section is missing. Add it to config/config.yaml.")
    runs = (full.runs(study, shard.name) for shard in config.plan(study).shards)
    if full.provenance(study).exists() or all(it.exists() for it in runs):
        return ""
    say("This project has no full run of the study yet, so this shows the demo.")
    return "demo"


def _numbers_in(fact: Any) -> Iterator[Any]:
    if isinstance(fact, Effect):
        yield from (fact.estimate, fact.p_value, fact.interval(LEVEL), fact.interval(2 * LEVEL))
    elif isinstance(fact, Mapping | list | tuple):
        for item in fact.values() if isinstance(fact, Mapping) else fact:
            yield from _numbers_in(item)
    elif isinstance(fact, int | float | np.number):
        yield fact


def _equal(mine: Any, theirs: Any) -> bool:
    mine, theirs = np.ravel(mine), np.ravel(theirs)
    if mine.shape != theirs.shape:
        return False
    undefined = not np.isfinite(mine).any() and not np.isfinite(theirs).any() and len(mine) == 2
    return undefined or bool(np.allclose(mine, theirs, rtol=1e-6, atol=1e-12))


def say(markdown: str) -> None:
    """Show Markdown in the notebook."""
    display.display_markdown(markdown.strip(), raw=True)


def _draw(png: bytes) -> None:
    """With 256 colours, which makes an executed notebook a third as large."""
    picture, small = Image.open(BytesIO(png)).convert("RGB"), BytesIO()
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    display.display(display.Image(small.getvalue(), width=round(0.6 * picture.width)))
