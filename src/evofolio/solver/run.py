"""One instance on its way through the solver's stages, and what they may spend."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evofolio.arrays import Floats
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit, combined
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution
from evofolio.solver.candidate import Candidate
from evofolio.solver.searches import rounded


@dataclass(eq=False)
class Run:
    """What every stage reads and adds to.

    Attributes:
        generator: gives the `rng`. Making one takes 3% of a small problem that needs none.
        work: multiplies the counted work of every search and tree. 1 is the default.
        proof: what a proof may spend, if one is wanted. The limit of `within` binds all stages.
        near: any (n,) weights from which the relaxation may start.
        guide: for a risk that is not convex, what the nearest convex one has found.
        best: the best portfolio so far, under the highest bound.
    """

    instance: Instance
    generator: Callable[[], np.random.Generator]
    work: float
    proof: ProofLimit | None = None
    near: Floats | None = None
    guide: Solution = NOTHING
    best: Solution = NOTHING
    _nodes: int = 0

    @property
    def rng(self) -> np.random.Generator:
        """The source of every random choice."""
        return self.generator()

    @cached_property
    def tree(self) -> BranchAndBound:
        """For a convex risk. Its root is solved at the first use."""
        return BranchAndBound(self.instance, near=self.near, in_full=False)

    @cached_property
    def start(self) -> Candidate:
        """The set that the relaxation favours."""
        return rounded(self.instance, self.tree)

    def is_failure(self, found: Solution) -> bool:
        """Has it no portfolio, or for a ratio none that gains?"""
        is_ratio = self.instance.problem.objective.goal == Goal.BEST_RATIO
        return found.cost >= (0.0 if is_ratio else math.inf)

    def add(self, found: Solution) -> None:
        """Keep its portfolio if it is better, and its bound if that is higher."""
        self.best = combined(self.best, found)

    def branch(self, limit: ProofLimit, in_full: bool = False) -> None:
        """Let the tree go on against the best so far. The arguments are those of its `run`."""
        self.tree.offer(self.best)
        found = self.tree.run(limit, in_full)
        self.add(replace(found, evaluations=found.evaluations - self._nodes))
        self._nodes = found.evaluations

    def nodes(self, count: float) -> ProofLimit:
        """A limit of so many nodes from the root, within that of the proof."""
        proof = self.proof or ProofLimit()
        return replace(proof, nodes=min(proof.nodes, int(count)))
