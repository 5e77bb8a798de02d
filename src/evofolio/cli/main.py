"""The entry point. Whatever goes wrong ends in a line or two, and an exit code."""

import atexit
import gc
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import StringIO, TextIOWrapper
from itertools import pairwise
from typing import Any

from evofolio.api.synonyms import check_terms
from evofolio.cli.commands import app
from evofolio.cli.terminal import tell
from evofolio.errors import EvofolioError, SettingError

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if arguments is None:
        # The process is ours. Imports make many objects and no garbage, and so does the exit.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    given = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    sys.stdout = sys.stdout or StringIO()  # None if it was closed; --output still works
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _stopping_at_once(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(str(message), "warning")
            code = app(given, prog_name="evofolio", standalone_mode=False)
            sys.stdout.flush()
        return code or 0
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("EVOFOLIO_DEBUG"):
            raise
        return _report(error, given)


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """Python's own handler of Ctrl-C would wait for a compiled search to end."""
    is_pythons = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_pythons:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        if is_pythons:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _report(error: Exception, given: list[str]) -> int:
    code = FAILED
    if isinstance(error, EvofolioError):
        message, code = str(error), MISUSED if isinstance(error, SettingError) else FAILED
    elif hasattr(error, "format_message"):  # a usage error; its class depends on Typer's version
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "evofolio"
        cause = re.sub(r"\s+", " ", error.format_message().replace("Value error, ", "")).strip()
        cause = (context and _foreign_term(given, context.command.params)) or cause
        message, code = f"{cause}{'.' * (cause[-1] not in '.?')} See {command} --help.", MISUSED
    elif isinstance(error, MemoryError):
        message = "Out of memory. Read fewer assets or dates, with --assets or --start."
    elif isinstance(error, OSError) and not error.filename:
        with suppress(OSError, ValueError):  # or Python would fail again, as it flushes at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return FAILED
        message = f"Cannot write the result: {error.strerror or error}. Check the free space."
    else:
        cause = str(error).strip().partition("\n")[0][:200]
        message = (
            f"{type(error).__name__}: {cause}\n"
            "This is a fault in evofolio. Run again with EVOFOLIO_DEBUG=1, and report the output."
        )
    for number, line in enumerate(message.splitlines()[:2]):
        tell(line, "" if number else "error")
    return code


def _foreign_term(given: list[str], parameters: list[Any]) -> str:
    """The hint for a flag or a choice that another library has, and this command has not."""
    words = [part for word in given for part in word.split("=", 1)]
    flags = {
        word[2:].replace("-", "_"): value
        for word, value in pairwise([*words, ""])
        if word.startswith("--")
    }
    try:
        check_terms(flags, [parameter.name for parameter in parameters], _as_flag)
    except SettingError as error:
        return str(error)
    return ""


def _as_flag(option: str, value: str = "") -> str:
    return f"--{option.replace('_', '-')} {value}".strip()
