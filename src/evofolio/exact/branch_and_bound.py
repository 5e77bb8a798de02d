"""Branch and bound for any convex risk. docs/certificates.md has the method."""

import math
from typing import Any

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import interruptibly, must_stop, seconds_left, within
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.exact.node import BARRED, Node
from evofolio.exact.perspective import solve_in_perspective
from evofolio.exact.support import solve_on_support
from evofolio.exact.tree import BEST, CLOSED, NEXT_TURN, OPEN, VISITED, WIDEST, Tree, explore
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution
from evofolio.numerics.diagonal import spare_diagonal

_STORE_BYTES, _MOST_OPEN = 2**27, 2**15
_OPERATIONS_A_CALL = 3e7  # then Python looks at the clock, and at Ctrl-C
_FASTEST = 5e9  # operations a second that LAPACK is sure to reach
_WIDE, _ANY = 250, 2**31  # positions in a relaxation, whose cost grows as their cube


class BranchAndBound:
    """A tree that can be run in stages. It starts with its root, the relaxation, solved.

    Attributes:
        relaxed: the (n,) weights of the relaxation; or 0 where that closed the tree.
        reduced: its (n,) reduced costs. The lower, the more a long position is wanted.
    """

    def __init__(
        self,
        instance: Instance,
        best: Solution = NOTHING,
        near: Floats | None = None,
        in_full: bool = True,
    ) -> None:
        """Solve the root.

        Args:
            instance: with a convex risk.
            best: a feasible portfolio to beat, on the instance's positions.
            near: any (n,) weights from which the relaxation starts.
            in_full: otherwise a relaxation that holds hundreds of positions too many is left
                unfinished, with a weaker bound.
        """
        self._instance, self._node = instance, _node_of(instance)
        self._tree = tree = _root(instance)
        self._has_diagonal, tree.counts[WIDEST] = False, _ANY if in_full else _WIDE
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

    def run(self, limit: ProofLimit, in_full: bool = True) -> Solution:
        """Go on until the tree is closed or the limit is met, and return `result()`.

        Args:
            limit: its nodes count from the root, over all calls.
            in_full: as in the constructor.
        """
        instance, counts = self._instance, self._tree.counts
        if not counts[OPEN] or counts[VISITED] >= limit.nodes:
            return self.result()
        size, held = instance.market.size, max(int(np.count_nonzero(self.relaxed)), 10)
        counts[WIDEST] = _ANY if in_full else _WIDE
        # By then the plain tree has cost as much as the diagonal will.
        plain = min(60 + size**2 // 50, (4 * size**3 + 5 * 10**6) // held**3)
        with within(limit.seconds_left()):
            while counts[OPEN] and counts[VISITED] < limit.nodes and not must_stop():
                before = int(counts[VISITED])
                if before >= plain:
                    self.use_diagonal()
                per_node = instance.operations(10 if self.knows_floors else held)
                per_node += size * (50 + instance.inputs.history.shape[1])
                stop = min(before + math.ceil(_OPERATIONS_A_CALL / per_node), limit.nodes)
                stop = min(stop, plain) if before < plain else stop
                solve = solve_in_perspective if self.knows_floors else solve_on_support
                explore(solve, self._node, self._tree, int(stop))
                if counts[VISITED] == before:
                    break
                if limit.progress and (now := self.result()).cost < math.inf:
                    limit.progress(instance.problem.gap(now.cost, now.bound or 0.0))
        return self.result()

    def result(self) -> Solution:
        """The incumbent, and a bound that is valid however far the tree has come.

        The bound is the least of the incumbent's cost and the bounds of all nodes, open or closed.
        """
        tree = self._tree
        bound = min(
            tree.costs[BEST],
            tree.costs[CLOSED],
            tree.bounds[: tree.counts[OPEN]].min(initial=np.inf),
        )
        method = "branch and bound" if tree.counts[VISITED] > 1 else "relaxation"
        cost, nodes = float(tree.costs[BEST]), int(tree.counts[VISITED])
        return Solution(tree.incumbent.copy(), cost, float(bound), nodes, method=method)

    @property
    def knows_floors(self) -> bool:
        """Are the bounds those of perspective.py, which charge for a weight below its floor?"""
        return self._node.is_curved

    def use_diagonal(self) -> None:
        """From now on use the perspective bound, with a d ≥ 0 that leaves Σ − diag(d) definite.

        It does nothing for a risk other than variance, for a singular Σ, where the relaxation
        already holds few enough positions, or where finding d would overrun the time limit.
        """
        instance, held = self._instance, np.count_nonzero(self.relaxed)
        given, measure = instance.feasible, instance.problem.objective.measure
        is_tried, self._has_diagonal = self._has_diagonal, True
        operations = 5 * instance.market.size**3
        if is_tried or measure.needs_history or operations > _FASTEST * seconds_left():
            return
        can_curve = measure.power == 1 and given.lower.min() >= 0 and not len(given.holdings)
        # With low floors the simpler bound of `restrict` is nearly as high, and twice as quick.
        is_curved = bool(can_curve and given.most_held * np.median(given.lower) > 0.5)
        if held <= given.most_held and not is_curved:
            return
        priority = 0.5 + np.sqrt(np.abs(self.relaxed) * held)
        diagonal = interruptibly(
            lambda: spare_diagonal(instance.inputs.covariance, priority), operations
        )
        if not diagonal.any():
            return
        relaxed = self._node.relaxed._replace(perspective=np.zeros((2, len(diagonal))))
        both = np.array([diagonal, given.lower if is_curved else np.sqrt(diagonal)])
        self._node = self._node._replace(relaxed=relaxed, diagonal=both, is_curved=is_curved)
        if is_curved:
            self._start_afresh()

    def _start_afresh(self) -> None:
        """From the root again, under the bound so far: the early branches were chosen blindly."""
        tree = self._tree
        tree.bounds[0], tree.multipliers[0] = self.result().bound, 0.0
        tree.states[0], tree.starts[0] = _first_state(self._instance), tree.incumbent
        tree.counts[OPEN], tree.counts[NEXT_TURN], tree.costs[CLOSED] = 1, 0, np.inf


def branch_and_bound(instance: Instance, best: Solution, limit: ProofLimit) -> Solution:
    """The optimum and its proof, or else the best portfolio met and a bound.

    Args:
        instance: with a convex risk.
        best: a feasible portfolio to beat, or `NOTHING`.
        limit: the time and the nodes that the tree may spend.
    """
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
    weights, reduced, terms, ranked = np.zeros((4, size))
    problem, no_diagonal = instance.kernel._replace(feasible=relaxed), np.empty((2, 0))
    is_working = np.zeros(size, dtype=bool)
    return Node(
        problem,
        given,
        no_diagonal,
        False,
        working,
        weights,
        reduced,
        is_working,
        terms,
        ranked,
        entrants,
    )


def _first_state(instance: Instance) -> Any:
    lower, upper = instance.feasible.lower, instance.feasible.upper
    return BARRED * ((lower > upper) | (lower == 0) & (upper == 0))


def _root(instance: Instance) -> Tree:
    problem, given, size = instance.problem, instance.feasible, instance.market.size
    capacity = min(_STORE_BYTES // (9 * size), _MOST_OPEN) + given.most_held + 3
    tree = Tree(
        np.empty((capacity, size), dtype=np.int8),  # memory that is never written to is never taken
        np.empty((capacity, size)),
        np.empty(capacity),
        np.empty(capacity),
        np.zeros(size),
        np.array([1, 0, 0, 0]),
        np.array([np.inf, np.inf, problem.least_cost]),
    )
    tree.states[0] = _first_state(instance)
    tree.starts[0], tree.multipliers[0] = 0.0, 0.0
    tree.starts[0, instance.inputs.covariance.diagonal().argmin()] = 1.0
    never_negative = (
        problem.objective.goal == Goal.LEAST_RISK and problem.objective.measure.is_deviation
    )
    tree.bounds[0] = 0.0 if never_negative else -np.inf
    return tree
