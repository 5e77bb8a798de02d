"""What the reader dropped, changed or doubts, and where."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from evofolio.errors import DataError

IN_A_NOTE = 3
IN_A_LIST = 10_000


class NoTableError(DataError):
    """Not a table of numbers at all. In a folder or a workbook, the others may be."""


class AmbiguousError(DataError):
    """The table allows two readings. In a folder, the other files may settle it."""


@dataclass(frozen=True)
class Finding:
    """One kind of event: what happened, how often, and the first `IN_A_LIST` places."""

    what: str
    count: int = 0
    places: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.told(" (evofolio inspect lists them)")

    def told(self, where_to_look: str = "") -> str:
        """In one sentence, with the first few places."""
        if not self.places:
            return f"{self.what}."
        shown = self.places[:IN_A_NOTE]
        rest = self.count - len(shown)
        more = f"; and {rest:,} more{where_to_look}" if rest else ""
        return f"{self.what}: {'; '.join(shown)}{more}."


class Log:
    """Findings as they arise, gathered by what happened."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._places: dict[str, list[str]] = {}

    def say(self, what: str) -> None:
        """Record a finding about the whole source, once."""
        self._counts.setdefault(what, 0)

    def add(self, what: str, place: str) -> None:
        """Record one place of a finding."""
        self.add_all(what, 1, [place])

    def add_all(self, what: str, count: int, places: Iterable[str]) -> None:
        """`places` may be lazy: no more are made than are kept."""
        if count:
            self._counts[what] = self._counts.get(what, 0) + count
            kept = self._places.setdefault(what, [])
            kept += islice(places, IN_A_LIST - len(kept))

    def absorb(self, other: "Log") -> None:
        """Take over the findings of `other`."""
        for finding in other.findings():
            self.say(finding.what)
            self.add_all(finding.what, finding.count, finding.places)

    def findings(self) -> tuple[Finding, ...]:
        """All so far, in the order in which they first arose."""
        return tuple(
            Finding(what, count, tuple(self._places.get(what, ())))
            for what, count in self._counts.items()
        )


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "KO, PEP and 3 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted(text: object) -> str:
    """A cell's text for a message: short, and on one line."""
    line = " ".join(str(text or "").split())
    return repr(line if len(line) <= 40 else f"{line[:39]}…")
