"""The files that the workflow makes for one config: from the raw data to the report."""

import json
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from evofolio.data.catalogue import DATASETS
from evofolio.data.sources import read_sources
from evofolio.errors import DataError, EvofolioError
from evofolio.memo import remembered
from evofolio.pipeline.code import files_run_by, hashed
from evofolio.pipeline.config import Config
from evofolio.pipeline.layout import FIGURE_FORMATS, PICTURES, TABLE_FORMATS, Layout
from evofolio.studies.outputs import artefacts_of
from evofolio.studies.study import load_study, module_name

_COMPARED = ("comparison", "agreement", "scorecard", "specification-curve")


class Targets:
    """The datasets and the shards of a config, and the outputs of each step."""

    def __init__(self, config: Config) -> None:
        self.config, self.general = config, config.general
        self.folder = config.general.folder
        self.layout = Layout(self.folder)
        self.plans = {study: config.plan(study) for study in config.settings}
        self.raw_files = list(read_sources(self.layout.data))
        self.real_datasets = {
            name: self._files_of(name)
            for name, dataset in DATASETS.items()
            if not dataset.optional or set(dataset.files) <= set(self.raw_files)
        }
        self.simulated_datasets = [*self.general.simulation.twins, *self.general.simulation.recipes]
        self.user_datasets = [self.general.market.dataset] if self.general.market else []
        self.outputs = cache(self._outputs)

    def runs(self, study: str) -> list[Path]:
        """A study's run files."""
        return [self.layout.runs(study, shard.name) for shard in self.plans[study].shards]

    def score_names(self, study: str) -> list[str]:
        """Those of a study's score tables."""
        return list(load_study(study).scores)

    def analysis_files(self, study: str) -> list[Path]:
        """The code that an analysis runs."""
        stems = [file.stem for file in load_study(study).folder.glob("*.py")]
        modules = ["evofolio.pipeline.showing", *(module_name(study, stem) for stem in stems)]
        with suppress(OSError, ValueError, KeyError, TypeError):  # see check_notebook
            return files_run_by(modules, self.layout.notebook(study, "analyse"))
        return files_run_by(modules)

    def analysis_outputs(self, study: str) -> list[Path]:
        """Every file that a study's analysis writes."""
        tables, figures = (self.outputs(study)[kind] for kind in ("table", "figure"))
        return [
            *(self.layout.table(study, name, kind) for name in tables for kind in TABLE_FORMATS),
            *(self.layout.figure(study, name, kind) for name in figures for kind in FIGURE_FORMATS),
            *(self.layout.figure(study, name) for name in self.pictures(study)),
            self.layout.table(study, "claims"),
            self.layout.prose(study),
            self.layout.page(study),
            *([self.layout.reproduced(study)] if self.is_paper(study) else []),
        ]

    def pictures(self, study: str) -> tuple[str, ...]:
        """The figures that the comparison with print adds."""
        return PICTURES if self.config.compares(study) else ()

    def is_paper(self, study: str) -> bool:
        """Has it published values?"""
        return load_study(study).printed is not None

    def study_files(self, study: str) -> list[Path]:
        """Run files too: else the committed scores would pass for a rebuild."""
        compared = [self.layout.table(study, it) for it in _COMPARED if self.config.compares(study)]
        return [*self.runs(study), *self.analysis_outputs(study), *compared]

    def selected_files(self) -> list[Path]:
        """The files of every study that the config selects."""
        return [file for study in self.general.studies for file in self.study_files(study)]

    def front_page(self) -> list[Path]:
        """The summary and its picture, unless a run on fewer papers would replace them."""
        layout, studies = self.layout, self.general.studies
        left_out = [it for it in self.plans if it not in studies and self.is_paper(it)]
        if not self.general.market and any(layout.page(it).exists() for it in left_out):
            return []
        compared = any(map(self.config.compares, studies))
        return [layout.summary, *[layout.picture(), layout.table("", "scorecard")] * compared]

    def used_config(self) -> list[Path]:
        """Of a run that no config file alone describes."""
        return [self.layout.used_config] if self.general.market or self.general.guests else []

    def output_folders(self) -> set[Path]:
        """Every folder that this run may write to."""
        files = [file for study in self.plans for file in self.study_files(study)]
        files += [self.layout.executed(study, "analyse") for study in self.plans]
        files += map(self.layout.provenance, self.plans)
        if not self.folder:  # the other folders share the raw files, but do not hold their lock
            files += [self.layout.raw / file for file in self.raw_files]
        return {file.parent for file in [*files, self.layout.report, self.layout.market("any")]}

    def _outputs(self, key: str, strict: bool = False) -> dict[str, list[str]]:
        """The stems of a study's tables and figures, remembered so that no plot's code is loaded.

        Code that cannot be loaded gives none, and stops only the runs that need it.
        """
        study, settings, plan = load_study(key), self.config.settings[key], self.plans[key]

        def find() -> dict[str, list[str]]:
            made = artefacts_of(study, settings)
            if (study.folder / "contents.py").exists():  # a study in its released form
                made |= import_module("evofolio.studies.contents").artefacts(study, settings)
            own = {"table": plan.tables, "figure": plan.figures}
            return {
                kind: [*{it: 0 for it in made if made[it].kind == kind} | own[kind]] for kind in own
            }

        try:
            code = hashed(self.analysis_files(key))
            source = json.dumps([code, settings.model_dump(mode="json")])
            found: dict[str, list[str]] = remembered("outputs-1", source.encode(), find)
        except EvofolioError:
            if strict:
                raise
            return {"table": [], "figure": []}
        return found

    def _files_of(self, dataset: str) -> list[str]:
        files = DATASETS[dataset].raw_files(self.layout.data)
        if unknown := [file for file in files if file not in self.raw_files]:
            raise DataError(f"{dataset} needs {unknown[0]}. Add it to data/sources.csv.")
        return files
