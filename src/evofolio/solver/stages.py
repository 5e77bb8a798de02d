"""The stages of our solver. Each adds a portfolio or a bound to a Run."""

import math
from dataclasses import replace

import numpy as np

from evofolio.compiled import must_stop
from evofolio.exact.attainable import extreme, highest_return
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.enumeration import FEW_SETS, count_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import NOTHING, ProofLimit
from evofolio.exact.methods import prove
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal
from evofolio.model.solution import Solution
from evofolio.solver.candidate import Candidate, candidate_of
from evofolio.solver.effort import has_mandate, is_crowded, is_rugged
from evofolio.solver.run import Run
from evofolio.solver.searches import annealed, rounded, searched

_FEW = ProofLimit(nodes=2 * FEW_SETS, outside=False)
_LAST_RESORT = ProofLimit(nodes=200_000, outside=False)  # before a problem is refused unproved
_FIRST_NODES = 40  # many proofs are over by then, long before a whole search would be
_DEEP = 5  # places to fill
_CHECKING_NODES = 1000
_CROWDED_NODES = 30_000


def try_all(run: Run) -> None:
    """Run the exact methods, with enough nodes to settle a problem of few sets."""
    run.best = prove(run.instance, run.best, _FEW)


def try_corners(run: Run) -> None:
    """Without a gain the best ratio lies at a vertex: try them all, if they are few."""
    if count_sets(run.instance.feasible) > FEW_SETS:
        try_all(run)


def relax(run: Run) -> None:
    """Solve the tree's root, which drops the limit on K, the floors and the excluded pairs."""
    run.branch(ProofLimit(nodes=0))
    run.near = run.tree.relaxed


def descend(run: Run) -> None:
    """Go from the relaxation's heaviest positions to a local optimum."""
    if run.proof or run.work * _FIRST_NODES >= 1 or must_stop():
        run.add(searched(run.instance, run.start, 0.0, run.rng))


def branch_briefly(run: Run) -> None:
    """Run a small tree, which on small markets often proves that local optimum."""
    instance, relaxed = run.instance, run.tree.relaxed
    is_vast = instance.feasible.most_held >= _DEEP and is_rugged(instance, relaxed)
    if is_vast and not run.proof and not is_crowded(instance, run.best.weights):
        return  # its nodes would be slow, and far too few
    affordable = 3e9 / instance.operations(int(np.count_nonzero(relaxed)))
    nodes = min(_CHECKING_NODES, affordable) if run.proof else run.work * _FIRST_NODES
    run.branch(run.nodes(nodes))
    if run.tree.knows_floors and is_crowded(instance, run.best.weights):
        run.branch(run.nodes(run.work * _CROWDED_NODES / 5))


def search(run: Run) -> None:
    """Iterated local search over sets."""
    persists = run.work >= 1 and is_rugged(run.instance, run.tree.relaxed)
    run.add(searched(run.instance, run.start, run.work, run.rng, persists))


def search_larger_sets(run: Run) -> None:
    """Where the floors fill the budget, no single move adds an asset. So fix a larger size."""
    given, size = run.instance.feasible, int(np.count_nonzero(run.best.weights))
    while size < given.most_held and is_crowded(run.instance, run.best.weights):
        size, cost = size + 1, run.best.cost
        fixed = replace(run.instance, feasible=given._replace(fewest_held=size, most_held=size))
        run.add(searched(fixed, rounded(fixed, run.tree), run.work, run.rng))
        if run.best.cost == cost:
            break


def check(run: Run) -> None:
    """The tree goes on where the search is least reliable: under a mandate, or high floors."""
    if is_tight := is_crowded(run.instance, run.best.weights):
        run.tree.use_diagonal()
    if is_tight and run.tree.knows_floors:
        run.branch(run.nodes(run.work * _CROWDED_NODES))
    elif is_tight or has_mandate(run.instance) or run.is_failure(run.best):
        run.branch(run.nodes(run.work * _CHECKING_NODES))


def find_any(run: Run) -> None:
    """If no portfolio has turned up, find one by the constraints alone, or prove there is none."""
    if run.best.cost < math.inf or run.instance.feasible.at_parity:
        return
    found = extreme(run.instance, 0)
    if found.bound == math.inf:
        run.add(replace(NOTHING, bound=math.inf))
    elif found.cost < math.inf:
        run.add(_costed(run.instance, found))
        run.add(searched(run.instance, candidate_of(found.weights), run.work, run.rng))


def finish_tree(run: Run) -> None:
    """Run the tree on, if a proof is wanted, or as the last resort of a search that has failed."""
    if run.proof or run.is_failure(run.best):
        run.branch(run.proof or _LAST_RESORT, in_full=True)


def finish_proof(run: Run) -> None:
    """Run every exact method that applies, if a proof is wanted or no portfolio was found."""
    if run.proof or run.best.cost == math.inf:
        run.best = prove(run.instance, run.best, run.proof or _LAST_RESORT)


def anneal(run: Run) -> None:
    """Annealing, from the optimum of the nearest convex problem or else the highest return."""
    instance, start = run.instance, run.guide
    if run.is_failure(start) and start.bound != math.inf:
        start = highest_return(instance)
    if start.cost < math.inf:
        run.add(annealed(instance, _costed(instance, start), run.work, run.rng))
    elif start.bound == math.inf:
        run.add(start)


def search_at_parity(run: Run) -> None:
    """The search over sets, from the assets that mean and variance favour."""
    instance, problem = run.instance, run.instance.problem.with_constraints(risk_parity=False)
    is_ratio = problem.objective.goal == Goal.BEST_RATIO and instance.market.mean.max() > 0
    measure, goal = (VOLATILITY, Goal.BEST_RATIO) if is_ratio else (VARIANCE, Goal.LEAST_RISK)
    guide = instance.restated(problem.with_objective(measure=measure, goal=goal))
    tree = BranchAndBound(guide, in_full=False)
    if tree.result().bound == math.inf:
        run.add(tree.result())
        return
    held = rounded(instance, tree).held
    start = Candidate(held, np.full(len(held), 1 / len(held)))
    found = searched(instance, start, run.work, run.rng)
    if found.cost == math.inf:
        found = searched(instance, start, 4 * max(run.work, 0.5), run.rng)
    run.add(found)


def _costed(instance: Instance, found: Solution) -> Solution:
    """A portfolio that was found under another objective, at its cost under the instance's."""
    cost = instance.problem.cost(instance.to_assets(found.weights))
    return replace(found, cost=cost, bound=None)
