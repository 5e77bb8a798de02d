"""A job ends with its Snakemake, and a kernel with its job, however those end."""

import os
import signal
import threading
import time
from collections.abc import Callable

_GLANCE = 0.1  # seconds


def end_with(parent: int, tidy: Callable[[], object] = lambda: None) -> None:
    """Exit once `parent` is gone: an orphan could write over the outputs of a later run."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_GLANCE)
        tidy()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_on_interrupt() -> None:
    """At once, and with no traceback. Outputs are atomic, so nothing needs saving."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
