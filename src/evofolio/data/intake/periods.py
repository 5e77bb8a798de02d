"""The calendar: how many periods make a year, and which stamps stand for the same period."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from evofolio.arrays import Indices
from evofolio.data.intake.findings import Log
from evofolio.data.intake.quotes import Days, Quotes, stacked

DAY = 86_400  # seconds
LAST_CLOSE = 18 * 3600  # by then the exchanges that open on Sundays have closed
_FREQUENCIES = {52: "weekly", 26: "fortnightly", 12: "monthly", 4: "quarterly", 2: "half-yearly"}
_FREQUENCIES |= {1: "yearly", 252: "daily", 365: "daily, with weekends"}
_MONTHS_IN = {"week": 0, "month": 1, "quarter": 3, "year": 12}


def weekday(days: Days) -> Indices:
    """Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def steps_between(days: Days) -> Indices:
    """The number of days from each date to the next."""
    counts: Any = days.view(np.int64)
    return cast(Indices, counts[1:] - counts[:-1])


def median_step(steps: Indices) -> float:
    """The median of a few whole numbers, in a fifth of NumPy's time."""
    rising = np.sort(steps)
    return float(rising[(len(steps) - 1) // 2] + rising[len(steps) // 2]) / 2


def periods_a_year(days: Days) -> int | None:
    """From the spacing of `days`, in any order. None for a single day."""
    steps = steps_between(np.sort(days, kind="stable"))
    if not (steps := steps[steps > 0]).size:
        return None
    step = median_step(steps)
    if step <= 2 and np.count_nonzero(steps == 1) > 0.4 * len(steps):
        weekdays = np.bincount(weekday(days), minlength=7)
        return 365 if weekdays.min() > weekdays.max() / 2 - 0.5 and weekdays.min() else 252
    usual = (count for count in _FREQUENCIES if abs(365.25 / count / step - 1) < 0.15)
    return next(usual, 0) or max(round(365.25 / float(steps.mean())), 1)


def frequency(periods_per_year: int | None) -> str:
    """In a word, such as "weekly"."""
    return _FREQUENCIES.get(periods_per_year, "irregular") if periods_per_year else "unknown"


def by_stamp(quotes: list[Quotes]) -> list[Quotes]:
    """Each stamp as a period of its own, numbered from 0."""
    stamps = np.unique(np.concatenate(list({id(q.moments): q.moments for q in quotes}.values())))
    periods = (np.searchsorted(stamps, own.moments).astype("datetime64[D]") for own in quotes)
    return [replace(own, days=days) for own, days in zip(quotes, periods, strict=True)]


def by_period(quotes: list[Quotes], log: Log) -> list[Quotes]:
    """Weekly or longer values on one date for each period, where assets stamp it differently."""
    table = stacked(quotes)
    if table is not None and not np.isnan(table.min(initial=0)):
        return quotes
    if table is not None and (abs(steps_between(quotes[0].days)) == 7).all():
        return quotes
    spacings = [spacing_of(own.days[~np.isnan(own.values)]) for own in quotes]
    unit = max(_MONTHS_IN, key=spacings.count)
    if 2 * spacings.count(unit) < len(quotes):
        return quotes
    filled = [own.keep_rows(~np.isnan(own.values)) for own in quotes]
    spaced = [own for own, spacing in zip(filled, spacings, strict=True) if spacing == unit]
    stamps, days = (np.concatenate([getattr(q, a) for q in spaced]) for a in ("moments", "days"))
    order = np.lexsort((stamps, days))
    before, firsts = np.unique(days[order], return_index=True)
    openings = np.append(stamps[order][firsts], stamps.max() + 2 * DAY)  # each day's first stamp
    for own in spaced:  # Frankfurt's Monday, or its first of the month, starts a day early in UTC
        wait = openings[before.searchsorted(own.days, "right")] - own.moments
        is_last = period_of(own.days + 1, unit) > period_of(own.days, unit)
        if np.mean(is_last & (own.moments % 1800 == 0) & (wait < DAY + (unit == "week"))) > 0.8:
            own.days = own.days + 1
    days = np.unique(np.concatenate([own.days for own in spaced]))
    if len(np.unique(period_of(days, unit))) >= len(before):
        return quotes
    log.say(
        f"The assets stamp the same {unit} on different days, so their values were matched by "
        f"{unit}, under its latest date. Check that they were taken at the same time"
    )
    days = np.unique(np.concatenate([own.days for own in filled]))
    periods = period_of(days, unit)
    latest = (days[periods.searchsorted(period_of(own.days, unit), "right") - 1] for own in filled)
    return [replace(own, days=new) for own, new in zip(filled, latest, strict=True) if len(new)]


def period_of(days: Days, unit: str) -> Indices:
    """The number of each day's week, month, quarter or year."""
    if unit == "week":
        return (days.astype(np.int64) + 3) // 7
    return days.astype("datetime64[M]").astype(np.int64) // _MONTHS_IN[unit]


def spacing_of(days: Days) -> str | None:
    """The unit of the calendar that these days fall in once each."""
    if len(days) < 3 or np.ptp(days.view(np.int64)) < 5 * (len(days) - 1):
        return None
    steps = ((unit, np.diff(period_of(np.sort(days), unit))) for unit in _MONTHS_IN)
    return next((unit for unit, step in steps if np.mean(step == 1) >= 0.8), None)
