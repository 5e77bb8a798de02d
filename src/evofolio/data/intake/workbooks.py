"""Excel's workbooks, as grids of text."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from io import BytesIO
from string import ascii_uppercase, digits
from typing import IO, TypeAlias

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from evofolio.data.intake import limits
from evofolio.data.intake.quotes import TableOrigin
from evofolio.data.intake.table import RawTable, cell_text, columns_of, grid
from evofolio.errors import DataError, suggest

Shown: TypeAlias = dict[tuple[int, int, float], str]
"""From a cell's row, column and number to the text that Excel shows: the ticker 0700, or 45%."""

_OLD_1904 = b"\x22\x00\x02\x00\x01\x00"  # the record DATEMODE of an xls file
_FILLED_CELL = re.compile(rb' r="([A-Z]+\d+)"[^>]*(?<!/)>')
_FORMULA = rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?"


def sheets(
    data: bytes, origin: TableOrigin, wanted: str | None, percent_signs: bool = False
) -> tuple[list[str], Iterator[RawTable]]:
    """The visible sheets' names, and their grids, each read when it is asked for."""
    shown: Shown = {}
    from_1904 = _OLD_1904 in data[:8192]
    if data[:2] == b"PK":
        shown = _survey(archive := zipfile.ZipFile(BytesIO(data)), origin.name, percent_signs)
        from_1904 = bool(re.search(rb'date1904="(1|true)"', _part(archive, "xl/workbook.xml")))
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
        for (row, column, number), text in shown.items():
            if row < len(rows) and rows[row][column : column + 1] == [number]:
                rows[row][column] = text
        rows.reverse()  # so that each is freed once it is text
        texts = (list(map(cell_text, rows.pop())) for _ in range(len(rows)))
        own = TableOrigin(f"{origin.name}, sheet {name}", name, one_of_many=True)
        own = replace(own if len(names) > 1 else origin, from_1904=from_1904)
        return grid(own, columns_of(texts, origin.name))

    return names, map(read, names)


@contextmanager
def _as_workbook(name: str) -> Iterator[None]:
    try:
        yield
    except CalamineError as error:
        raise DataError(
            f"{name} is a damaged workbook, or has a password. Save it again."
        ) from error


def _survey(archive: zipfile.ZipFile, name: str, percent_signs: bool) -> Shown:
    """Check each sheet's extent, which calamine fills in memory, and find what formats add."""
    size = sum(member.file_size for member in archive.infolist())
    limits.check_size(name, size, limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
    formats = _formats(_part(archive, "xl/styles.xml"), percent_signs)
    shown: Shown = {}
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
            for style, code in formats.items():
                pattern = rb'r="([A-Z]+)(\d+)" s="%d"(?: t="n")?>%b<v>([-+.\dEe]+)<' % (
                    style,
                    _FORMULA,
                )
                for column, row, number in re.findall(pattern, xml):
                    place = (int(row) - 1, _column_number(column), float(number))
                    shown[place] = _as_shown(number.decode(), code)
    return shown


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(name) if name in archive.namelist() else b""


def _formats(styles: bytes, percent_signs: bool) -> dict[int, str]:
    """The number format of each style that pads with zeros, or has a percent sign."""
    codes = {b"9": b"0%", b"10": b"0.00%"}
    codes |= dict(re.findall(rb'numFmtId="(\d+)" formatCode="([^"]*)"', styles))
    used = re.findall(rb'numFmtId="(\d+)"', b"".join(styles.split(b"cellXfs")[1:2]))
    formats = {style: codes.get(code, b"").decode() for style, code in enumerate(used)}
    wanted = r"00+|.*%.*" if percent_signs else r"00+"
    return {style: code for style, code in formats.items() if re.fullmatch(wanted, code)}


def _as_shown(number: str, code: str) -> str:
    if "%" not in code:
        return number.zfill(len(code)) if number.isdecimal() else number
    is_literal = bool(re.search(r"(\\|&quot; ?)%", code))  # such a sign does not multiply
    return f"{cell_text(float(Decimal(number).scaleb(0 if is_literal else 2)))}%"


def _whole_rows(sheet: IO[bytes]) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a row."""
    rest = b""
    while part := sheet.read(1 << 22):
        rows, _, rest = (rest + part).rpartition(b"row>")
        yield rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
