"""What a list of holdings says, before it is valued."""

from dataclasses import dataclass, field
from typing import Literal

Unit = Literal["weight", "value", "shares"]

ROUNDING = 1e-3  # of a sum of rounded amounts


@dataclass(frozen=True)
class Export:
    """Each dict is by asset, and None where the list gives no such thing.

    Attributes:
        prices: of one share, for want of any other.
        cash: in money, or as a weight where there are weights alone. A loan is negative. None if
            it is not stated.
    """

    weight: dict[str, float] | None = None
    value: dict[str, float] | None = None
    shares: dict[str, float] | None = None
    prices: dict[str, float] = field(default_factory=dict)
    cash: float | None = None
