"""What a user may tell the reader. Each option has the same name as a flag and as a config key."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any, Literal

import pandas as pd
from pydantic import ValidationInfo, field_validator

from evofolio.strict import Count, Strict


class ReadOptions(Strict):
    """Each is found from the data where it is None.

    Attributes:
        input: what the numbers are.
        start, end: the first and the last day to read; `2020` and `2020-06` are whole spans.
        periods_per_year: for annual figures.
        assets: the only assets to read.
        column: the column of values, where each asset has several, such as "Open".
        date_column, asset_column: the columns that give each row's date, and its asset. Like
            `column`, each is a title, or a letter as in a spreadsheet.
        sheet: the sheet of a workbook.
        date_order: how to read 01/02/03.
        decimal: the decimal mark, which settles 1,234.
        unit: whether a return of 1.5 is 150% or 1.5%.
        encoding: the code page of a text file.
    """

    input: Literal["prices", "returns"] | None = None
    start: date | None = None
    end: date | None = None
    periods_per_year: Count | None = None
    assets: tuple[str, ...] | None = None
    column: str | None = None
    date_column: str | None = None
    asset_column: str | None = None
    sheet: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    unit: Literal["fraction", "percent"] | None = None
    encoding: str | None = None

    @field_validator("start", "end", mode="before")
    @classmethod
    def _as_day(cls, value: Any, info: ValidationInfo) -> Any:
        if value is None:
            return None
        match = re.fullmatch(r"(\d{4}(-\d\d?){0,2})([ T].*)?", str(value))
        try:
            span = pd.Period(match[1] if match else "no date")
        except ValueError:
            raise ValueError(f"'{value}' is no date. Write it like 2020-12-31.") from None
        day = span.asfreq("D", "start" if info.field_name == "start" else "end")
        return date(day.year, day.month, day.day)

    @field_validator("assets", mode="before")
    @classmethod
    def _as_names(cls, names: Any) -> Any:
        if isinstance(names, str):
            return (names,)
        return tuple(map(str, names)) if isinstance(names, Iterable) else names

    @field_validator("sheet", "column", "date_column", "asset_column", mode="before")
    @classmethod
    def _as_name(cls, name: Any) -> Any:
        return str(name) if isinstance(name, int) else name

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is unknown. Try utf-8, cp1252 or cp1251.") from None
        return name


def option(name: str, *values: str) -> str:
    """How a message names an option: as a flag, and as a keyword or a config key."""
    flag = f"--{name.replace('_', '-')} {' or '.join(values)}".strip()
    return f"{flag} ({name} in Python or a config)"
