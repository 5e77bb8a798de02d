"""Excel's workbooks, as grids of text."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from string import ascii_uppercase, digits
from typing import IO, TypeAlias

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from evofolio.data.intake import limits
from evofolio.data.intake.quotes import TableOrigin
from evofolio.data.intake.table import RawTable, cell_text, columns_of, grid
from evofolio.errors import DataError, suggest

Padded: TypeAlias = dict[tuple[int, int, float], str]
"""From a cell's row, column and number to the text that Excel shows, such as the ticker 0700."""

_FILLED_CELL = re.compile(rb' r="([A-Z]+\d+)"[^>]*(?<!/)>')


def sheets(
    data: bytes, origin: TableOrigin, wanted: str | None
) -> tuple[list[str], Iterator[RawTable]]:
    """The visible sheets' names, and their grids, each read when it is asked for."""
    padded = _survey(zipfile.ZipFile(BytesIO(data)), origin.name) if data[:2] == b"PK" else {}
    with _as_workbook(origin.name):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
    tables = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None and wanted not in (names := [sheet.name for sheet in tables]):
        raise DataError(f"{origin.name} has no sheet '{wanted}'. {suggest(wanted, names)}")
    visible = [sheet.name for sheet in tables if sheet.visible == SheetVisibleEnum.Visible]
    names = [wanted] if wanted else visible

    def read(name: str) -> RawTable:
        with _as_workbook(origin.name):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (row, column, number), text in padded.items():
            if row < len(rows) and rows[row][column : column + 1] == [number]:
                rows[row][column] = text
        rows.reverse()  # so that each is freed once it is text
        texts = (list(map(cell_text, rows.pop())) for _ in range(len(rows)))
        own = TableOrigin(f"{origin.name}, sheet {name}", name, one_of_many=True)
        return grid(own if len(names) > 1 else origin, columns_of(texts, origin.name))

    return names, map(read, names)


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except CalamineError as error:
        raise DataError(
            f"{name} is a damaged workbook, or has a password. Save it again."
        ) from error


def _survey(archive: zipfile.ZipFile, name: str) -> Padded:
    """Check each sheet's extent, which calamine fills in memory, and find the padded numbers."""
    size = sum(member.file_size for member in archive.infolist())
    limits.check_size(name, size, limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    zeros = dict(re.findall(rb'numFmtId="(\d+)" formatCode="(00+)"', styles))
    formats = re.findall(rb'numFmtId="(\d+)"', b"".join(styles.split(b"cellXfs")[1:2]))
    widths = {style: len(zeros[code]) for style, code in enumerate(formats) if code in zeros}
    padded: Padded = {}
    for sheet in (part for part in archive.namelist() if re.search(r"sheets/[^/]+\.xml$", part)):
        cells, rows, columns = 0, 0, 0
        for xml in _whole_rows(archive.open(sheet)):
            if used := _FILLED_CELL.findall(xml):
                rows = max(rows, int(used[-1].lstrip(ascii_uppercase.encode())))
                letters = set(b" ".join(used).translate(None, digits.encode()).split())
                columns = max(columns, *(_column_number(column) + 1 for column in letters))
            cells += xml.count(b"/c>")  # some writers give no cell its place
            what = "cells in a sheet, up to the last row and column in use"
            limits.check_size(name, max(cells, rows * columns), limits.MAX_SHEET_CELLS, what)
            for style, width in widths.items():
                pattern = rb'r="([A-Z]+)(\d+)" s="%d"(?: t="n")?><v>(\d+)<' % style
                for column, row, number in re.findall(pattern, xml):
                    place = (int(row) - 1, _column_number(column), float(number))
                    padded[place] = number.zfill(width).decode()
    return padded


def _whole_rows(sheet: IO[bytes]) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a row."""
    rest = b""
    while part := sheet.read(1 << 22):
        rows, _, rest = (rest + part).rpartition(b"row>")
        yield rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
