"""The manifest of raw files, data/sources.csv."""

import csv
from dataclasses import dataclass
from pathlib import Path

from evofolio.errors import DataError
from evofolio.files import sha256


@dataclass(frozen=True)
class Source:
    """A raw file: its hash, its size in bytes, its licence, and where to get it."""

    file: str
    sha256: str
    size: int
    licence: str
    urls: tuple[str, ...]

    def matches(self, path: Path) -> bool:
        """Is this file there, with the right hash?"""
        return path.is_file() and sha256(path) == self.sha256

    def verify(self, raw_folder: Path) -> None:
        """Before each use: the file may have been put there by hand, or damaged since."""
        if not self.matches(raw_folder / self.file):
            raise DataError(
                f"{raw_folder / self.file} does not have the sha256 that data/sources.csv gives. "
                "Delete it and run again, to fetch it anew."
            )


def read_sources(data_folder: Path) -> dict[str, Source]:
    """The rows of sources.csv, by file."""
    rows = read_rows(data_folder / "sources.csv", ["file", "sha256", "bytes", "licence", "urls"])
    try:
        return {
            row["file"]: Source(
                row["file"],
                row["sha256"].lower(),
                int(row["bytes"]),
                row["licence"],
                tuple(row["urls"].split()),
            )
            for row in rows
        }
    except ValueError as error:
        raise DataError(
            f"{data_folder / 'sources.csv'}: 'bytes' must be a whole number ({error})."
        ) from error


def read_rows(path: Path, columns: list[str]) -> list[dict[str, str]]:
    """The rows of one of the project's own CSV files, every cell as trimmed text."""
    fix = f"Save it as comma-separated UTF-8, with {', '.join(columns)} in its first line."
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            lines = [[cell.strip() for cell in line] for line in csv.reader(file)]
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise DataError(f"Cannot read {path} ({error}). {fix}") from error
    header, *body = [line for line in lines if any(line)] or [[]]
    header = [name.lower() for name in header]
    if missing := [column for column in columns if column not in header]:
        raise DataError(f"{path} has no column '{missing[0]}'. {fix}")
    if not body:
        raise DataError(f"{path} has a header and no rows. Restore it from the repository.")
    for line in body:
        if any(line[len(header) :]):
            raise DataError(f"{path}: the row of '{line[0]}' has more cells than the header. {fix}")
    return [dict(zip(header, line + [""] * len(header), strict=False)) for line in body]
