"""`Rules`, which the Snakefile of a released project asks for every path and parameter.

Such a project has no rule that scores, so its analysis scores the runs itself. Its code is tracked
as input files.
"""

import json
from pathlib import Path

from evofolio.data.catalogue import DATASETS
from evofolio.pipeline import provenance
from evofolio.pipeline.code import check_notebook, files_run_by
from evofolio.pipeline.config import Config
from evofolio.pipeline.parameters import Wildcards
from evofolio.pipeline.workflow import FIRST as FIRST
from evofolio.pipeline.workflow import Pipeline, relative_paths
from evofolio.pipeline.workflow import any_of as any_of
from evofolio.studies.study import load_study

_COMPARED = ("comparison", "agreement")


class Rules(Pipeline):
    """The inputs, outputs and parameters of every released rule. A `_job` is JSON text."""

    clean_job = read_job = simulate_job = Pipeline.market_job

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        for study, plan in self.plans.items():
            for name in {"analyse", *(shard.notebook for shard in plan.shards)}:
                check_notebook(self.layout.notebook(study, name))

    def fetch_job(self, wildcards: Wildcards) -> str:
        return json.dumps({"file": wildcards.file})

    def clean_inputs(self, wildcards: Wildcards) -> list[Path]:
        dataset, data = DATASETS[wildcards.dataset], self.layout.data
        lists = [data / "sources.csv", *([dataset.universe_file(data)] if dataset.universe else [])]
        raw = [self.layout.raw / file for file in self.real_datasets[dataset.name]]
        return [*lists, *raw, *self.read_inputs(wildcards)]

    def read_inputs(self, wildcards: Wildcards) -> list[Path]:
        return relative_paths(provenance.market_files(self.config, wildcards.dataset))

    def simulate_inputs(self, wildcards: Wildcards) -> list[Path]:
        return [*self.original(wildcards), *self.read_inputs(wildcards)]

    def shard_inputs(self, wildcards: Wildcards) -> list[Path]:
        shard = self.shard(wildcards)
        code = provenance.files_of_shard(wildcards.study, shard, self.layout)
        code += files_run_by([f"evofolio.released.{wildcards.study}"])
        return [*map(self.layout.market, shard.datasets), *relative_paths(code)]

    def shard_job(self, wildcards: Wildcards) -> str:
        executed = self.layout.executed(wildcards.study, wildcards.shard)
        files = {"notebook": self.shard_notebook(wildcards), "executed": str(executed)}
        return json.dumps(json.loads(super().shard_job(wildcards)) | files)

    def analysis_inputs(self, study: str) -> list[Path]:
        published = [self.layout.published(study)] if self.is_paper(study) else []
        markets = map(self.layout.market, self.config.datasets(study))
        code = [*self.analysis_files(study), *load_study(study).folder.glob("*.md")]
        return [*published, *self.runs(study), *markets, *relative_paths(code)]

    def analysis_job(self, study: str) -> str:
        job = json.loads(super().analysis_job(study))
        job["parameters"] |= {"settings": job["config"][study], "save": True}
        notebook, executed = (
            it(study, "analyse") for it in (self.layout.notebook, self.layout.executed)
        )
        return json.dumps(job | {"notebook": str(notebook), "executed": str(executed)})

    def compare_inputs(self, wildcards: Wildcards) -> list[Path]:
        code = relative_paths(files_run_by(["evofolio.pipeline.jobs.compare"]))
        return [
            self.layout.published(wildcards.study),
            self.layout.reproduced(wildcards.study),
            *code,
        ]

    def study_files(self, study: str) -> list[Path]:
        compared = [self.layout.table(study, it) for it in _COMPARED if self.config.compares(study)]
        return [*self.runs(study), *self.analysis_outputs(study), *compared]

    def report_inputs(self) -> list[Path]:
        return [
            *super().report_inputs(),
            *relative_paths(files_run_by(["evofolio.pipeline.jobs.report"])),
        ]

    def report_outputs(self) -> list[Path]:
        return [self.layout.report, *self.front_page(), *self.used_config()]
