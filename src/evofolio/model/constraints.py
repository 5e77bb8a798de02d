"""What a portfolio must satisfy, besides weights that sum to one. This is its one statement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.exclusions import Pairs, check_pairs

_SLACK = 1e-12  # 49 × (1/49) is just short of 1 in floating point


class Target(NamedTuple):
    """The range of the mean return per period: `Target(r)` is at least r, `Target(r, r)` just r."""

    least: float = -math.inf
    most: float = math.inf


ANY_RETURN = Target()


class LinearConstraint(NamedTuple):
    """least ≤ coefficients · w ≤ most. Messages call it by its `name`, such as "group 'Banks'"."""

    name: str
    coefficients: Any  # (n,)
    least: float = -math.inf
    most: float = math.inf


def held_of(count: int, assets: int) -> int:
    """The K to use on a market of any size: `count`, if that is below the number of `assets`.

    Otherwise there would be no choice of assets, so half of them are held, and at least two.
    """
    return count if count < assets else min(max(assets // 2, 2), assets)


@dataclass(frozen=True)
class Constraints:
    """Without a `cardinality`, and unless `or_fewer`, all assets are held.

    Attributes:
        floor, cap: bounds on the size of a held asset's weight: one for all, or (n,). An asset
            whose cap is 0 is never held.
        excluded_pairs: asset positions; at most one of each pair may be held.
        or_fewer: fewer assets may be held, so that a weight is 0 or within the bounds.
        target: the range of the mean return per period, after the trading cost.
        risk_parity: every held asset carries the same share of the variance.
        rows: further linear constraints, such as the limits of a sector.
        holdings: (n,) today's weights. The turnover is Σ|w − holdings|. None is all cash.
        trading_cost: what a unit of turnover takes off the mean return of a period.
        max_short: the most that the short weights may sum to, in size.
    """

    floor: Any = 0.0
    cap: Any = 1.0
    cardinality: int | None = None
    excluded_pairs: Pairs = ()
    or_fewer: bool = False
    target: Target = ANY_RETURN
    risk_parity: bool = False
    rows: tuple[LinearConstraint, ...] = ()
    holdings: Any = None
    max_turnover: float = math.inf
    trading_cost: float = 0.0
    max_short: float = 0.0

    def __post_init__(self) -> None:
        for name in "floor", "cap", "holdings":  # as tuples, so that constraints can be compared
            if np.ndim(values := getattr(self, name)):
                object.__setattr__(self, name, tuple(map(float, values)))
        rows = (row._replace(coefficients=tuple(map(float, row.coefficients))) for row in self.rows)
        object.__setattr__(self, "rows", tuple(rows))

    def stated(self) -> set[str]:
        """The names of the attributes that are not at their default."""
        return {it.name for it in fields(self) if getattr(self, it.name) != it.default}

    def bounds(self, assets: int) -> tuple[Floats, Floats]:
        """The (n,) floors and the (n,) caps, for a market of n `assets`."""
        return np.full(assets, self.floor, dtype=float), np.full(assets, self.cap, dtype=float)

    def turnover(self, weights: Floats) -> float:
        """Σ|w − holdings| of (n,) weights."""
        return float(np.abs(weights - np.asarray(self.holdings or 0.0)).sum())

    def held(self, assets: int) -> int:
        """The most that may be held of n `assets`: the cardinality, or n without one."""
        return assets if self.cardinality is None else self.cardinality

    def sizes(self, assets: int) -> range:
        """The numbers of assets that may be held, in a market of n `assets`.

        That is K alone, unless `or_fewer`. Then it is each m ≤ K whose m highest caps sum to at
        least 1, and whose m lowest floors sum to at most 1 + 2·max_short.
        """
        most = self.held(assets)
        if not self.or_fewer:
            return range(most, most + 1)
        least_sums, most_sums = self._sums(assets)
        most = min(most, int(np.count_nonzero(least_sums <= 1 + 2 * self.max_short + _SLACK)))
        return range(int(np.count_nonzero(most_sums < 1 - _SLACK)) + 1, most + 1)

    def steepest_stakes(self, assets: int) -> Floats:
        """The (n,) weights that minimise a linear cost, from its cheapest asset to its dearest.

        The first K get the floor, and the rest of the budget fills them to the cap in turn. This
        reads the cardinality, and one floor and one cap for all n `assets`.
        """
        held, room = self.held(assets), self.cap - self.floor
        spare = 1 - held * self.floor - room * np.arange(held)
        stakes = np.zeros(assets)
        stakes[:held] = self.floor + np.minimum(np.maximum(spare, 0.0), room)
        return stakes

    def highest_return(self, mean: Floats) -> float:
        """The most μᵀw under the cardinality, the floor and the cap, for the (n,) `mean` μ."""
        return float(np.sort(mean)[::-1] @ self.steepest_stakes(len(mean)))

    def check(self, assets: int, names: Sequence[str] = ()) -> None:
        """Refuse constraints whose counts, bounds and pairs allow no portfolio.

        Args:
            assets: n, the size of the market.
            names: (n,) for the message. By default it gives positions.

        Raises:
            InfeasibleError: with the arithmetic that shows it.
            SettingError: if a vector's length is not n, or a pair is not two of the assets.
        """
        held, names = self.held(assets), names or [str(asset) for asset in range(assets)]
        vectors = [self.floor, self.cap, self.holdings, *(row.coefficients for row in self.rows)]
        if any(isinstance(it, tuple) and len(it) != assets for it in vectors):
            raise SettingError(f"A constraint does not fit {assets} assets. Give a value for each.")
        floors, caps = self.bounds(assets)
        if (clashes := np.flatnonzero((floors > caps) & (caps != 0))).size:
            floor, cap = floors[clashes[0]], caps[clashes[0]]
            whose = f" for {names[clashes[0]]}" * bool(np.ndim(self.floor) or np.ndim(self.cap))
            raise InfeasibleError(f"Floor {floor:g} is above cap {cap:g}{whose}. Lower it.")
        least_sums, most_sums = self._sums(assets)
        allowed = len(most_sums)
        if not 1 <= held <= (assets if self.or_fewer and allowed else allowed):
            raise InfeasibleError(f"Cannot hold {held} of {allowed} assets. Choose 1 to {allowed}.")
        if (total := most_sums[min(held, allowed) - 1]) < 1 - _SLACK:
            raise InfeasibleError(
                f"{_sum_of(held, 'cap', self.cap)} = {total:g}, below 1. "
                "Raise the cap or hold more assets."
            )
        fewest, gross = self.sizes(assets).start, 1 + 2 * self.max_short
        if (total := least_sums[fewest - 1]) > gross + _SLACK:
            caps_need = "The caps need" if np.ndim(self.cap) else f"Cap {self.cap:g} needs"
            why = f"{caps_need} {fewest} assets, and " if self.or_fewer else ""
            raise InfeasibleError(
                f"{why}{_sum_of(fewest, 'floor', self.floor)} = {total:g}, above {gross:g}. "
                f"Lower the floor or {'raise the cap' if self.or_fewer else 'hold fewer assets'}."
            )
        if self.excluded_pairs:
            check_pairs(self.excluded_pairs, fewest, names)

    def _sums(self, assets: int) -> tuple[Floats, Floats]:
        """The least and the most that 1, 2, … of the assets that may be held can weigh."""
        floors, caps = self.bounds(assets)
        return np.sort(floors[caps != 0]).cumsum(), np.sort(caps[caps != 0])[::-1].cumsum()


def _sum_of(count: int, bound: str, value: Any) -> str:
    if np.ndim(value):
        return f"The sum of the {count} {'highest' if bound == 'cap' else 'lowest'} {bound}s"
    return f"{count} assets × {bound} {value:g}"
