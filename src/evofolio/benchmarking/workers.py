"""Runs on several cores, each safe from the others."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any, NamedTuple

from evofolio.benchmarking.one_run import Row, failed, run_one
from evofolio.benchmarking.tasks import Task

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"  # macOS's Accelerate


class PendingRun(NamedTuple):
    """Without the entrant's pickle, the run is made in this process."""

    entrant: Any
    pickled: bytes | None
    task: Task
    seed: int


def outcomes(runs: Mapping[int, PendingRun], workers: int) -> Iterator[tuple[int, Row]]:
    """Each worker is a pool of its own, since a pool that loses a process fails all its runs."""
    waiting = [place for place in reversed(list(runs)) if runs[place].pickled]
    yield from ((place, _run_here(run)) for place, run in runs.items() if not run.pickled)
    idle: list[Any] = []
    busy: dict[Any, tuple[int, Any]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                place, pool = waiting.pop(), idle.pop() if idle else _new_pool()
                busy[pool.submit(_run_pickled, *runs[place][1:])] = place, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                place, pool = busy.pop(future)
                run, error = runs[place], future.exception()
                if isinstance(error, BrokenExecutor):
                    pool.shutdown()
                    died = "Its process died: it crashed, quit or ran out of memory."
                    yield place, failed(run.task, died)
                    continue
                idle.append(pool)
                outcome = failed(run.task, f"It raised {error!r}.") if error else future.result()
                yield place, outcome or _run_here(run)
    finally:
        for pool in [*idle, *(pool for _, pool in busy.values())]:
            pool.shutdown(kill_workers=pool not in idle)


def _run_here(run: PendingRun) -> Row:
    return run_one(run.entrant, run.task, run.seed)


def _run_pickled(pickled: bytes, task: Task, seed: int) -> Row | None:
    """None if the pickle names something that only the parent process has."""
    try:
        entrant = pickle.loads(pickled)
    except Exception:
        return None
    return run_one(entrant, task, seed)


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
