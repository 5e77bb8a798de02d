"""Every run of a benchmark: on several cores, each safe from the others, and kept for a restart."""

import hashlib
import json
import os
import pickle
import random
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.identity import fingerprint, packed
from evofolio.benchmarking.tasks import Task
from evofolio.data.storage import from_later_version
from evofolio.errors import SearchError, SolverError
from evofolio.files import write_text
from evofolio.kernel_cache import cpu_clock
from evofolio.model.feasibility import violation
from evofolio.seeds import derive_seed

FORMAT_VERSION = 1
Row = dict[str, Any]
Job = tuple[Any, Task, int]  # an entrant or its pickle, a problem and a seed

_CHECKPOINTS = np.round(10 ** np.arange(1, 12, 1 / 16))  # evaluations, 16 to a power of ten
_OUTCOME: Row = {"evaluations": 0, "cost": np.nan, "seconds": np.nan, "error": ""}
_ARRAYS = ("weights", "counts", "times", "costs")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


def run_all(
    tasks: Sequence[Task],
    entrants: Mapping[str, Any],
    seeds: int,
    seed: int,
    workers: int = 0,
    store: Path | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> pd.DataFrame:
    """A row for each run, with its best `costs` after so many `counts` and `times`.

    The entrants take turns, so that the machine's load falls on all, and share their seeds. With no
    `workers` they run in this process, as does one that cannot be pickled.
    """
    pickles = {name: packed(it) if workers else None for name, it in entrants.items()}
    prints = {name: fingerprint(it) if store else None for name, it in entrants.items()}
    rows: list[Row] = []
    jobs, files = {}, {}
    for place, (task, repeat, name) in enumerate(product(tasks, range(seeds), entrants)):
        own = derive_seed(seed, task.name, repeat)
        rows.append({"algorithm": name, "problem": task.name, "seed": repeat})
        rows[place] |= {"market": task.market.name, "objective": task.objective, "k": task.k}
        if store and prints[name]:
            key = hashlib.sha256(f"{prints[name]} {task.digest} {own}".encode()).hexdigest()
            files[place] = store / f"{key[:32]}.json"
        if place in files and (outcome := _stored(files[place])):
            rows[place] |= outcome
        else:
            jobs[place] = (pickles[name] or entrants[name], task, own)
    progress(done := len(rows) - len(jobs), len(rows))
    with closing(_outcomes(jobs, workers)) as outcomes:  # type: ignore[type-var]
        for place, outcome in outcomes:
            rows[place] |= outcome
            if place in files and not outcome["error"]:  # a failed run is tried again
                record = {"format_version": FORMAT_VERSION} | outcome
                write_text(files[place], json.dumps(record, default=np.ndarray.tolist))
            progress(done := done + 1, len(rows))
    return pd.DataFrame(rows)


def run_one(entrant: Any, task: Task, seed: int) -> Row:
    """The outcome of one run. A function that draws from the global generators repeats too."""
    problem, states = task.problem, (random.getstate(), np.random.get_state())  # noqa: NPY002
    task.market.covariance  # noqa: B018 (computed once, and on no run's clock)
    try:
        entrant = pickle.loads(entrant) if isinstance(entrant, bytes) else entrant
    except Exception as error:
        return _failed(f"A worker cannot load the function: {error!r}. Try workers=0.")
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        if isinstance(entrant, Entrant):
            entrant.warm_up(problem)
        started = cpu_clock()
        found = entrant(problem, seed=seed)
        seconds = cpu_clock() - started
    except (SearchError, SolverError) as error:
        return _failed(str(error))
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
    if broken := violation(problem, found.weights):
        return _failed(f"Its portfolio breaks {broken}.")
    counts, times, costs = np.zeros(1), np.array([seconds]), np.array([found.cost])
    if found.trace is not None:
        counts = np.append(_CHECKPOINTS[found.evaluations > _CHECKPOINTS], found.evaluations)
        times, costs = seconds * counts / found.evaluations, found.trace.at(counts)
    outcome = int(counts[-1]), float(found.cost), seconds, "", found.weights
    return dict(zip([*_OUTCOME, *_ARRAYS], [*outcome, counts, times, costs], strict=True))


def _failed(reason: str) -> Row:
    return _OUTCOME | {"error": reason} | dict.fromkeys(_ARRAYS, np.zeros(0))


def _stored(file: Path) -> Row | None:
    """None where the file is missing or damaged, so that its run is made again."""
    try:
        record = json.loads(file.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise from_later_version(file)
        arrays = {key: np.array(record[key], dtype=float) for key in _ARRAYS}
        return {key: type(it)(record[key]) for key, it in _OUTCOME.items()} | arrays
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _outcomes(jobs: Mapping[int, Job], workers: int) -> Iterator[tuple[int, Row]]:
    """Each worker is a pool of its own, since a pool that loses a process fails all its jobs."""
    waiting = [place for place in reversed(list(jobs)) if isinstance(jobs[place][0], bytes)]
    yield from ((place, run_one(*job)) for place, job in jobs.items() if type(job[0]) is not bytes)
    idle: list[Any] = []
    busy: dict[Any, tuple[int, Any]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                place, pool = waiting.pop(), idle.pop() if idle else _new_pool()
                busy[pool.submit(run_one, *jobs[place])] = place, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                place, pool = busy.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    pool.shutdown()
                    yield place, _failed("Its process died: it crashed, quit or ran out of memory.")
                else:
                    idle.append(pool)
                    error = future.exception()
                    yield place, _failed(f"It raised {error!r}.") if error else future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in busy.values())]:
            pool.shutdown(kill_workers=pool not in idle)


def _new_pool() -> Any:
    """Unlike Python's own pools, it needs no `if __name__ == "__main__"` in the user's script."""
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_serve, initargs=[os.getpid()], env=_ONE_THREAD)


def _serve(parent: int) -> None:
    """A worker prints beside the result, leaves Ctrl-C to its parent, and ends with it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a launcher may stand between the two
        threading.Thread(target=watch, daemon=True).start()
