"""Notes and progress, on standard error. Text from a user's file stays text."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from evofolio.cli.flags import NAMES

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_COMPOUND = "|".join(name for name in NAMES if "_" in name)
# The API names an option as its keyword. Plain words count only where they open a sentence.
_KEYWORD = re.compile(
    rf"(?<![\w'/.-])({_COMPOUND})(?![\w'/]|\.\w)|^({'|'.join(NAMES)})(?=(?:\.\w+)*: )"
    r"|^(k)(?= asks)|(?<=set )(k)(?= to)"
)


def printable(text: str) -> str:
    """With control characters spelt out, so that none can steer a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def in_flags(message: str) -> str:
    """The message with each keyword of the API spelled as its flag."""
    message = re.sub(r" \(\w+ in Python or a config\)", "", message)
    return _KEYWORD.sub(lambda match: f"--{match[0].replace('_', '-')}", message)


def tell(message: str, kind: str = "note") -> None:
    """Print a note or an error on standard error."""
    with suppress(OSError):  # the result matters more than a note that nobody reads
        if sys.stderr:
            print(f"{kind}: " * bool(kind) + printable(in_flags(message)), file=sys.stderr)


def tell_all(notes: Iterable[str]) -> None:
    """Print each note to standard error."""
    for note in notes:
        tell(note)


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the work done and its total. Only a terminal shows the bar."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        console.show_cursor()  # Ctrl-C would leave it hidden
        step = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(step, completed=done, total=total, refresh=True)


@contextmanager
def gap_line() -> Iterator[Callable[[float], object] | None]:
    """Yield a function that shows the gap of a running proof. Without a terminal, yield None."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    erase, due = "\r\x1b[K", time.monotonic() + 1  # a quick proof shows nothing

    def show(gap: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 0.2
            print(f"{erase}Proving: gap {gap:.3%}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(erase, end="", file=sys.stderr, flush=True)
