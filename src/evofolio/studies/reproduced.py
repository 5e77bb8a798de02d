"""Our value for a printed one, as a study hands it to the comparison."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

KEY = ["table", "dataset", "case", "method", "metric"]

Obstacle = Literal["", "proxy data", "simulated data", "timing", "misprint"]


@dataclass(frozen=True)
class Cell:
    """The first five fields name a row of data/published/<study>.csv.

    `spread` is the standard deviation over our seeds, or the standard error where the printed
    value is a mean. An `obstacle` makes the cell not comparable.
    """

    table: int
    dataset: str
    case: str
    method: str
    metric: str
    reproduced: float
    spread: float = 0.0
    obstacle: Obstacle = ""
    note: str = ""


def decimals_of(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def rounding_of(printed: str) -> float:
    """How far the value behind a printed number can be from it."""
    return 0.5 * 10.0 ** -decimals_of(printed)
