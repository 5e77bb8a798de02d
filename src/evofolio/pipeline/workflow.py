"""What the Snakefile asks of the package, so that the rules hold paths and no logic.

A job's parameters are the part of the config that it uses, and a hash of each file of code that it
runs. So Snakemake reruns exactly what an edit touches, and names the file as its reason.
"""

import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from evofolio.data.catalogue import DATASETS
from evofolio.data.sources import read_sources
from evofolio.errors import DataError, EvofolioError
from evofolio.imports import PACKAGE
from evofolio.memo import remembered
from evofolio.pipeline import provenance, scheduler
from evofolio.pipeline.code import check_notebook, files_run_by, hashed
from evofolio.pipeline.config import Config
from evofolio.pipeline.failures import MARK, first_failure
from evofolio.pipeline.guard import begin_run
from evofolio.pipeline.layout import (
    FIGURE_FORMATS,
    PICTURES,
    TABLE_FORMATS,
    Layout,
    set_workflow_folder,
)
from evofolio.pipeline.prepare import prepare_config
from evofolio.studies.outputs import artefacts_of
from evofolio.studies.study import Shard, load_study, module_name

Wildcards = Any

FIRST = 1000  # above every shard's priority, so that a missing file stops a run before a long job
_COMPARED = ("comparison", "agreement", "scorecard", "specification-curve")


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def open_pipeline(
    workflow: Any, values: Mapping[str, Any], stated: Mapping[str, Any]
) -> "Pipeline":
    """From Snakemake's `workflow` and config, of which the command line `stated` a part."""
    set_workflow_folder(workflow.basedir)
    scheduler.shorten_reasons()
    pipeline: Pipeline = _or_exit(lambda: Pipeline(prepare_config(values, stated)))
    scheduler.force_together(workflow, {f"run_{it}": pipeline.runs(it) for it in pipeline.plans})
    return pipeline


class Pipeline:
    """The inputs, outputs and parameters of every rule, for one config. A `_job` is JSON text."""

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
        self._started = time.time()
        self.outputs = cache(self._outputs)

    def begin(self, workflow: Any) -> None:
        """Before the first job."""
        scheduler.lift_rate_limit(workflow)
        begin_run(self.layout, self.output_folders())
        for key, published, used in self.config.fitted:
            told = f"{key} is fitted to this market: {used} (published: {published})"
            print(f"{MARK}{told}", file=sys.stderr)

    def explain_failure(self) -> None:
        """After a job has failed."""
        print(first_failure(self.layout.logs, self._started), file=sys.stderr)

    # Markets

    def market_job(self, wildcards: Wildcards) -> str:
        """What a real market's cleaning, a simulation or the reading of a user's file is told."""
        name, simulation = wildcards.dataset, self.general.simulation
        job: dict[str, Any] = {"folder": self.folder}
        if name in self.user_datasets:
            job |= {
                "market": self.config.to_dict()["market"],
                "content": self.config.market_content,
            }
        elif name in DATASETS:
            job |= {"dataset": name}
        elif name in simulation.twins:
            job |= {"dataset": name, "seed": self.general.seed}
            job |= {"original": simulation.twins[name], "noise": simulation.noise}
        else:
            job |= {"dataset": name, "seed": self.general.seed} | simulation.recipes[
                name
            ].model_dump()
        return json.dumps(job)

    def raw_hash(self, wildcards: Wildcards) -> str:
        """Of a real dataset's rows in data/sources.csv, and its list of tickers."""
        return f"raw files {provenance.recipe_of(self.config, wildcards.dataset, self.layout)}"

    def original(self, wildcards: Wildcards) -> list[Path]:
        """The market that a twin imitates."""
        original = self.general.simulation.twins.get(wildcards.dataset)
        return [self.layout.market(original)] if original else []

    def market_code(self) -> list[Callable[[Wildcards], str]]:
        """A parameter for each file of code that makes a market."""
        jobs = {
            "clean": self.real_datasets,
            "simulate": self.simulated_datasets,
            "read": self.user_datasets,
        }
        files = {
            (name,): [*provenance.market_files(self.config, name), _job_file(job)]
            for job, names in jobs.items()
            for name in names
        }
        return _as_parameters(files, "dataset")

    # Grids

    def runs(self, study: str) -> list[Path]:
        """A study's run files."""
        return [self.layout.runs(study, shard.name) for shard in self.plans[study].shards]

    def shard_markets(self, wildcards: Wildcards, ancient: Callable[[Path], Any]) -> list[Any]:
        """A new market alone must not ask for a grid whose committed scores would do."""
        markets = map(self.layout.market, self.shard(wildcards).datasets)
        made = self.layout.runs(wildcards.study, wildcards.shard).exists()
        _or_exit(lambda: check_notebook(Path(self.shard_notebook(wildcards))))
        return list(markets if made else map(ancient, markets))

    def shard_notebook(self, wildcards: Wildcards) -> str:
        """notebooks/<study>/run.ipynb, or another that the plan names."""
        return str(self.layout.notebook(wildcards.study, self.shard(wildcards).notebook))

    def shard_job(self, wildcards: Wildcards) -> str:
        """The parameters of a shard's notebook."""
        study, shard = wildcards.study, self.shard(wildcards)
        where = {"folder": self.folder, "output": str(self.layout.runs(study, shard.name))}
        parameters = provenance.shard_parameters(shard, self.general.seed) | where
        return json.dumps(
            {"parameters": parameters, "grid_of": study, "algorithms": shard.algorithms}
        )

    def shard_code(self) -> list[Callable[[Wildcards], str]]:
        """A parameter for each file of code that a shard runs."""
        files = {}
        for study, plan in self.plans.items():
            for shard in plan.shards:
                with suppress(OSError, ValueError, KeyError, TypeError):  # see check_notebook
                    files[study, shard.name] = provenance.files_of_shard(study, shard, self.layout)
        return _as_parameters(files, "study", "shard")

    def shard_priority(self, wildcards: Wildcards) -> int:
        """A plan lists its slowest shards first, and the studies take turns.

        So the short jobs fill the end, and few wait while another compiles the same kernel.
        """
        return FIRST - 1 - self.plans[wildcards.study].shards.index(self.shard(wildcards))

    def shard(self, wildcards: Wildcards) -> Shard:
        """The one that the wildcards name."""
        return {it.name: it for it in self.plans[wildcards.study].shards}[wildcards.shard]

    # Scores and analysis

    def score_names(self, study: str) -> list[str]:
        """Those of a study's score tables."""
        return list(load_study(study).scores)

    def score_job(self, study: str) -> str:
        """The config, as far as a study uses it."""
        return json.dumps({"config": self.config.of_study(study).to_dict()})

    def score_code(self, study: str) -> list[str]:
        """A parameter for each file of code that scores a study, and for the published values."""
        published = [self.layout.published(study)] if load_study(study).printed else []
        hashes = [
            f"{it} {provenance.digest(it.read_text('latin-1'))}" for it in published if it.exists()
        ]
        return [*_lines([*provenance.score_files(study), PACKAGE / "pipeline/scores.py"]), *hashes]

    def analysis_sources(self, study: str, _: Wildcards = None) -> list[Path]:
        """The study's own files and the templates. Their comments count: links name a line.

        Where committed scores are out of date, the runs too, so that they are made again.
        """
        layout, notebook = self.layout, self.layout.notebook(study, "analyse")
        _or_exit(lambda: check_notebook(notebook))
        _or_exit(lambda: self.outputs(study, strict=True))
        own = [it for it in load_study(study).folder.iterdir() if it.suffix in (".py", ".md")]
        templates = PACKAGE.glob("report/templates/*.md")
        files = [notebook, *relative_paths(sorted([*own, *templates]))]
        if layout.provenance(study).exists() and not all(it.exists() for it in self.runs(study)):
            stored = _or_exit(lambda: provenance.Provenance.read(layout.provenance(study)))
            if changes := stored.differences(provenance.present(self.config, study, layout)):
                print(f"{MARK}the scores of {study} are out of date.", *changes, file=sys.stderr)
                files += self.runs(study)
        return files

    def analysis_job(self, study: str) -> str:
        """The analysis notebook's parameters, and the config that it is held against."""
        config = self.config.of_study(study).to_dict()
        return json.dumps({"parameters": {"folder": self.folder}, "config": config})

    def analysis_files(self, study: str) -> list[Path]:
        """The code that an analysis runs."""
        stems = [file.stem for file in load_study(study).folder.glob("*.py")]
        modules = ["evofolio.pipeline.showing", *(module_name(study, stem) for stem in stems)]
        with suppress(OSError, ValueError, KeyError, TypeError):  # see check_notebook
            return files_run_by(modules, self.layout.notebook(study, "analyse"))
        return files_run_by(modules)

    def analysis_code(self, study: str) -> list[str]:
        """A parameter for each file of it."""
        return _lines(self.analysis_files(study))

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

    def compare_job(self, wildcards: Wildcards) -> str:
        """The study to compare."""
        return json.dumps({"folder": self.folder, "study": wildcards.study})

    def job_code(self, job: str) -> list[str]:
        """A parameter for each file of code of a job that is the same for all studies."""
        return _lines(files_run_by([f"evofolio.pipeline.jobs.{job}"]))

    # Targets

    def study_files(self, study: str) -> list[Path]:
        """Run files too: else the committed scores would pass for a rebuild."""
        compared = [self.layout.table(study, it) for it in _COMPARED if self.config.compares(study)]
        return [*self.runs(study), *self.analysis_outputs(study), *compared]

    def selected_files(self) -> list[Path]:
        """The files of every study that the config selects."""
        return [file for study in self.general.studies for file in self.study_files(study)]

    def report_inputs(self) -> list[Path]:
        """All results, the records of their markets, and the report's templates."""
        datasets = [name for key in self.general.studies for name in self.config.all_datasets(key)]
        templates = relative_paths(sorted(PACKAGE.glob("report/templates/[!.]*")))
        return [*self.selected_files(), *map(self.layout.record, datasets), *templates]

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

    def report_job(self, _: Wildcards = None) -> str:
        """The config, and the settings that were fitted to a user's market."""
        job = {"config": self.config.to_dict(), "fitted": self.config.fitted}
        return json.dumps(job | {"front_page": bool(self.front_page())})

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
            source = json.dumps([self.analysis_code(key), settings.model_dump(mode="json")])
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


def _job_file(job: str) -> Path:
    return PACKAGE / f"pipeline/jobs/{job}.py"


def _lines(files: Iterable[Path]) -> list[str]:
    return [f"{name} {digest}" for name, digest in hashed(files).items()]


def _as_parameters(
    files: Mapping[Any, list[Path]], *wildcards: str
) -> list[Callable[[Wildcards], str]]:
    """Snakemake names the parameters that changed, so each file gets one. The spare ones are ""."""
    lines = cache(lambda job: _lines(files.get(job, [])))

    def line(place: int) -> Callable[[Wildcards], str]:
        return lambda given: "".join(lines(tuple(given[it] for it in wildcards))[place : place + 1])

    return [line(place) for place in range(1 + max(map(len, files.values()), default=0))]


def relative_paths(files: Iterable[Path]) -> list[Path]:
    """Relative paths, so that moving the project reruns nothing."""
    return [Path(os.path.relpath(file)) for file in files]


def _or_exit(compute: Callable[[], Any]) -> Any:
    try:
        return compute()
    except EvofolioError as error:
        sys.exit(f"{MARK}nothing was run.\n{error}")
