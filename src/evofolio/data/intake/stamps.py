"""One date as people and programs spell it, taken apart."""

import re
from datetime import date, datetime, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from evofolio.data.intake.words import plain


class Form(IntEnum):
    """How much a stamp's spelling says about its date."""

    NONE = 0
    YEAR = 1  # 2020, which may as well be a price
    NUMBER = 2  # 20200131, a spreadsheet's 43861, or Unix time: likewise
    SETTLED = 3
    YEAR_LAST = 4  # 01/02/2020
    OPEN = 5  # 01/02/20


class Stamp(NamedTuple):
    """Year, month and day where the form settles them, else as written. Day -1 is the last."""

    form: int = Form.NONE
    first: int = 0
    second: int = 0
    third: int = 0
    seconds: int = 0  # since midnight, on the clock of its own zone
    zoned: bool = False
    offset: int = 0  # seconds ahead of UTC


_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    plain(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_FILLER = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}|[a-z]+tag|mittwoch|mo|di|mi|do|fr|sa|so"
    r"|[a-z]+di|dimanche|st|nd|rd|th|er|of|de|at|t|z|m|utc|gmt|[年月日]"
)
_TIME = re.compile(
    r"(?<!\d)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?)?"
    r"\s*(z\b|utc|gmt|[a-z]{1,3}t\b|[a-z]+/[a-z_]+)?\s*(?:([-+])(\d\d):?(\d\d)?)?"
)
_LAST_DAY = -1
_CENTURY_TURNS_AT = 50


def full_year(year: int) -> int:
    """A year of two digits as one from 1950 to 2049."""
    return year if year >= 100 else year + (2000 if year < _CENTURY_TURNS_AT else 1900)


@lru_cache(maxsize=1 << 16)  # the files of a folder share their dates
def split_stamp(text: str) -> Stamp:
    """The parts of a date, with its time and zone if it has them."""
    if len(text) > 64:
        return Stamp()
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.ASCII):
        month = re.fullmatch(r"(0\d|1[0-2])\.((19|20)\d\d)", text)
        return Stamp(Form.YEAR, int(month[2]), int(month[1]), _LAST_DAY) if month else _number(text)
    text = re.sub(r"^\d{4}-\d\d-\d\d/(?=\d{4}-)", "", text.lower())  # a week, as pandas writes it
    text = re.sub(r"^([-\d]{8,10})[t ](\d\d)(\d\d)(\d\d)(?!\d)", r"\1 \2:\3:\4", text)
    time = _TIME.search(text)
    if time is None:
        return _day(text)
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = time.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)) * (
        -1 if sign == "-" else 1
    )
    return _day(f"{text[: time.start()]} {text[time.end() :]}")._replace(
        seconds=3600 * hours + 60 * int(minute) + int(second or 0),
        zoned=bool(zone or sign),
        offset=offset,
    )


def is_spelt_date(text: str) -> bool:
    """A date that cannot be taken for a number."""
    return split_stamp(text).form >= Form.SETTLED


def _number(text: str) -> Stamp:
    value = float(text.replace(",", "."))
    whole = int(value)
    if 10_000 <= value < 80_000 and text[0] != "0":
        moment = datetime(1899, 12, 30) + timedelta(seconds=round(value * 86_400))
        return _moment(moment, zoned=False)
    if value == whole and len(digits := str(whole)) in (4, 6, 8, 12, 14):
        year, month = int(digits[:4]), int(digits[4:6] or 12)
        day, clock = int(digits[6:8] or _LAST_DAY), digits[8:].ljust(6, "0")
        seconds = 3600 * int(clock[:2]) + 60 * int(clock[2:4]) + int(clock[4:])
        if 1800 <= year <= 2200 and 1 <= month <= 12 and day <= 31:
            return Stamp(Form.YEAR if whole < 10_000 else Form.NUMBER, year, month, day, seconds)
    for per_second in (1, 10**3, 10**6, 10**9):
        if 1e8 <= value / per_second < 4e9:
            return _moment(datetime(1970, 1, 1) + timedelta(seconds=whole // per_second), True)
    return Stamp()


def _moment(moment: datetime, zoned: bool) -> Stamp:
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
    return Stamp(Form.NUMBER, moment.year, moment.month, moment.day, seconds, zoned)


def _day(text: str) -> Stamp:
    digits = re.findall(r"\d+", text)
    names = [word for word in map(plain, re.findall(r"[^\W\d_]+", text)) if word]
    months = [_MONTHS[word] for word in names if word in _MONTHS]
    others = [word for word in names if word not in _MONTHS and not _FILLER.fullmatch(word)]
    if others:
        return _quarter_or_week(others, digits)
    if len(digits) == 1 and len(digits[0]) == 8 and not months:
        return _number(digits[0])._replace(form=Form.SETTLED) if text[0].isdecimal() else Stamp()
    lengths, numbers = [len(part) for part in digits], [int(part) for part in digits]
    if not digits or any(length not in (1, 2, 4) for length in lengths) or lengths.count(4) > 1:
        return Stamp()
    if months and len(digits) <= 2:
        year = numbers.pop(lengths.index(4) if 4 in lengths else -1)
        return Stamp(
            Form.SETTLED, full_year(year), months[-1], numbers[0] if numbers else _LAST_DAY
        )
    if len(digits) == 2 and re.fullmatch(r"\d+([-/m]|年)\d+月?", text) and 4 in lengths:
        month, year = sorted(numbers)
        return Stamp(Form.SETTLED, year, month, _LAST_DAY) if 1 <= month <= 12 else Stamp()
    if len(digits) == 3 and lengths[1] != 4 and not months and not re.search(r"\d,\d|[$€£%]", text):
        form = {0: Form.SETTLED, 2: Form.YEAR_LAST}[lengths.index(4)] if 4 in lengths else Form.OPEN
        return Stamp(form, numbers[0], numbers[1], numbers[2])
    return Stamp()


def _quarter_or_week(names: list[str], digits: list[str]) -> Stamp:
    if len(digits) == 2:
        count, year = sorted(map(int, digits))
        if names == ["q"] and 1 <= count <= 4 and 1800 <= year <= 2200:
            return Stamp(Form.SETTLED, year, 3 * count, _LAST_DAY)
        if names == ["w"] and 1 <= count <= 53 and 1800 <= year <= 2200:
            friday = date.fromisocalendar(year, 1, 5) + timedelta(weeks=count - 1)
            return Stamp(Form.SETTLED, friday.year, friday.month, friday.day)
    return Stamp()
