"""From a file or a folder to quotes. A file's content tells its kind."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

from evofolio.data.intake.decoding import to_utf8
from evofolio.data.intake.delimited import commonest_delimiter, read_delimited
from evofolio.data.intake.findings import AmbiguousError, Log, NoTableError
from evofolio.data.intake.frames import parquet_table
from evofolio.data.intake.header import split_header
from evofolio.data.intake.layout import find_quotes
from evofolio.data.intake.limits import MAX_BYTES, check_bytes
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.orlib import orlib_quotes
from evofolio.data.intake.quotes import FoundQuotes, TableOrigin
from evofolio.data.intake.table import RawTable
from evofolio.data.intake.workbooks import sheets
from evofolio.errors import DataError, suggest

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_TABLES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_PACKAGES = {".gz", ".bz2", ".xz", ".zip"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)

Files = dict[str, Callable[[], bytes]]


def stem_of(name: str) -> str:
    """BRK.B of BRK.B.csv.gz."""
    path = Path(name)
    while path.suffix.lower() in _TABLES | _PACKAGES:
        path = Path(path.stem)
    return path.name


def from_path(path: Path, options: ReadOptions) -> FoundQuotes:
    """The quotes of a file, or of all the tables in a folder."""
    with _opening(path):
        if not path.is_dir():
            return _from_bytes(_load(path), TableOrigin(path.name, stem_of(path.name)), options)
        files = [file for file in path.iterdir() if _is_table(file.name) and file.is_file()]
        check_bytes(str(path), sum(file.stat().st_size for file in files))
        return _from_files(str(path), {file.name: _loader(file) for file in files}, options)


def read_grids(path: Path) -> list[RawTable]:
    """The cells of a small text file, or of each sheet of a workbook as Excel shows them."""
    origin = TableOrigin(path.name, stem_of(path.name))
    with _opening(path):
        data = _load(path)
    with _undamaged(path.name):
        if (data := _unpacked(data, path.name)).startswith((b"PK\x03\x04", _OLD_WORKBOOK)):
            return list(sheets(data, origin, None, percent_signs=True)[1])
    if not (text := to_utf8(data, path.name, None, Log())).strip():
        return []
    return [read_delimited(text, replace(origin, delimiter=commonest_delimiter(text)))]


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise DataError(f"{name} is damaged or locked. Fetch or save it again.") from error


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob("*") if _is_table(file.name)]
        hint = suggest(path.name, beside)
        fix = hint if hint.startswith("Did") else "Check the name, and the folder you are in."
        raise DataError(f"There is no file {path}. {fix}") from None
    except OSError as error:
        raise DataError(
            f"Cannot read {error.filename or path}: {error.strerror}. Check its permissions."
        ) from error


def _is_table(name: str) -> bool:
    return Path(name).suffix.lower() in _TABLES | _PACKAGES and not name.startswith((".", "~$"))


def _loader(path: Path) -> Callable[[], bytes]:
    return lambda: _load(path)


def _load(path: Path) -> bytes:
    check_bytes(path.name, path.stat().st_size)
    with path.open("rb") as file:
        return _bounded(file, path.name)


def _bounded(stream: Any, name: str) -> bytes:
    """A pipe or a packed stream declares no size."""
    whole = BytesIO()
    while part := stream.read(min(1 << 22, MAX_BYTES + 1)):
        whole.write(part)
        check_bytes(name, whole.tell())
    return whole.getvalue()


def _unpacked(data: bytes, name: str) -> bytes:
    for magic, unpack in _PACKED.items():
        if data.startswith(magic):
            data = _bounded(unpack(BytesIO(data)), name)
    return data


def _from_bytes(data: bytes, origin: TableOrigin, options: ReadOptions) -> FoundQuotes:
    with _undamaged(origin.name):
        if (data := _unpacked(data, origin.name)).startswith(b"PK\x03\x04"):
            return _from_archive(data, origin, options)
    if data.startswith(_OLD_WORKBOOK):
        return _from_workbook(data, origin, options)
    if options.sheet:
        raise DataError(
            f"{origin.name} is no workbook, so it has no sheets. Drop {option('sheet')}."
        )
    if data.startswith(b"PAR1"):
        return find_quotes(parquet_table(data, origin), options)
    log = Log()
    data = to_utf8(data, origin.name, options.encoding, log)
    if found := orlib_quotes(data, origin):
        return found
    table = split_header(read_delimited(data, origin), log)
    del data
    found = find_quotes(table, options)
    found.log.absorb(log)
    return found


def _from_archive(data: bytes, origin: TableOrigin, options: ReadOptions) -> FoundQuotes:
    archive = zipfile.ZipFile(BytesIO(data))
    check_bytes(origin.name, sum(member.file_size for member in archive.infolist()))
    if "[Content_Types].xml" in archive.namelist():
        return _from_workbook(data, origin, options)
    names = [name for name in archive.namelist() if _is_table(Path(name).name)]
    names = [name for name in names if Path(name).suffix.lower() in _TABLES]
    if not names:
        raise NoTableError(f"{origin.name} is not a table. Save it as CSV or xlsx.")
    if len(names) == 1:
        return _from_bytes(archive.read(names[0]), origin, options)
    files: dict[str, Any] = {name: lambda name=name: archive.read(name) for name in names}
    return _from_files(origin.name, files, options)


def _from_workbook(data: bytes, origin: TableOrigin, options: ReadOptions) -> FoundQuotes:
    """The first sheet with dates and numbers, or all of them if each holds one asset."""
    readable, fault = [], NoTableError(f"{origin.name} has no visible sheet. Unhide one.")
    names, grids = sheets(data, origin, options.sheet)
    for name, grid in zip(names, grids, strict=True):
        try:
            found = find_quotes(split_header(grid, Log()), options)
        except NoTableError as error:
            fault = error
            continue
        readable.append((name, found))
        if found.dated and len(found.quotes) > 1:
            break
    if not readable:
        raise fault
    readable = [(name, found) for name, found in readable if found.dated] or readable[:1]
    if len(readable) > 1 and len(readable[-1][1].quotes) > 1:
        readable = readable[-1:]
    if len(readable) > 1:
        found = _together([found for _, found in readable], "a sheet for each asset")
    else:
        found = readable[0][1]
    for name in (name for name in names if name not in dict(readable)):
        found.log.add(f"Left out sheets, which {option('sheet')} can choose", name)
    return found


def _from_files(name: str, files: Files, options: ReadOptions) -> FoundQuotes:
    log, found = Log(), {}

    def attempts(names: list[str], chosen: ReadOptions) -> Iterator[tuple[str, AmbiguousError]]:
        for file in names:
            try:
                origin = TableOrigin(file, stem_of(file), one_of_many=True)
                found[file] = _from_bytes(files[file](), origin, chosen)
            except NoTableError:
                log.add("Dropped files that hold no table of numbers", file)
            except AmbiguousError as error:
                yield file, error

    names = sorted(files, key=stem_of)
    doubtful = dict(attempts(names, options))
    proofs = {proof for one in found.values() for proof in one.proved.items()}
    agreed = {key: value for key, value in proofs if [k for k, _ in proofs].count(key) == 1}
    settled = options.model_copy(update=agreed | options.model_dump(exclude_none=True))
    for _, error in attempts(list(doubtful), settled):
        raise error
    undated = [] if options.date_column else [file for file in found if not found[file].dated]
    dated = [found[file] for file in names if file in found and file not in undated]
    if not dated:
        raise DataError(
            f"{name} holds no CSV, TSV, xlsx or Parquet file with dates and numbers. "
            f"Give the folder that holds one for each asset, or give {option('date_column')}."
        )
    log.add_all("Dropped files without dates", len(undated), undated)
    whole = _together(dated, "several files" if dated[0].named else "a file for each asset")
    whole.log.absorb(log)
    return whole


def _together(parts: list[FoundQuotes], layout: str) -> FoundQuotes:
    whole = FoundQuotes(layout=layout, dated=all(part.dated for part in parts))
    for part in parts:
        alone = len(part.quotes) == 1 and not part.named
        whole.quotes += [replace(q, name=q.origin.stem) if alone else q for q in part.quotes]
        whole.log.absorb(part.log)
    return whole
