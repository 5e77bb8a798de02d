"""What the numbers are: prices or returns, and fractions or percent."""

from dataclasses import replace
from itertools import compress

import numpy as np

from evofolio.arrays import Mask
from evofolio.data.intake import words
from evofolio.data.intake.findings import Log
from evofolio.data.intake.options import ReadOptions, option
from evofolio.data.intake.quotes import Quotes
from evofolio.data.intake.screening import NO_DATA, ColumnProfiles, too_large_a_return
from evofolio.errors import DataError

_TINY_PRICE = 0.05


def interpret(
    name: str,
    quotes: list[Quotes],
    looks: ColumnProfiles,
    options: ReadOptions,
    per_year: int | None,
    log: Log,
) -> tuple[str, list[Quotes], bool]:
    """The kind, "prices" or "returns"; the quotes, in fractions; and if they were percent."""
    telling = looks.length >= 2
    judged, looks = _among(quotes, telling), looks.select(telling)
    signs = np.array([own.percent for own in judged], dtype=bool)
    kind = options.input or _kind(name, judged, looks, signs, log)
    if kind == "prices":
        wrong = _among(judged, (looks.negative > 0.2) & (looks.length > 4))
        if len(wrong) > len(judged) / 2:
            raise DataError(
                f"{name}: many values are negative, unlike prices: {_example(wrong[0], True)}. "
                f"If they are returns of single periods, give {option('input', 'returns')}."
            )
        if options.unit == "percent":
            raise DataError(
                f"{name} was read as prices, and only returns are in percent. "
                f"Drop --unit, or give {option('input', 'returns')}."
            )
        return kind, quotes, False
    in_percent = options.unit == "percent"
    if not options.unit and (bare := _among(judged, ~signs)):
        looks = looks.select(~signs)
        if _are_gross(looks):
            log.say("The returns lie around 1, so they were taken as gross, and 1 was subtracted")
            return kind, [replace(own, values=own.values - 1) for own in quotes], False
        if _are_prices(looks).all():
            raise DataError(
                f"{name}: these look like prices, not returns: {_example(bare[0])}. "
                f"Give {option('input', 'prices')}, or --unit if they are returns."
            )
        is_large = np.sort(looks.size)[len(bare) // 2] >= too_large_a_return(per_year or 52)
        in_percent = is_large and _are_in_percent(name, bare, log)
    if in_percent:
        quotes = [own if own.percent else _as_fractions(own) for own in quotes]
    return kind, quotes, bool(in_percent)


def _among(quotes: list[Quotes], kept: Mask) -> list[Quotes]:
    return list(compress(quotes, kept.tolist()))


def _example(quotes: Quotes, lowest: bool = False) -> str:
    size = np.where(np.isin(quotes.values, NO_DATA), np.nan, quotes.values)
    row = int(np.nanargmin(size) if lowest else np.argmax(np.nan_to_num(size) != 0))
    return f"{quotes.name} has {quotes.values[row]:g} in {quotes.cell(row)}"


def _as_fractions(quotes: Quotes) -> Quotes:
    from evofolio.data.intake.numbers import hundredth  # loads Arrow

    coded = np.isin(quotes.values, NO_DATA)  # left below -100%, to be reported as such
    return replace(quotes, values=np.where(coded, quotes.values, hundredth(quotes.values)))


def _are_prices(looks: ColumnProfiles) -> Mask:
    is_smooth = looks.step <= 0.5 * looks.size
    return is_smooth & (looks.negative < 0.05) & (looks.size > 1) & (looks.length > 4)


def _are_gross(looks: ColumnProfiles) -> bool:
    if not ((abs(looks.size - 1) < 0.2) & (looks.negative == 0)).all():
        return False
    memories = looks.memory[looks.length >= 30]
    return bool(memories.size and memories.max() < 0.6 and memories.mean() < 0.5)


def _kind(name: str, quotes: list[Quotes], looks: ColumnProfiles, signs: Mask, log: Log) -> str:
    fields = set(map(words.field, {own.field for own in quotes}))
    prices, rough = _are_prices(looks), looks.step > 0.5 * looks.size
    if (fields <= set(words.RETURN) or signs.all()) and not prices.all():
        return "returns"
    signed = signs | ((looks.negative > 0.1) & (rough | (looks.size < 0.1)))
    if count := np.count_nonzero(signed):
        size, first = np.sort(looks.size[signed])[count // 2], quotes[signed.argmax()]
        prices &= looks.size > 10 * size
        if prices.any() and not fields <= words.VALUES:
            raise DataError(
                f"{name} seems to mix prices and returns: {_example(quotes[prices.argmax()])}, and "
                f"{_example(first, True)}. Keep one kind with {option('assets')}, name an asset's "
                "price with --column, or give --input."
            )
        if not prices.any() and (count >= len(quotes) / 2 or size < 0.1):
            if ((looks.memory > 0.8) & (looks.length >= 30)).all():
                raise DataError(
                    f"{name}: the values drift like cumulative returns: {_example(first, True)}. "
                    f"Add 1 to each, or if they are not, give {option('input', 'returns')}."
                )
            return "returns"
    # A price wanders off, and a money-market fund's return stays near its mean.
    steady = (looks.memory < 0.5) & (looks.length >= 20) & (looks.step > 0.03 * looks.size)
    small = (rough | steady) & (looks.size < 1)
    if np.count_nonzero(small) > len(quotes) / 2 or _are_gross(looks):
        raise DataError(
            f"{name}: the values are positive like prices, but jump about like returns: "
            f"{_example(quotes[small.argmax()])}. Give {option('input', 'prices', 'returns')}."
        )
    if quotes and looks.size.max() < _TINY_PRICE:
        log.say(
            f"Read as prices, though most are below {_TINY_PRICE}. If they are returns, give "
            f"{option('input', 'returns')}"
        )
    return "prices"


def _are_in_percent(name: str, quotes: list[Quotes], log: Log) -> bool:
    """For returns too large to be fractions. Without further evidence they are refused."""
    if any("%" in own.field or "(%)" in own.name for own in quotes):
        return True
    impossible = [((own.values < -1) & ~np.isin(own.values, NO_DATA)).sum() for own in quotes]
    worst = quotes[np.argmax(impossible)]
    if sum(impossible) >= 3:
        log.say(
            f"Read the returns as percent, as with {option('unit', 'percent')}, since no fraction "
            f"is below -1 and {_example(worst, True)}"
        )
        return True
    raise DataError(
        f"{name}: the returns are so large that they may be in percent: {_example(worst)}. "
        f"Give {option('unit', 'percent', 'fraction')}."
    )
