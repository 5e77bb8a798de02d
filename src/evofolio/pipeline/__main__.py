"""`python -m evofolio.pipeline JOB JSON [NAME=TEXT ...]`: one job, with its arguments.

A job's module is loaded by name, so that a download does not wait for pandas.
"""

import json
import os
import sys
from importlib import import_module
from typing import NoReturn

from evofolio.errors import EvofolioError
from evofolio.pipeline.failures import MARK, TERMINAL
from evofolio.pipeline.lifetime import end_on_interrupt, end_with


def main(job: str, arguments: str, *named: str) -> None:
    """Run one of `jobs/`."""
    given = json.loads(arguments) | dict(text.split("=", 1) for text in named)
    end_on_interrupt()
    end_with(os.getppid())
    try:
        import_module(f"evofolio.pipeline.jobs.{job}").run(**given)
    except EvofolioError as error:
        _fail(str(error))
    except OSError as error:
        _fail(
            f"Cannot use {error.filename or 'the log of a job'}: {error.strerror or error}. "
            "Check the free space and the permissions there, then run again."
        )


def _fail(message: str) -> NoReturn:
    line = f"{MARK}{message}\n"
    try:
        with open(sys.stderr.fileno(), "w", encoding="utf-8", closefd=False) as log:
            log.write(line)
    except OSError:  # a full disk has no room for the log either
        os.write(TERMINAL, line.encode())
    sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
