"""What a portfolio must satisfy, besides weights that sum to one."""

from collections.abc import Sequence
from dataclasses import dataclass

from evofolio.errors import InfeasibleError
from evofolio.model.exclusions import Pairs, check_pairs

_SLACK = 1e-12  # 49 × (1/49) is just short of 1 in floating point


@dataclass(frozen=True)
class Constraints:
    """`floor` and `cap` bound each held asset. Without a `cardinality`, all are held.

    Of each of the `excluded_pairs`, which are asset positions, at most one may be held.
    """

    floor: float = 0.0
    cap: float = 1.0
    cardinality: int | None = None
    excluded_pairs: Pairs = ()

    def held(self, assets: int) -> int:
        return assets if self.cardinality is None else self.cardinality

    def check(self, assets: int, names: Sequence[str] = ()) -> None:
        """Raise, with the arithmetic, if no portfolio of these assets can satisfy this."""
        held = self.held(assets)
        if not 1 <= held <= assets:
            raise InfeasibleError(f"Cannot hold {held} of {assets} assets. Choose 1 to {assets}.")
        if self.floor > self.cap:
            raise InfeasibleError(f"Floor {self.floor:g} is above cap {self.cap:g}. Lower it.")
        if held * self.floor > 1 + _SLACK:
            raise InfeasibleError(
                f"{held} assets × floor {self.floor:g} = {held * self.floor:g}, above 1. "
                "Lower the floor or hold fewer assets."
            )
        if held * self.cap < 1 - _SLACK:
            raise InfeasibleError(
                f"{held} assets × cap {self.cap:g} = {held * self.cap:g}, below 1. "
                "Raise the cap or hold more assets."
            )
        if self.excluded_pairs:
            check_pairs(self.excluded_pairs, held, names or [str(i) for i in range(assets)])
