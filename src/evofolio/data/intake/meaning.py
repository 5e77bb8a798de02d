"""What the numbers are: prices or returns, fractions or percent, and how many make a year."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.intake import words
from evofolio.data.intake.dates import Days, weekday
from evofolio.data.intake.findings import Log
from evofolio.data.intake.numbers import hundredth
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.quotes import Quotes
from evofolio.errors import DataError

_NO_DATA = (-99.99, -99.0, -999.0, -9999.0)  # vendors' codes
_FREQUENCIES = {52: "weekly", 26: "fortnightly", 12: "monthly", 4: "quarterly", 2: "half-yearly"}
_FREQUENCIES |= {1: "yearly", 252: "daily", 365: "daily, with weekends"}
# From so many periods a year: a median size of return that no market has, unless in percent.
_TOO_LARGE = {300: 0.08, 100: 0.06, 24: 0.15, 12: 0.25, 1: 0.45}


class _Look(NamedTuple):
    size: float  # the median absolute value
    step: float  # the median change; beside the size, it is small for prices alone
    negative: float  # share
    memory: float  # the correlation of each value with the last
    length: int

    @property
    def is_rough(self) -> bool:
        return self.step > 0.5 * self.size


def periods_a_year(days: Days) -> int | None:
    steps = np.diff(days).astype(np.int64)
    if not steps.size:
        return None
    step = float(np.median(steps))
    if step <= 2 and np.mean(steps == 1) > 0.4:
        weekdays = np.bincount(weekday(days), minlength=7)
        return 365 if weekdays.min() > weekdays.max() / 2 - 0.5 and weekdays.min() else 252
    usual = (count for count in _FREQUENCIES if abs(365.25 / count / step - 1) < 0.15)
    return next(usual, max(round(365.25 / float(steps.mean())), 1))


def frequency(periods_per_year: int | None) -> str:
    return _FREQUENCIES.get(periods_per_year, "irregular") if periods_per_year else "unknown"


def _known(values: Floats) -> Floats:
    if (values > max(_NO_DATA)).all():
        return values
    return values[~np.isnan(values) & ~np.isin(values, _NO_DATA)]


def _median(values: Floats) -> float:
    """NumPy's takes several times as long on one asset's few values."""
    rising = np.sort(values)
    return float(rising[(len(values) - 1) // 2] + rising[len(values) // 2]) / 2


def _look(quotes: Quotes) -> _Look:
    values = _known(quotes.values)
    values = values[(values != 0) & (values != -1)]
    if len(values) < 2:
        return _Look(0.0, 0.0, 0.0, 1.0, 0)
    with np.errstate(all="ignore"):
        centred = values - values.sum() / len(values)
        memory = float(centred[1:] @ centred[:-1] / (centred @ centred))
        size, step = _median(abs(values)), _median(abs(values[1:] - values[:-1]))
    negative = np.count_nonzero(values < 0) / len(values)
    return _Look(size, step, float(negative), 1.0 if math.isnan(memory) else memory, len(values))


def _example(quotes: Quotes, lowest: bool = False) -> str:
    size = np.where(np.isin(quotes.values, _NO_DATA), np.nan, quotes.values)
    row = int(np.nanargmin(size) if lowest else np.argmax(np.nan_to_num(size) != 0))
    return f"{quotes.name} has {quotes.values[row]:g} in {quotes.cell(row)}"


def interpret(
    name: str, quotes: list[Quotes], options: ReadOptions, per_year: int | None, log: Log
) -> tuple[str, list[Quotes]]:
    """Either "prices" or "returns", and the quotes, with returns as fractions."""
    looks = {own: look for own in quotes if (look := _look(own)).length}
    kind = options.input or _kind(name, looks)
    if kind == "prices":
        wrong = [own for own, look in looks.items() if look.negative > 0.2 and look.length > 4]
        if len(wrong) > len(looks) / 2:
            raise DataError(
                f"{name}: many values are negative, unlike prices: {_example(wrong[0], True)}. "
                f"If they are returns of single periods, give {option('input', 'returns')}."
            )
        if options.unit == "percent":
            raise DataError(
                f"{name} was read as prices, and only returns are in percent. "
                f"Drop --unit, or give {option('input', 'returns')}."
            )
        return kind, quotes
    bare = {own: look for own, look in looks.items() if not own.percent}
    if not options.unit and _are_gross(bare):
        log.say("The returns lie around 1, so they were taken as gross, and 1 was subtracted")
        return kind, [replace(own, values=own.values - 1) for own in quotes]
    if not options.unit and bare and all(map(_is_a_price, bare.values())):
        raise DataError(
            f"{name}: these look like prices, not returns: {_example(next(iter(bare)))}. "
            f"Give {option('input', 'prices')}."
        )
    in_percent = (
        options.unit == "percent" if options.unit else _in_percent(name, bare, per_year, log)
    )
    return kind, [_as_fractions(own) if in_percent and not own.percent else own for own in quotes]


def _as_fractions(quotes: Quotes) -> Quotes:
    coded = np.isin(quotes.values, _NO_DATA)  # left below -100%, to be reported as such
    return replace(quotes, values=np.where(coded, quotes.values, hundredth(quotes.values)))


def _is_a_price(look: _Look) -> bool:
    return not look.is_rough and look.negative < 0.05 and look.size > 1 and look.length > 4


def _are_gross(looks: dict[Quotes, _Look]) -> bool:
    around_one = all(0.8 < look.size < 1.2 and not look.negative for look in looks.values())
    long = [look.memory for look in looks.values() if look.length >= 30]
    return around_one and bool(long) and max(long) < 0.5


def _kind(name: str, looks: dict[Quotes, _Look]) -> str:
    fields = {words.plain(own.field) for own in looks}
    is_stated = fields <= set(words.RETURN) or all(own.percent for own in looks)
    if is_stated and not all(map(_is_a_price, looks.values())):
        return "returns"
    signed = [
        own
        for own, look in looks.items()
        if own.percent or (look.negative > 0.1 and (look.is_rough or look.size < 0.1))
    ]
    size = float(np.median([looks[own].size for own in signed])) if signed else 0.0
    prices = [own for own, look in looks.items() if _is_a_price(look) and look.size > 10 * size]
    if signed and prices and not fields <= words.VALUES:
        raise DataError(
            f"{name} seems to mix prices and returns: {_example(prices[0])}, and "
            f"{_example(signed[0], True)}. Keep one kind with {option('assets')}, or give --input."
        )
    if signed and not prices and (len(signed) >= len(looks) / 2 or size < 0.1):
        if all(look.memory > 0.8 and look.length >= 30 for look in looks.values()):
            raise DataError(
                f"{name}: the values drift like cumulative returns: {_example(signed[0], True)}. "
                f"Add 1 to each, or if they are not, give {option('input', 'returns')}."
            )
        return "returns"
    small = [own for own, look in looks.items() if look.is_rough and look.size < 1]
    if len(small) > len(looks) / 2 or _are_gross(looks):
        raise DataError(
            f"{name}: the values are positive like prices, but jump about like returns: "
            f"{_example(next(iter(small or looks)))}. Give {option('input', 'prices', 'returns')}."
        )
    return "prices"


def _in_percent(name: str, looks: dict[Quotes, _Look], per_year: int | None, log: Log) -> bool:
    if not looks:
        return False
    size = float(np.median([look.size for look in looks.values()]))
    if size < next(limit for rate, limit in _TOO_LARGE.items() if (per_year or 52) >= rate):
        return False
    if any("%" in own.field or "(%)" in own.name for own in looks):
        return True
    impossible = {own: int((_known(own.values) < -1).sum()) for own in looks}
    worst = max(impossible, key=impossible.__getitem__)
    if sum(impossible.values()) >= 3:
        log.say(
            f"Read the returns as percent, as with {option('unit', 'percent')}, since no fraction "
            f"is below -1 and {_example(worst, True)}"
        )
        return True
    raise DataError(
        f"{name}: the returns are so large that they may be in percent: {_example(worst)}. "
        f"Give {option('unit', 'percent', 'fraction')}."
    )
