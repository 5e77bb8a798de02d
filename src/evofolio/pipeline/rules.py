"""What each rule reads, writes and is told, so that the .smk files hold no logic.

A rule's inputs include the sources that its job imports, and its parameter holds only the config
that it uses. Snakemake then reruns exactly what an edit touches.
"""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from evofolio.algorithms.core.registry import module_of
from evofolio.data.catalogue import DATASETS
from evofolio.data.sources import read_sources
from evofolio.errors import DataError
from evofolio.imports import imported_by, source_files
from evofolio.pipeline.config import Config
from evofolio.pipeline.layout import FIGURE_FORMATS, TABLE_FORMATS, Layout
from evofolio.studies.study import Shard, load_study

Wildcards = Any

FIRST = 1000  # above every shard's priority, so that a missing file stops a run before a long job


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


class Rules:
    """The inputs, outputs and parameters of every rule, for one config. A `_job` is JSON text."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.folder = config.general.folder
        self.layout = Layout(self.folder)
        self.simulation = config.general.simulation
        self.plans = {study: config.plan(study) for study in config.settings}
        self.raw_files = list(read_sources(self.layout.data))
        self.real_datasets = {
            name: self._files_of(name)
            for name, dataset in DATASETS.items()
            if not dataset.optional or set(dataset.files) <= set(self.raw_files)
        }
        self.simulated_datasets = [*self.simulation.twins, *self.simulation.invented]
        self.market = config.general.market
        self.user_datasets = [] if self.market is None else [self.market.dataset]
        for study, plan in self.plans.items():
            for name in {"analyse", *(shard.notebook for shard in plan.shards)}:
                _check_notebook(self.layout.notebook(study, name))

    # Data

    def fetch_job(self, wildcards: Wildcards) -> str:
        """The raw file to download."""
        return json.dumps({"file": wildcards.file})

    def clean_inputs(self, wildcards: Wildcards) -> list[Path]:
        """A real dataset's raw files, and its reader's sources."""
        dataset, data = DATASETS[wildcards.dataset], self.layout.data
        return [
            data / "sources.csv",
            *([dataset.universe_file(data)] if dataset.universe else []),
            *(self.layout.raw / file for file in self.real_datasets[dataset.name]),
            *_sources(["evofolio.pipeline.jobs.clean", dataset.reader_module]),
        ]

    def clean_job(self, wildcards: Wildcards) -> str:
        """The dataset to clean, and where to store it."""
        return json.dumps({"folder": self.folder, "dataset": wildcards.dataset})

    def read_inputs(self, wildcards: Wildcards) -> list[Path]:
        """The user's files, and the reader's sources."""
        assert self.market is not None
        # Snakemake would take braces for wildcards. The job's hash covers those files too.
        files = [file for file in self.market.files() if "{" not in str(file)]
        return [*files, *_sources(["evofolio.pipeline.jobs.read"])]

    def read_job(self, wildcards: Wildcards) -> str:
        """How to read the user's market, and a hash of its content."""
        market, content = self.config.to_dict()["market"], self.config.market_content
        return json.dumps({"folder": self.folder, "market": market, "content": content})

    def simulate_inputs(self, wildcards: Wildcards) -> list[Path]:
        """The market that a twin imitates, and the simulator's sources."""
        original = self.simulation.twins.get(wildcards.dataset)
        markets = [self.layout.market(original)] if original else []
        return [*markets, *_sources(["evofolio.pipeline.jobs.simulate"])]

    def simulate_job(self, wildcards: Wildcards) -> str:
        """The recipe and the seed of a simulated market."""
        name, simulation = wildcards.dataset, self.simulation
        job = {"folder": self.folder, "dataset": name, "seed": self.config.general.seed}
        if name in simulation.twins:
            return json.dumps(job | {"original": simulation.twins[name], "noise": simulation.noise})
        return json.dumps(job | simulation.invented[name].model_dump())

    # Grids

    def shard_inputs(self, wildcards: Wildcards) -> list[Path]:
        """A shard's notebook, its markets, and the sources that it runs."""
        shard = self._shard(wildcards)
        notebook = self.layout.notebook(wildcards.study, shard.notebook)
        modules = [*imported_by(notebook), *map(module_of, shard.algorithms)]
        return [notebook, *map(self.layout.market, shard.datasets), *_sources(modules)]

    def shard_job(self, wildcards: Wildcards) -> str:
        """A shard's notebook and its parameters."""
        study, shard = wildcards.study, self._shard(wildcards)
        parameters = shard.parameters | {
            "datasets": shard.datasets,
            "seed": self.config.general.seed,
            "folder": self.folder,
            "output": str(self.layout.runs(study, shard.name)),
        }
        return self._notebook_job(study, shard.notebook, shard.name, parameters)

    def shard_priority(self, wildcards: Wildcards) -> int:
        """A plan lists its slowest shards first, and the studies take turns.

        So the short jobs fill the end, and few wait while another compiles the same kernel.
        """
        shards = self.plans[wildcards.study].shards
        return FIRST - 1 - shards.index(self._shard(wildcards))

    # Analysis

    def analysis_inputs(self, study: str) -> list[Path]:
        """A study's runs, markets and published values, and the sources of its analysis."""
        notebook = self.layout.notebook(study, "analyse")
        modules = [f"evofolio.studies.{study}.{name}" for name in ("plan", "contents")]
        return [
            notebook,
            *([self.layout.published(study)] if load_study(study).printed else []),
            *self._runs(study),
            *map(self.layout.market, self.config.datasets(study)),
            *_sources([*imported_by(notebook), *modules]),
        ]

    def analysis_outputs(self, study: str) -> list[Path]:
        """Every table and figure of a study, and its claims, prose and reproduced values."""
        plan, layout = self.plans[study], self.layout
        return [
            *(layout.table(study, name, kind) for name in plan.tables for kind in TABLE_FORMATS),
            *(layout.figure(study, name, kind) for name in plan.figures for kind in FIGURE_FORMATS),
            layout.table(study, "claims"),
            *([layout.prose(study)] if load_study(study).contents else []),
            *([layout.reproduced(study)] if load_study(study).printed else []),
        ]

    def analysis_job(self, study: str) -> str:
        """The analysis notebook, and the study's settings."""
        settings = self.config.settings[study].model_dump(mode="json")
        parameters = {"folder": self.folder, "settings": settings, "save": True}
        return self._notebook_job(study, "analyse", "analyse", parameters)

    def compare_inputs(self, wildcards: Wildcards) -> list[Path]:
        """The published values and ours."""
        study = wildcards.study
        sources = _sources(["evofolio.pipeline.jobs.compare", f"evofolio.studies.{study}.plan"])
        return [self.layout.published(study), self.layout.reproduced(study), *sources]

    def compare_job(self, wildcards: Wildcards) -> str:
        """The study to compare."""
        return json.dumps({"folder": self.folder, "study": wildcards.study})

    # Targets

    def study_files(self, study: str) -> list[Path]:
        """Run files too: else committed tables could pass for a rebuild."""
        verdicts = ["comparison", "agreement"] if self.config.compares(study) else []
        compared = [self.layout.table(study, name) for name in verdicts]
        return [*self._runs(study), *self.analysis_outputs(study), *compared]

    def selected_files(self) -> list[Path]:
        """The files of every study that the config selects."""
        return [file for study in self.config.general.studies for file in self.study_files(study)]

    def report_inputs(self) -> list[Path]:
        """All results, the records of their markets, and the report's templates and sources."""
        studies = self.config.general.studies
        templates = Path(__file__).parents[1].glob("report/templates/[!.]*")
        return [
            *self.selected_files(),
            *(self.layout.record(name) for key in studies for name in self.config.datasets(key)),
            *_nearby([*sorted(templates), *(load_study(study).notes for study in studies)]),
            *_sources(["evofolio.pipeline.jobs.report"]),
        ]

    def report_outputs(self) -> list[Path]:
        """The pages, and the pictures of our values against the published ones."""
        used = [] if self.market is None else [self.layout.used_config]
        layout, studies = self.layout, self.config.general.studies
        compared = [study for study in studies if self.config.compares(study)]
        pictures = map(layout.picture, ["", *compared] if compared else [])
        return [layout.report, layout.summary, *map(layout.page, studies), *pictures, *used]

    def report_job(self, wildcards: Wildcards) -> str:
        """The config, and the settings that were fitted to a user's market."""
        return json.dumps({"config": self.config.to_dict(), "fitted": self.config.fitted})

    def output_folders(self) -> set[Path]:
        """Every folder that this run may write to."""
        files = [file for study in self.plans for file in self.study_files(study)]
        files += [self.layout.executed(study, "analyse") for study in self.plans]
        if not self.folder:  # the other folders share the raw files, but do not hold their lock
            files += [self.layout.raw / file for file in self.raw_files]
        return {file.parent for file in [*files, self.layout.report, self.layout.market("any")]}

    def _files_of(self, dataset: str) -> list[str]:
        files = DATASETS[dataset].raw_files(self.layout.data)
        if unknown := [file for file in files if file not in self.raw_files]:
            raise DataError(f"{dataset} needs {unknown[0]}. Add it to data/sources.csv.")
        return files

    def _shard(self, wildcards: Wildcards) -> Shard:
        shards = {shard.name: shard for shard in self.plans[wildcards.study].shards}
        return shards[wildcards.shard]

    def _runs(self, study: str) -> list[Path]:
        return [self.layout.runs(study, shard.name) for shard in self.plans[study].shards]

    def _notebook_job(self, study: str, name: str, copy: str, parameters: dict[str, Any]) -> str:
        notebook, executed = self.layout.notebook(study, name), self.layout.executed(study, copy)
        return json.dumps(
            {"notebook": str(notebook), "executed": str(executed), "parameters": parameters}
        )


def _check_notebook(path: Path) -> None:
    try:
        imported_by(path)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"{path} is missing or damaged. Restore it from git, or delete it and run "
            "`evofolio init .`"
        ) from error


def _sources(modules: Iterable[str]) -> list[Path]:
    return _nearby(source_files(modules))


def _nearby(files: Iterable[Path]) -> list[Path]:
    """Relative paths, so that moving the project reruns nothing."""
    return [Path(os.path.relpath(file)) for file in files]
