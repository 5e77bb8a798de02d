"""What a portfolio must satisfy, besides weights that sum to one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError
from evofolio.model.exclusions import Pairs, check_pairs

_SLACK = 1e-12  # 49 × (1/49) is just short of 1 in floating point


class Target(NamedTuple):
    """The range of the mean return: `Target(r)` is at least r, and `Target(r, r)` exactly r."""

    least: float = -math.inf
    most: float = math.inf


ANY_RETURN = Target()


def held_of(count: int, assets: int) -> int:
    """K on a market of any size: where it leaves no choice of assets, half of them are held."""
    return count if count < assets else min(max(assets // 2, 2), assets)


@dataclass(frozen=True)
class Constraints:
    """`floor` and `cap` bound each held asset. Without a `cardinality`, all are held.

    Attributes:
        excluded_pairs: asset positions; at most one of each pair may be held.
        or_fewer: fewer assets may be held, so that a weight is 0 or within the bounds.
        risk_parity: every held asset carries the same share of the variance.
    """

    floor: float = 0.0
    cap: float = 1.0
    cardinality: int | None = None
    excluded_pairs: Pairs = ()
    or_fewer: bool = False
    target: Target = ANY_RETURN
    risk_parity: bool = False

    def held(self, assets: int) -> int:
        return assets if self.cardinality is None else self.cardinality

    def sizes(self, assets: int) -> range:
        """The numbers of held assets that the cardinality, the floor and the cap allow."""
        most = self.held(assets)
        if not self.or_fewer:
            return range(most, most + 1)
        if self.floor > 0:
            most = min(most, math.floor((1 + _SLACK) / self.floor))
        return range(max(math.ceil((1 - _SLACK) / self.cap), 1), most + 1)

    def steepest_stakes(self, assets: int) -> Floats:
        """The weights that minimise a linear cost, from its cheapest asset to its dearest."""
        held, room = self.held(assets), self.cap - self.floor
        spare = 1 - held * self.floor - room * np.arange(held)
        stakes = np.zeros(assets)
        stakes[:held] = self.floor + np.minimum(np.maximum(spare, 0.0), room)
        return stakes

    def highest_return(self, mean: Floats) -> float:
        """Under the cardinality, the floor and the cap."""
        return float(np.sort(mean)[::-1] @ self.steepest_stakes(len(mean)))

    def check(self, assets: int, names: Sequence[str] = ()) -> None:
        """Raise, with the arithmetic, if the counts, the bounds and the pairs allow nothing."""
        held = self.held(assets)
        if not 1 <= held <= assets:
            raise InfeasibleError(f"Cannot hold {held} of {assets} assets. Choose 1 to {assets}.")
        if self.floor > self.cap:
            raise InfeasibleError(f"Floor {self.floor:g} is above cap {self.cap:g}. Lower it.")
        if held * self.cap < 1 - _SLACK:
            raise InfeasibleError(
                f"{held} assets × cap {self.cap:g} = {held * self.cap:g}, below 1. "
                "Raise the cap or hold more assets."
            )
        fewest = self.sizes(assets).start
        if fewest * self.floor > 1 + _SLACK:
            why = f"Cap {self.cap:g} needs {fewest} assets, and " if self.or_fewer else ""
            raise InfeasibleError(
                f"{why}{fewest} assets × floor {self.floor:g} = {fewest * self.floor:g}, above 1. "
                f"Lower the floor or {'raise the cap' if self.or_fewer else 'hold fewer assets'}."
            )
        if self.excluded_pairs:
            check_pairs(self.excluded_pairs, fewest, names or [str(i) for i in range(assets)])
