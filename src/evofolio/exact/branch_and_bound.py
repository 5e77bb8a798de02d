"""Branch and bound for any convex risk. docs/certificates.md has the method."""

import math

import numpy as np

from evofolio.arrays import Floats
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.exact.node import BARRED, Node
from evofolio.exact.support import solve_on_support
from evofolio.exact.tree import BEST, CLOSED, OPEN, VISITED, Tree, explore
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution
from evofolio.numerics.diagonal import spare_diagonal

_STORE_BYTES, _MOST_OPEN = 2**27, 2**15
_OPERATIONS_A_CALL = 3e7  # then Python looks at the clock, and at Ctrl-C


class BranchAndBound:
    """A tree that can be run in stages. It starts with its root, the relaxation, solved.

    Attributes:
        relaxed: the (n,) weights of the relaxation; or 0 where that closed the tree.
        reduced: its (n,) reduced costs. The lower, the more a long position is wanted.
    """

    def __init__(
        self, instance: Instance, best: Solution = NOTHING, near: Floats | None = None
    ) -> None:
        """`best` is a feasible portfolio to beat, and `near` any (n,) weights to start from."""
        self._instance, self._node = instance, _node_of(instance)
        self._tree = tree = _root(instance)
        self.offer(best)
        if near is not None and near.any():
            tree.starts[0] = near
        explore(solve_on_support, self._node, tree, 1)
        self.relaxed: Floats = tree.starts[0] * bool(tree.counts[OPEN])
        self.reduced: Floats = self._node.reduced.copy()

    def offer(self, found: Solution) -> None:
        """Take a feasible portfolio as the incumbent, if it is better."""
        if found.cost < self._tree.costs[BEST]:
            self._tree.costs[BEST], self._tree.incumbent[:] = found.cost, found.weights

    def run(self, limit: ProofLimit) -> Solution:
        """Go on until the tree is closed, or the limit is met. Its nodes count from the root."""
        instance, counts = self._instance, self._tree.counts
        size = instance.market.size
        per_node = instance.operations(max(int(np.count_nonzero(self.relaxed)), 10)) + 50 * size
        per_node += size * instance.inputs.history.shape[1]
        step, plain = math.ceil(_OPERATIONS_A_CALL / per_node), 60 + size**2 // 50
        while counts[OPEN] and counts[VISITED] < limit.nodes and limit.seconds_left():
            before = int(counts[VISITED])
            if before == plain:  # by now the plain tree has cost as much as the diagonal will
                self._use_perspective()
            stop = min(before + step, limit.nodes, plain if before < plain else math.inf)
            explore(solve_on_support, self._node, self._tree, int(stop))
            if counts[VISITED] == before:
                break
            if limit.progress and (now := self.result()).cost < math.inf:
                limit.progress(instance.problem.gap(now.cost, now.bound or 0.0))
        return self.result()

    def result(self) -> Solution:
        """The incumbent, and a bound that is valid however far the tree has come."""
        tree = self._tree
        bound = min(
            tree.costs[BEST],
            tree.costs[CLOSED],
            tree.bounds[: tree.counts[OPEN]].min(initial=np.inf),
        )
        method = "branch and bound" if tree.counts[VISITED] > 1 else "relaxation"
        cost, nodes = float(tree.costs[BEST]), int(tree.counts[VISITED])
        return Solution(tree.incumbent.copy(), cost, float(bound), nodes, method=method)

    def _use_perspective(self) -> None:
        instance, held = self._instance, np.count_nonzero(self.relaxed)
        if instance.problem.objective.measure.needs_history or held <= instance.feasible.most_held:
            return
        diagonal = spare_diagonal(
            instance.inputs.covariance, 0.5 + np.sqrt(np.abs(self.relaxed) * held)
        )
        if diagonal.any():
            relaxed = self._node.relaxed._replace(perspective=np.zeros((2, len(diagonal))))
            both = np.array([diagonal, np.sqrt(diagonal)])
            self._node = self._node._replace(relaxed=relaxed, diagonal=both)


def branch_and_bound(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """The optimum and its proof, or else the best portfolio met and a bound."""
    return BranchAndBound(instance, best).run(limit)


def _node_of(instance: Instance) -> Node:
    given, size = instance.feasible, instance.market.size
    relaxed = given._replace(
        lower=given.lower.copy(),
        upper=given.upper.copy(),
        rows=np.concatenate([given.rows, np.zeros((2, size))]),
        on_turnover=np.concatenate([given.on_turnover, (0.0, 0.0)]),
        least=np.concatenate([given.least, (-np.inf, -np.inf)]),
        most=np.concatenate([given.most, (np.inf, np.inf)]),
    )
    working, entrants = np.empty((2, size), dtype=np.int64)
    weights, reduced, ranked = np.zeros((3, size))
    problem, no_diagonal = instance.kernel._replace(feasible=relaxed), np.empty((2, 0))
    is_working = np.zeros(size, dtype=bool)
    return Node(
        problem, given, no_diagonal, working, weights, reduced, is_working, ranked, entrants
    )


def _root(instance: Instance) -> Tree:
    problem, given, size = instance.problem, instance.feasible, instance.market.size
    capacity = min(_STORE_BYTES // (9 * size), _MOST_OPEN) + given.most_held + 3
    tree = Tree(
        np.empty((capacity, size), dtype=np.int8),  # memory that is never written to is never taken
        np.empty((capacity, size)),
        np.empty(capacity),
        np.empty(capacity),
        np.zeros(size),
        np.array([1, 0, 0]),
        np.array([np.inf, np.inf, problem.least_cost]),
    )
    tree.states[0] = BARRED * (
        (given.lower > given.upper) | (given.lower == 0) & (given.upper == 0)
    )
    tree.starts[0], tree.multipliers[0] = 0.0, 0.0
    tree.starts[0, instance.inputs.covariance.diagonal().argmin()] = 1.0
    never_negative = (
        problem.objective.goal == Goal.LEAST_RISK and problem.objective.measure.is_deviation
    )
    tree.bounds[0] = 0.0 if never_negative else -np.inf
    return tree
