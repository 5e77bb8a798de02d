"""Where a result goes: checked before the work, and written whole or not at all."""

import os
import signal
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, Self

from evofolio.cli.flags import Flags
from evofolio.errors import DataError, SettingError
from evofolio.files import atomic

_PLOTS = (".png", ".pdf", ".svg")
_NOT_TEXT = (*_PLOTS, ".xlsx", ".xls", ".parquet")


@dataclass(frozen=True)
class Destination:
    """Where a command's result and its plot go, and in which format."""

    format: str
    output: Path | None
    plot: Path | None

    @classmethod
    def take(cls, flags: Flags, source: Path | None = None) -> Self:
        """Remove the flags that say where the result goes, and check them."""
        output, plot = flags.pop("output", None), flags.pop("plot", None)
        output = None if output == Path("-") else output
        suffix = output.suffix.lower() if output else ""
        if suffix in _NOT_TEXT:
            raise SettingError(
                f"--output writes text, not {suffix}. Name a .csv or .json file, or use --plot."
            )
        if plot and plot.suffix.lower() not in _PLOTS:
            raise SettingError(f"--plot {plot}: end the name in .png, .pdf or .svg.")
        given = [*flags.values(), *flags.get("suite", ())]
        files = [Path(it).expanduser() for it in given if isinstance(it, str | Path)]
        sources = [*filter(os.path.isfile, files), *filter(None, [source])]  # such as the holdings
        for flag, path in ("--output", output), ("--plot", plot):
            if path:
                _check(flag, path, sources)
        by_name = suffix[1:] if suffix in (".csv", ".json") else "table"
        return cls(flags.pop("format", by_name), output, plot)

    def send(self, text: str) -> None:
        """Write the text to the output file, or else print it."""
        if self.output:
            write(self.output, text.encode("utf-8", "backslashreplace"))
        else:
            sys.stdout.write(text)
            sys.stdout.flush()

    def draw(self, make_figure: Callable[[], Any]) -> None:
        """If a plot was asked for, make it, and save it in the format that its suffix names."""
        if self.plot:
            make_figure().savefig(buffer := BytesIO(), format=self.plot.suffix[1:].lower(), dpi=150)
            write(self.plot, buffer.getvalue())


def write(path: Path, content: bytes) -> None:
    """Write a file atomically, or a device directly."""
    if path.exists() and not path.is_file():  # such as /dev/null, which must not be replaced
        try:
            path.write_bytes(content)
        except OSError as error:
            raise _unwritable(path, error) from error
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)  # a moment, and no scrap is left
    try:
        with atomic(path.resolve()) as scratch:
            scratch.write_bytes(content)
    finally:
        signal.signal(signal.SIGINT, previous)


def _check(flag: str, path: Path, sources: list[Path]) -> None:
    try:
        if path.is_dir():
            raise SettingError(f"{flag} {path} is a folder. Name a file in it.")
        if any(source.exists() and _is_input(path, source) for source in sources):
            raise SettingError(f"{flag} {path} would change the input. Choose another place.")
        if path.is_file() or not path.exists():
            folder = next(parent for parent in path.resolve().parents if parent.exists())
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> DataError:
    return DataError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def _is_input(path: Path, source: Path) -> bool:
    if not source.is_dir():
        return path.is_file() and path.samefile(source)
    # A new table in the folder would be read as an asset, the next time.
    is_read = path.suffix.lower() not in (*_PLOTS, ".json")
    return is_read and path.resolve().parent == source.resolve()
