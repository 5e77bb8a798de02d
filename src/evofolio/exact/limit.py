"""What an exact method may spend, and how its findings add up."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evofolio.compiled import seconds_left, wall_clock
from evofolio.model.solution import Solution

NOTHING = Solution(np.empty(0), math.inf)
"""No portfolio yet, and no bound."""


@dataclass(frozen=True)
class ProofLimit:
    """Without a deadline the answer is the same on every run.

    Attributes:
        deadline: on `wall_clock`.
        nodes: the most nodes of a tree, or sets of an enumeration. 0 asks for the relaxation alone.
        outside: may an outside solver be called?
        progress: is called now and then with the gap that is left.
    """

    deadline: float = math.inf
    nodes: float = math.inf
    outside: bool = True
    progress: Callable[[float], object] | None = None

    def seconds_left(self) -> float:
        """Until this deadline, or that of the whole call. Never below 0."""
        return min(max(self.deadline - wall_clock(), 0.0), seconds_left())


def combined(old: Solution, new: Solution) -> Solution:
    """The portfolio of the lower cost, with the higher bound and the sum of the evaluations.

    Both must be of one instance. `new` must gain over 10⁻¹⁰ of its cost to replace `old`.
    """
    best = new if new.cost + 1e-10 * abs(new.cost) < old.cost else old
    firmer = new if old.bound is None or (new.bound is not None and new.bound > old.bound) else old
    evaluations = old.evaluations + new.evaluations
    return replace(best, bound=firmer.bound, method=firmer.method, evaluations=evaluations)
