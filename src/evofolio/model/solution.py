"""What solvers return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evofolio.arrays import Floats, Indices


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
    """One portfolio. An exact solver adds a `bound`, below which no feasible cost lies."""

    weights: Floats  # (n,)
    cost: float
    bound: float | None = None
    evaluations: int = 0
    seconds: float = 0.0  # CPU time, compilation aside
    trace: Trace | None = None


@dataclass(frozen=True, eq=False)
class Front:
    """m portfolios that trade risk against reward, by rising risk.

    A search may add its `progress`: the `points` that it held after so many evaluations.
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
