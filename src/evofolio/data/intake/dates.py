"""A column of dates. The whole column decides between 1 February and January 2."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.arrays import Indices, Mask
from evofolio.data.intake.findings import AmbiguousError, Log, quoted
from evofolio.data.intake.options import option
from evofolio.data.intake.periods import DAY, LAST_CLOSE, weekday
from evofolio.data.intake.quotes import Days
from evofolio.data.intake.stamps import Form, Stamp, full_year, split_stamp
from evofolio.data.intake.table import Column, as_text, sample
from evofolio.errors import DataError

_NO_DAY = np.datetime64("NaT", "D")
_PLACES = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # of the year, month and day
_FULL_YEARS = np.array([full_year(year) for year in range(10_000)])
_FRIDAY, _SUNDAY = 4, 6


class ParsedDates(NamedTuple):
    """The date of each row."""

    days: Days  # on the calendar of the stamp's own zone; NaT where the cell is no date
    moments: Indices  # seconds, which order the stamps of one day
    order: str | None = None  # where the column had to settle it


def read_dates(
    column: Column, order: str | None, at: Callable[[int], str], log: Log
) -> ParsedDates:
    """`at` names a row's cell."""
    text = as_text(column)
    with suppress(pa.ArrowInvalid):
        days = text.cast(pa.date32()).to_numpy(zero_copy_only=False).astype("datetime64[D]")
        if not (days < np.datetime64("1600")).any():  # 1402 is a year of another calendar
            return ParsedDates(days, days.astype(np.int64) * DAY)
    cells = sample(text)
    for pattern in r"^(\d\d?)(\d\d)((?:19|20)\d\d)$", r"^(\d\d)(\d\d)(\d\d)$":  # 31012020, 310120
        if all(re.match(pattern, c) for c in cells) and not all(split_stamp(c).form for c in cells):
            text = pc.replace_substring_regex(text, pattern, r"\1/\2/\3")
    encoded = text.fill_null("").dictionary_encode()
    codes, texts = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    flat = (part for text in texts for part in split_stamp(text))
    stamps = np.fromiter(flat, np.int64).reshape(-1, len(Stamp._fields))
    form, parts, (seconds, zoned, offset) = stamps[:, 0], stamps[:, 1:4], stamps[:, 4:].T
    if (form == Form.YEAR).sum() < (form > Form.YEAR).sum():
        form = np.where(form == Form.YEAR, Form.NONE, form)  # a footer's count, or a yearly total

    def cite(distinct: int) -> str:
        return f"{at(int(np.argmax(codes == distinct)))}: {quoted(texts[distinct])}"

    days = np.where(form == Form.NONE, _NO_DAY, _days(parts, "ymd"))
    open_ = np.flatnonzero(form >= Form.YEAR_LAST)
    if open_.size:
        readings = {name: _days(parts[open_], name) for name in _PLACES}
        if (form == Form.YEAR_LAST).any():
            del readings["ymd"]
        dotted = texts[open_[0]].count(".") >= 2
        order = _order(readings, order, dotted, lambda i: cite(open_[i]))
        days[open_] = readings[order]
    moments = days.astype(np.int64) * DAY + seconds - offset
    early = _midnights_of_another_zone(days, seconds, offset, zoned.astype(bool))
    if early.any():
        log.say("Took stamps that run from Sunday to Thursday as the next day's midnight")
    return ParsedDates((days + early)[codes], moments[codes], order if open_.size else None)


def serials_from_1900(column: Column) -> Column:
    """The dates of a workbook of the 1904 system, with its bare serial numbers as Excel's usual."""
    texts = as_text(column).to_pylist()
    is_serial = [bool(re.fullmatch(r"[0-7]\d{4}(\.\d+)?", text or "")) for text in texts]
    moved = (
        f"{int(it[:5]) + 1462}{it[5:]}" if s else it for it, s in zip(texts, is_serial, strict=True)
    )
    return pa.array(moved, pa.string())


def read_labels(column: Column) -> ParsedDates:
    """Labels such as another calendar's dates, ordered by their numbers with the year first."""
    with suppress(pa.ArrowInvalid):  # 2020.5 comes after 2020.25
        values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if np.isfinite(values).all() and (values % 1).any():
            column = pa.array(np.round(values * 1e6).astype(np.int64))
    encoded = as_text(column).fill_null("").dictionary_encode()
    numbers = [re.findall(r"\d+", text) for text in encoded.dictionary.to_pylist()]
    for parts in numbers:
        if parts and len(parts[0]) <= 2 and len(parts[:3][-1]) == 4:
            parts[:3] = parts[:3][::-1]
    keys = np.array([int("".join(p.zfill(2) for p in parts)[:18] or -1) for parts in numbers])
    moments = (keys if np.mean(keys >= 0) > 0.5 else np.arange(len(keys)))[
        encoded.indices.to_numpy()
    ]
    return ParsedDates(np.where(moments < 0, _NO_DAY, moments.astype("datetime64[D]")), moments)


def _days(parts: Indices, order: str) -> Days:
    year, month, day = (parts[:, place] for place in _PLACES[order])
    year = _FULL_YEARS[year]
    start = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    last = (start + 1).astype("datetime64[D]") - 1
    days = np.where(day < 0, last, start.astype("datetime64[D]") + (day - 1))
    valid = (month >= 1) & (month <= 12) & (day != 0) & (days <= last) & (abs(year - 1900) <= 300)
    return np.where(valid, days, _NO_DAY)


def _order(
    readings: dict[str, Days], given: str | None, dotted: bool, cite: Callable[[int], str]
) -> str:
    valid = {name: ~np.isnat(days) for name, days in readings.items()}
    best = given if given in valid else max(valid, key=lambda name: valid[name].sum())
    assert best is not None
    for other in valid.keys() - {"ymd"}:
        if (clash := valid[other] & ~valid[best]).any():
            if given:
                raise DataError(
                    f"{cite(int(clash.argmax()))} is no date in the order {best}. "
                    f"Give {option('date_order', other)}."
                )
            raise DataError(
                f"{cite(int(clash.argmax()))} is in the order {other}, but other dates are in the "
                f"order {best}. Write all dates alike, best as 2020-12-31."
            )
    if best == given:
        return best
    rivals = {
        name: days[valid[best]] for name, days in readings.items() if valid[name][valid[best]].all()
    }
    in_order = {name: days for name, days in rivals.items() if _is_monotone(days)}
    rivals = in_order or rivals
    uneven = {name: _unevenness(days) for name, days in rivals.items()}
    left = [name for name in rivals if uneven[name] < 5 * min(uneven.values())]
    if left[:2] == ["dmy", "mdy"] and not dotted:  # nobody writes month.day.year
        differs = valid[best] & (readings["dmy"] != readings["mdy"])
        if differs.any():
            raise AmbiguousError(
                f"{cite(int(differs.argmax()))} may have the day or the month first, and no other "
                f"date tells. Give {option('date_order', 'dmy', 'mdy')}."
            )
    return left[0]


def _is_monotone(days: Days) -> bool:
    steps = np.diff(days).astype(np.int64)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _unevenness(days: Days) -> float:
    """The firsts of the months, misread, are twelve days in a row and then a year of nothing."""
    steps = np.diff(np.unique(days)).astype(np.int64)
    return float(steps.max() / np.median(steps)) if steps.size else 1.0


def _midnights_of_another_zone(days: Days, seconds: Indices, offset: Indices, zoned: Mask) -> Mask:
    """Tokyo's Monday starts on Sunday at 15:00 UTC. Only the weekdays can tell that it did.

    A stamp without a zone may be the close of an exchange that opens on Sundays, if it is early.
    """
    early, utc = np.zeros(len(days), dtype=bool), (seconds - offset) % DAY
    late = (
        (zoned | (seconds >= LAST_CLOSE)) & ~np.isnat(days) & (seconds > 0) & (seconds % 900 == 0)
    )
    late &= np.maximum(seconds, utc) >= 13 * 3600
    for time in np.unique(utc[late]):
        alike = late & (utc == time)
        seen = set(weekday(days[alike]))
        if _SUNDAY in seen and len(seen) > 1 and not seen & {_FRIDAY, _FRIDAY + 1}:
            early |= alike
    return early
