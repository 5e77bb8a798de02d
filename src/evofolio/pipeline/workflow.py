"""What the Snakefile asks of the package, so that the rules hold paths and no logic.

targets.py has the rules' outputs, and parameters.py their parameters.
"""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from evofolio.errors import EvofolioError
from evofolio.imports import PACKAGE
from evofolio.pipeline import provenance, scheduler
from evofolio.pipeline.code import check_notebook
from evofolio.pipeline.config import Config
from evofolio.pipeline.failures import MARK, first_failure
from evofolio.pipeline.guard import begin_run
from evofolio.pipeline.layout import set_workflow_folder
from evofolio.pipeline.parameters import JobParameters, Wildcards
from evofolio.pipeline.prepare import prepare_config
from evofolio.studies.study import load_study

FIRST = 1000  # above every shard's priority, so that a missing file stops a run before a long job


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


class Pipeline(JobParameters):
    """Adds the rules' inputs and their order, and the start and the end of a run."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._started = time.time()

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

    def original(self, wildcards: Wildcards) -> list[Path]:
        """The market that a twin imitates."""
        original = self.general.simulation.twins.get(wildcards.dataset)
        return [self.layout.market(original)] if original else []

    def shard_markets(self, wildcards: Wildcards, ancient: Callable[[Path], Any]) -> list[Any]:
        """A new market alone must not ask for a grid whose committed scores would do."""
        markets = map(self.layout.market, self.shard(wildcards).datasets)
        made = self.layout.runs(wildcards.study, wildcards.shard).exists()
        _or_exit(lambda: check_notebook(Path(self.shard_notebook(wildcards))))
        return list(markets if made else map(ancient, markets))

    def shard_priority(self, wildcards: Wildcards) -> int:
        """A plan lists its slowest shards first, and the studies take turns.

        So the short jobs fill the end, and few wait while another compiles the same kernel.
        """
        return FIRST - 1 - self.plans[wildcards.study].shards.index(self.shard(wildcards))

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

    def report_inputs(self) -> list[Path]:
        """All results, the records of their markets, and the report's templates."""
        datasets = [name for key in self.general.studies for name in self.config.all_datasets(key)]
        templates = relative_paths(sorted(PACKAGE.glob("report/templates/[!.]*")))
        return [*self.selected_files(), *map(self.layout.record, datasets), *templates]


def relative_paths(files: Iterable[Path]) -> list[Path]:
    """Relative paths, so that moving the project reruns nothing."""
    return [Path(os.path.relpath(file)) for file in files]


def _or_exit(compute: Callable[[], Any]) -> Any:
    try:
        return compute()
    except EvofolioError as error:
        sys.exit(f"{MARK}nothing was run.\n{error}")
