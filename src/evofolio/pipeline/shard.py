"""What a grid notebook calls: its markets in, its runs out."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from evofolio.data.market import Market
from evofolio.data.storage import load_market
from evofolio.errors import DataError
from evofolio.pipeline.layout import JOB, Layout
from evofolio.pipeline.runs import write_runs
from evofolio.studies.study import grid_stem, study_module


class Grid:
    """One shard of a study's grid, as its notebook runs it.

    Args:
        notebook: this notebook's name, such as "run".
        folder: whose markets to use: "" for the real ones, or "demo".
        seed: the master seed.

    Attributes:
        markets: by name. Any that is missing is built first.
    """

    def __init__(
        self, study: str, notebook: str, folder: str, datasets: Sequence[str], seed: int
    ) -> None:
        self.markets = open_markets(datasets, folder)
        self._module, self._seed = study_module(study, grid_stem(notebook)), seed
        self._given: dict[str, Any] = {"datasets": list(datasets), "seed": seed}

    def run(self, **parameters: Any) -> pd.DataFrame:
        """A row for each run, from the function `run` of the study's file for this notebook."""
        self._given |= parameters
        runs: pd.DataFrame = self._module.run(self.markets, self._seed, **parameters)
        return runs

    def save(self, runs: pd.DataFrame, output: str | None) -> None:
        """Store the runs with their settings. Without an `output` nothing is written."""
        save_runs(runs, self.markets, output, {"parameters": self._given})

    def _repr_markdown_(self) -> str:
        markets = "".join(f"\n- `{market!r}`" for market in self.markets.values())
        return f"`{self._module.__name__}.run` does the work, on these markets:\n{markets}"


def job_context() -> dict[str, Any]:
    """What the job told this notebook. It is empty where a person runs it."""
    context: dict[str, Any] = json.loads(os.environ.get(JOB, "{}"))
    return context


def open_markets(datasets: Sequence[str], folder: str) -> dict[str, Market]:
    """The stored markets by name. Any that is missing is built first."""
    layout = Layout.find(folder)
    build_missing(layout, map(layout.market, datasets))
    return {name: load_market(layout.market(name)) for name in datasets}


def save_runs(
    runs: pd.DataFrame,
    markets: dict[str, Market],
    output: str | None,
    record: dict[str, Any] | None = None,
) -> None:
    """Store the runs, which have a `dataset` column. Without an `output` nothing is written."""
    if output is not None:
        simulated = [markets[name].simulated for name in runs["dataset"]]
        write_runs(Path(output), runs.assign(simulated=simulated), job_context() or record)


def build_missing(layout: Layout, paths: Iterable[Path]) -> None:
    """Let the workflow make what a notebook opened by hand lacks. In a job, nothing is missing."""
    missing = [str(path.relative_to(layout.root)) for path in paths if not path.exists()]
    if not missing:
        return
    print(f"Asking Snakemake for {len(missing)} missing files, such as {missing[0]}.")
    config = str(layout.config_files()[-1].resolve())
    options = ["--cores", "all", "--configfile", config]
    command = [sys.executable, "-m", "snakemake", *missing, *options]
    done = subprocess.run(command, cwd=layout.root, capture_output=True, text=True)
    if done.returncode:
        raise DataError(f"Snakemake could not build {missing[0]}:\n{done.stderr[-2000:]}")
