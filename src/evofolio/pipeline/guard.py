"""The start of a run: one at a time in a folder, and nothing left of a killed one."""

import atexit
import logging
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from filelock import FileLock, Timeout

from evofolio.pipeline.failures import MARK
from evofolio.pipeline.layout import Layout

_NEARLY_FULL = 4 * 2**20  # bytes; less than a report or an executed notebook may need


def begin_run(layout: Layout, folders: Iterable[Path]) -> None:
    """Take the lock of `layout` until exit, and clear half-written files from its `folders`.

    The system frees this lock when its process dies. Snakemake's own would need `--unlock`.
    """
    lock = FileLock(layout.root / ".snakemake" / f"{layout.folder}.lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        sys.exit(f"{MARK}another run is writing to {layout.results}. Wait for it, or stop it.")
    atexit.register(lock.release)
    atexit.register(_warn_if_full, [layout.root, layout.results])
    logging.raiseExceptions = False  # else a full disk gives a traceback for each line logged
    for folder in folders:
        for scratch in folder.glob(".*.partial"):
            scratch.unlink(missing_ok=True)


def _warn_if_full(folders: list[Path]) -> None:
    # At exit, since a full disk can stop Snakemake itself before any handler runs.
    for folder in filter(Path.exists, folders):
        if (free := shutil.disk_usage(folder).free) < _NEARLY_FULL:
            print(
                f"{MARK}the disk that holds {folder.resolve()} is full ({free // 1024} kB free). "
                "Free some space and run the same command again. Finished work is kept.",
                file=sys.stderr,
            )
            return
