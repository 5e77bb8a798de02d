"""What solvers return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evofolio.arrays import Floats, Indices

TOLERANCE = 1e-6  # the relative gap within which a portfolio counts as optimal


@dataclass(frozen=True, eq=False)
class Trace:
    """Each improvement of a search: after how many evaluations, and to which cost."""

    evaluations: Indices
    costs: Floats

    def at(self, checkpoints: ArrayLike) -> Floats:
        """The best cost after each of these numbers of evaluations, which start at 1."""
        latest = np.searchsorted(self.evaluations, np.asarray(checkpoints), side="right") - 1
        return np.where(latest >= 0, self.costs[latest], np.inf)


@dataclass(frozen=True, eq=False)
class Solution:
    """One portfolio, from any method.

    Attributes:
        cost: the objective, which is minimised. Infinite where a method has found nothing yet.
        bound: no feasible portfolio costs less. Infinite where there is proved to be none.
        gap: (cost − bound) / |cost|, which `feasibility.checked` sets.
        method: the one that gave the bound.
        note: what was proved, or what stopped the proof.
    """

    weights: Floats  # (n,)
    cost: float
    bound: float | None = None
    evaluations: int = 0
    seconds: float = 0.0  # CPU time, compilation aside
    trace: Trace | None = None
    gap: float | None = None
    method: str = "none"
    note: str = ""

    @property
    def optimal(self) -> bool:
        """Is it proved that no feasible portfolio is better, by more than `TOLERANCE`?"""
        return self.gap is not None and bool(self.gap <= TOLERANCE)


@dataclass(frozen=True, eq=False)
class Front:
    """m portfolios that trade risk against reward, by rising risk.

    Attributes:
        weights: (m, n).
        risk, reward: (m,) per period.
        evaluations: the portfolios, sets or nodes that the method tried.
        seconds: CPU time, compilation aside.
        progress: by number of evaluations, the `points` that a search held by then.
    """

    weights: Floats  # (m, n)
    risk: Floats  # (m,)
    reward: Floats  # (m,)
    evaluations: int = 0
    seconds: float = 0.0
    progress: dict[int, Floats] | None = None

    def __len__(self) -> int:
        return len(self.risk)

    @property
    def points(self) -> Floats:
        """(m, 2) risk and minus reward: both to be minimised, as front indicators expect."""
        return np.column_stack([self.risk, -self.reward])


def efficient(risk: Floats, reward: Floats, risk_unit: float, reward_unit: float) -> Indices:
    """The indices of the points that no other repeats or dominates, by strictly rising risk.

    Args:
        risk, reward: (m,) of the points.
        risk_unit, reward_unit: the sizes of an asset's risk and return, against which rounding is
            judged.
    """
    kept: list[int] = []
    for point in np.lexsort((risk, -reward)).tolist():
        if kept and risk[point] + 1e-9 * abs(risk[point]) + 1e-12 * risk_unit >= risk[kept[-1]]:
            continue
        if kept and reward[kept[-1]] - reward[point] <= 1e-9 * reward_unit:
            kept.pop()
        kept.append(point)
    return np.array(kept[::-1], dtype=np.int64)
