"""What a grid notebook calls: its markets in, its runs out."""

import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from evofolio.data.market import Market
from evofolio.data.storage import load_market
from evofolio.errors import DataError
from evofolio.pipeline.layout import Layout
from evofolio.pipeline.runs import write_runs


def open_markets(datasets: Sequence[str], folder: str) -> dict[str, Market]:
    """The stored markets by name. Any that is missing is built first."""
    layout = Layout.find(folder)
    build_missing(layout, map(layout.market, datasets))
    return {name: load_market(layout.market(name)) for name in datasets}


def save_runs(runs: pd.DataFrame, markets: dict[str, Market], output: str | None) -> None:
    """Store the runs, which have a `dataset` column. Without an `output` nothing is written."""
    if output is not None:
        simulated = [markets[name].simulated for name in runs["dataset"]]
        write_runs(Path(output), runs.assign(simulated=simulated))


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
