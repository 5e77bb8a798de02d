"""One asset's numbers, each still with its date and its cell."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Self

from evofolio.arrays import Floats, Indices, Mask
from evofolio.data.intake.dates import Days
from evofolio.data.intake.table import Origin


@dataclass(frozen=True, eq=False)
class Quotes:
    """One asset's numbers from one column, in the order of the source."""

    name: str
    field: str
    values: Floats
    days: Days  # without dates, the first row is day 0
    moments: Indices
    rows: Indices
    origin: Origin
    position: int
    percent: bool  # the cells had the sign, and are fractions by now

    def cell(self, index: int) -> str:
        return self.origin.cell(int(self.rows[index]), self.position)

    def keep_rows(self, kept: Mask | Indices | slice) -> Self:
        parts = {part: getattr(self, part)[kept] for part in ("values", "days", "moments", "rows")}
        return replace(self, **parts)


def one_line(name: str) -> str:
    """A name, tidied. Also undoes the ="0700" that keeps its zero in a spreadsheet."""
    return unicodedata.normalize("NFC", " ".join(name.removeprefix('="').split()))
