"""`python -m evofolio.pipeline JOB ARGUMENTS`: one job of the workflow; ARGUMENTS is JSON.

A job's module is loaded by name, so that a download does not wait for pandas.
"""

import json
import sys
from importlib import import_module

from evofolio.errors import EvofolioError
from evofolio.pipeline.failures import MARK


def main(job: str, arguments: str) -> None:
    try:
        import_module(f"evofolio.pipeline.jobs.{job}").run(**json.loads(arguments))
    except EvofolioError as error:
        sys.exit(f"{MARK}{error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
