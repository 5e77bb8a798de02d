"""`python -m evofolio.pipeline.kernel JOB_PID CONNECTION_FILE`: the kernel of one notebook job."""

import gc
import shutil
import sys
from pathlib import Path

from evofolio.pipeline.lifetime import end_with


def main(job: str, connection: str, *options: str) -> None:
    """Start a Jupyter kernel that ends when the process `job` does."""
    end_with(int(job), tidy=lambda: shutil.rmtree(Path(connection).parent, ignore_errors=True))
    gc.set_threshold(50_000)  # imports, Numba and plots make many objects, and little garbage
    from ipykernel.kernelapp import launch_new_instance

    no_history = "--HistoryManager.enabled=False"  # one SQLite file, many writers
    launch_new_instance(["-f", connection, no_history, *options])


if __name__ == "__main__":
    main(*sys.argv[1:])
