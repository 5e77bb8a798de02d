"""Every run of a benchmark, and the folder that keeps them for a restart."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.benchmarking.identity import identify
from evofolio.benchmarking.one_run import SCALARS, arrays_of
from evofolio.benchmarking.one_run import Row as Row
from evofolio.benchmarking.packing import packed
from evofolio.benchmarking.tasks import Task
from evofolio.benchmarking.workers import PendingRun, outcomes
from evofolio.data.storage import from_later_version
from evofolio.files import write_text
from evofolio.seeds import derive_seed

FORMAT_VERSION = 2


def run_all(
    tasks: Sequence[Task],
    entrants: Mapping[str, Any],
    seeds: int,
    seed: int,
    workers: int = 0,
    store: Path | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
    tell: Callable[[str], object] = lambda note: None,
) -> pd.DataFrame:
    """A row for each run, with the `SCALARS` and the `arrays_of` its task.

    The entrants take turns, so that the machine's load falls on all, and share their seeds. With no
    `workers` they run in this process, as does one that cannot be pickled. `tell` hears of each
    entrant whose runs the `store` cannot keep.
    """
    pickles = {name: packed(it) if workers else None for name, it in entrants.items()}
    prints = _fingerprints(entrants, tell) if store else {}
    rows: list[Row] = []
    pending, files = {}, {}
    for place, (task, repeat, name) in enumerate(product(tasks, range(seeds), entrants)):
        own = derive_seed(seed, task.name, repeat)
        rows.append({"algorithm": name, "problem": task.name, "seed": repeat})
        rows[place] |= {"market": task.market.name, "objective": task.objective, "k": task.k}
        if store and name in prints:
            key = hashlib.sha256(f"{prints[name]} {task.digest} {own}".encode()).hexdigest()
            files[place] = store / f"{key[:32]}.json"
        if place in files and (outcome := _stored(files[place], task)):
            rows[place] |= outcome
        else:
            pending[place] = PendingRun(entrants[name], pickles[name], task, own)
    progress(done := len(rows) - len(pending), len(rows))
    with closing(outcomes(pending, workers)) as finished:  # type: ignore[type-var]
        for place, outcome in finished:
            rows[place] |= outcome
            if place in files and not outcome["error"]:  # a failed run is tried again
                record = {"format_version": FORMAT_VERSION} | outcome
                write_text(files[place], json.dumps(record, default=np.ndarray.tolist))
            progress(done := done + 1, len(rows))
    return pd.DataFrame(rows)


def _fingerprints(entrants: Mapping[str, Any], tell: Callable[[str], object]) -> dict[str, Any]:
    """Of the entrants whose every edit would be seen."""
    prints = {}
    for name, entrant in entrants.items():
        fingerprint, obstacle = identify(entrant)
        if obstacle:
            tell(f"resume keeps no run of {name}: it {obstacle}, so an edit could go unseen.")
        else:
            prints[name] = fingerprint
    return prints


def _stored(file: Path, task: Task) -> Row | None:
    """None where the file is missing or damaged, so that its run is made again."""
    try:
        record = json.loads(file.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise from_later_version(file)
        arrays = {key: np.array(record[key], dtype=float) for key in arrays_of(task)}
        return {key: type(it)(record[key]) for key, it in SCALARS.items()} | arrays
    except (OSError, ValueError, KeyError, TypeError):
        return None
