"""Columns of numbers. The whole table decides whether 1,234 is more than a thousand."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake import words
from evofolio.data.intake.findings import AmbiguousError, quoted
from evofolio.data.intake.options import option
from evofolio.data.intake.table import Column, as_mask, emptied, sample

_CODES = words.CURRENCIES + r"|(?:US|HK|NZ|NT|CA|AU|[ACRS])\$|R[ps]\.?|kr\.?|Fr\.|zł|Kč|円"
_ORNAMENTS = _CODES + r"|[$€£¥₹₩₽₺₪¢%'’ =" + '"\xa0\u202f\u2009]'
_LOOSE = re.compile(r"[-+−–(]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?[-)]?")
_OTHER = {".": ",", ",": "."}
_FITS = {
    mark: rf"^-?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{mark}]\d*)?"
    rf"|[{mark}]\d+)([eE][-+]?\d+)?$"
    for mark, group in _OTHER.items()
}
_PROVES_POINT = re.compile(r"\.(\d\d?|\d{4,})$|^-?0\.")
_MISSING = pa.array(
    sorted(
        {form for word in words.MISSING for form in (word, word.upper(), word.title())} | {"NaN"}
    )
)


@dataclass
class ParsedNumbers:
    """One column's numbers, and what its cells show of the decimal mark."""

    values: Floats  # NaN where empty or unreadable
    unreadable: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    percent: bool = False  # its cells carry the sign, and are fractions by now
    proofs: set[str] = field(default_factory=set)  # the decimal marks that some cell demands
    doubts: dict[str, Mask] = field(default_factory=dict)  # by mark: 1,234, so far read as 1.234

    @property
    def count(self) -> int:
        """Of the cells that hold a number."""
        return int(np.isfinite(self.values).sum())


def is_number(text: str) -> bool:
    """Whether the text is a number in any style, such as $1,234.5 or (1,5%)."""
    return bool(_LOOSE.fullmatch(text) or _LOOSE.fullmatch(re.sub(_ORNAMENTS, "", text)))


def is_missing(text: str) -> bool:
    """Whether the text is empty, or a word for no data such as #N/A."""
    return not text or text.lower() in words.MISSING


def hundredth(values: Floats) -> Floats:
    """values / 100 by moving the decimal point, so that 1.1% is the very float that 0.011 is."""
    text = pa.array(values.ravel()).cast(pa.string())
    in_full = emptied(text, as_mask(pc.match_substring_regex(text, "[en]")))
    moved = _floats(pc.binary_join_element_wise(in_full, "e-2", "")).reshape(values.shape)
    return np.where(np.isnan(moved), values / 100, moved)


def read_numbers(
    columns: list[Column],
    decimal: str | None,
    delimiter: str,
    at: Callable[[int, int], str],
    usual: str = "",
) -> list[ParsedNumbers]:
    """`at` names the cell of a row and a column. The `usual` mark serves if none is proved."""
    parsed = [_parse(column) for column in columns]
    proofs = {mark for numbers in parsed for mark in numbers.proofs}
    guessed = None
    for j, numbers in enumerate(parsed):
        for mark, doubtful in numbers.doubts.items():
            known = {decimal} if decimal else numbers.proofs or proofs or set(usual)
            if not known:
                known = guessed = guessed or _guess(parsed, mark, delimiter)
            if len(known) != 1:
                row = int(doubtful.argmax())
                raise AmbiguousError(
                    f"{at(row, j)}: the '{mark}' of {quoted(columns[j][row].as_py())} may mark "
                    f"decimals or thousands. Give {option('decimal', '.', ',')}."
                )
            if mark not in known:
                thousandfold = np.round(numbers.values[doubtful] * 1e5, 0) / 100
                numbers.values[doubtful] = thousandfold
    return parsed


def _guess(parsed: list[ParsedNumbers], mark: str, delimiter: str) -> set[str]:
    """The likely decimal marks, where no cell proves one. 1,002 after 998 is a thousand and two."""
    ratios = []
    for numbers in (numbers for numbers in parsed if mark in numbers.doubts):
        doubtful, size = numbers.doubts[mark], np.where(numbers.values > 0, numbers.values, np.nan)
        steps = np.diff(np.log10(size)) * np.where(doubtful[1:], -1, 1)
        ratios.append(steps[(doubtful[1:] != doubtful[:-1]) & ~np.isnan(steps)])
    decades = np.concatenate(ratios)
    for marks, expected in (({mark}, 0), ({_OTHER[mark]}, 3)):
        if decades.size and np.mean(abs(decades - expected) < 0.5) > 0.8:
            return marks
    if any((numbers.values < 0).mean() > 0.2 for numbers in parsed):
        return {mark}  # returns are not in the thousands
    if delimiter == "," or (mark == "." and delimiter != ";"):
        return {"."}
    if not decades.size:  # each column would be scaled as a whole, which changes no return
        return {mark if delimiter == ";" else "."}
    return set(_OTHER)


def _floats(text: Column) -> Floats:
    return np.array(text.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=np.float64)


def _finite(values: Floats, proofs: set[str]) -> ParsedNumbers:
    infinite = np.isinf(values)
    values[infinite] = np.nan
    return ParsedNumbers(values, np.flatnonzero(infinite), proofs=proofs)


def _parse(column: Column) -> ParsedNumbers:
    if not pa.types.is_string(column.type):
        return _finite(_floats(column), set())
    text = emptied(column, as_mask(pc.is_in(column, _MISSING)))
    seen = sample(text)
    if any(map(_PROVES_POINT.search, seen)) and not any("," in cell for cell in seen):
        with suppress(pa.ArrowInvalid):
            return _finite(_floats(text), {"."})
    if pc.match_substring_regex(text, "[０-９]").true_count:  # typed on an Asian keyboard
        text = pc.utf8_normalize(text, "NFKC")
    filled, percent = as_mask(text.is_valid()), as_mask(pc.match_substring(text, "%"))
    if pc.match_substring_regex(text, r"^\D*-$|[^-\d.,]|\d-$").true_count:
        text = _without_ornaments(text)
    fits = {mark: as_mask(pc.match_substring_regex(text, _FITS[mark])) for mark in _OTHER}
    marked = {mark: as_mask(pc.match_substring(text, mark)) for mark in _OTHER}
    both = fits["."] & fits[","]
    by_comma = fits[","] & (~fits["."] | marked[","])
    plain = pc.if_else(
        by_comma,
        pc.replace_substring(pc.replace_substring(text, ".", ""), ",", "."),
        pc.replace_substring(text, ",", ""),
    )
    numbers = _finite(
        _floats(emptied(plain, ~(fits["."] | fits[","]))),
        {mark for mark in _OTHER if (fits[mark] & ~both).any()},
    )
    numbers.unreadable = np.flatnonzero(filled & np.isnan(numbers.values))
    numbers.doubts = {mark: both & has for mark, has in marked.items() if (both & has).any()}
    if numbers.count and percent.any():
        numbers.values[percent], numbers.percent = hundredth(numbers.values[percent]), True
    return numbers


def _without_ornaments(text: Column) -> Column:
    text = pc.replace_substring_regex(text, _ORNAMENTS + r"|^\+", "")
    if pc.match_substring_regex(text, r"[(−–]|-$").true_count:
        text = pc.replace_substring_regex(text, r"^\((.*)\)$|^[−–](.*)$|^(.+)-$", r"-\1\2\3")
    return text
