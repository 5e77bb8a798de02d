"""The parameters of each rule: what its job is told, and what makes it run again.

They are the part of the config that the job uses, and a hash of each file of code that it runs. So
Snakemake reruns exactly what an edit touches, and names the file as its reason.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from evofolio.data.catalogue import DATASETS
from evofolio.imports import PACKAGE
from evofolio.pipeline import provenance
from evofolio.pipeline.code import files_run_by, hashed
from evofolio.pipeline.targets import Targets
from evofolio.studies.study import Shard, load_study

Wildcards = Any


class JobParameters(Targets):
    """A `_job` is JSON text, and a `_code` has a parameter for each file."""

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
            job |= {"dataset": name, "seed": self.general.seed}
            job |= simulation.recipes[name].model_dump()
        return json.dumps(job)

    def raw_hash(self, wildcards: Wildcards) -> str:
        """Of a real dataset's rows in data/sources.csv, and its list of tickers."""
        return f"raw files {provenance.recipe_of(self.config, wildcards.dataset, self.layout)}"

    def market_code(self) -> list[Callable[[Wildcards], str]]:
        """A parameter for each file of code that makes a market."""
        jobs = {
            "clean": self.real_datasets,
            "simulate": self.simulated_datasets,
            "read": self.user_datasets,
        }
        files = {
            (name,): [
                *provenance.market_files(self.config, name),
                PACKAGE / f"pipeline/jobs/{job}.py",
            ]
            for job, names in jobs.items()
            for name in names
        }
        return _as_parameters(files, "dataset")

    # Grids

    def shard(self, wildcards: Wildcards) -> Shard:
        """The one that the wildcards name."""
        return {it.name: it for it in self.plans[wildcards.study].shards}[wildcards.shard]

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

    # Scores and analysis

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

    def analysis_job(self, study: str) -> str:
        """The analysis notebook's parameters, and the config that it is held against."""
        config = self.config.of_study(study).to_dict()
        return json.dumps({"parameters": {"folder": self.folder}, "config": config})

    def analysis_code(self, study: str) -> list[str]:
        """A parameter for each file of it."""
        return _lines(self.analysis_files(study))

    # Comparison and report

    def compare_job(self, wildcards: Wildcards) -> str:
        """The study to compare."""
        return json.dumps({"folder": self.folder, "study": wildcards.study})

    def report_job(self, _: Wildcards = None) -> str:
        """The config, and the settings that were fitted to a user's market."""
        job = {"config": self.config.to_dict(), "fitted": self.config.fitted}
        return json.dumps(job | {"front_page": bool(self.front_page())})

    def job_code(self, job: str) -> list[str]:
        """A parameter for each file of code of a job that is the same for all studies."""
        return _lines(files_run_by([f"evofolio.pipeline.jobs.{job}"]))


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
