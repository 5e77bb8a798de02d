"""All our use of Snakemake's private parts. pyproject.toml bounds its version for their sake."""

import logging
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

_USUAL_RATE = 100, 1  # jobs, in so many seconds
_LONG_LIST = re.compile(r"((?:files|job): )((?:[^,;]+, ){3,}[^,;]+)")


def force_together(workflow: Any, files_of: Mapping[str, Iterable[Path]]) -> None:
    """Let `--force` and `--forcerun` of a rule that only gathers files remake those files."""
    prepare = workflow._prepare_dag

    def with_their_files(*arguments: Any, **named: Any) -> Any:
        settings = workflow.dag_settings  # not yet set while the Snakefile is read
        forced = {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}
        files = {str(file) for rule in forced & set(files_of) for file in files_of[rule]}
        settings.forcerun = {*settings.forcerun, *files}
        return prepare(*arguments, **named)

    workflow._prepare_dag = with_their_files


def shorten_reasons() -> None:
    """Let a job's reason name two of its files and count the rest: an analysis has a hundred."""

    def shortened(found: re.Match[str]) -> str:
        first, second, *rest = sorted(found[2].split(", "))
        return f"{found[1]}{first}, {second} and {len(rest)} more"

    def shorten(record: logging.LogRecord) -> bool:
        if isinstance(reason := getattr(record, "reason", None), str):
            record.reason = _LONG_LIST.sub(shortened, reason)
        return True

    logging.getLogger("snakemake.logging").addFilter(shorten)


def lift_rate_limit(workflow: Any) -> None:
    """Of a run on this machine, unless the user has set one.

    Under a limit, each finished job leaves a timer that wakes the scheduler every second for good.
    After two hundred small jobs those take over half a core, and no flag lifts the limit.
    """
    rate = workflow.scheduling_settings.max_jobs_per_timespan
    usual = rate is not None and (rate.max_jobs, rate.timespan) == _USUAL_RATE
    stated = any(word.startswith("--max-jobs-per") for word in sys.argv)
    if usual and not stated and workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
