"""Finding, in the jobs' logs, why a run stopped."""

from pathlib import Path

from evofolio.words import counted

MARK = "evofolio: "
TERMINAL = 3  # the Snakefile leaves Snakemake's own standard error open on this descriptor


def first_failure(logs: Path, since: float) -> str:
    """The earliest message logged after the time `since`, with a count of any others."""
    recent = [log for log in logs.rglob("*.log") if log.stat().st_mtime >= since]
    texts = {log: log.read_text(errors="replace") for log in recent}
    failed = [log for log, text in texts.items() if MARK in text or "Traceback (most" in text]
    if not failed:
        return ""
    first = min(failed, key=lambda log: log.stat().st_mtime)
    _, marked, message = texts[first].rpartition(MARK)
    message = message.strip() if marked else f"{texts[first].splitlines()[-1]}\nSee {first}."
    others = f"\n{counted(len(failed) - 1, 'more job')} failed; see {logs}." if failed[1:] else ""
    return f"\n{MARK}{message}{others}\n"
