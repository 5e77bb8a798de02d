"""The grammar that computed sentences need."""

from collections.abc import Iterable


def listed(words: Iterable[str]) -> str:
    """Such as "de, em and sa", or "none"."""
    *others, last = list(words) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 step" or "1,000 steps". `many` is an irregular plural."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def ordinal(rank: int) -> str:
    """A rank from 1 to 10, as a word."""
    words = "first second third fourth fifth sixth seventh eighth ninth tenth"
    return words.split()[rank - 1]


def capitalised(text: str) -> str:
    """The text as it starts a sentence. Unlike `str.capitalize`, this leaves "VaR" alone."""
    return text[:1].upper() + text[1:]


def mid_sentence(text: str) -> str:
    """The inverse of `capitalised`."""
    return text[:1].lower() + text[1:]
