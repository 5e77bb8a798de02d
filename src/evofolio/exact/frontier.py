"""Mean-variance frontiers by the ε-constraint method: the least variance at each least return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.exact.branch_and_bound import branch_and_bound, satisfies
from evofolio.exact.qp import is_proved, least_variance
from evofolio.exact.swap import swap_search
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.exclusions import compatible
from evofolio.model.solution import Solution

Proof = Literal["qp", "branch and bound", "best known"]


@dataclass(frozen=True)
class Point:
    """`proof` is "qp" where the relaxation is feasible, and "best known" where a gap is left."""

    target: float
    solution: Solution
    proof: Proof


def relaxed_frontier(market: Market, targets: Iterable[Target], cap: float = 1.0) -> list[Solution]:
    """Long-only, with any number of assets. Each point starts from the one before."""
    solutions: list[Solution] = []
    for target in targets:
        start = solutions[-1].weights if solutions else None
        solutions.append(least_variance(market, target, upper=cap, start=start))
    return solutions


def constrained_frontier(
    market: Market, constraints: Constraints, points: int, nodes: int, swaps: int = 2000
) -> list[Point]:
    """Evenly spaced targets, from the return of the least variance to the highest.

    Where the QP breaks a constraint, swap searches of at most `swaps` solves start from it and from
    both neighbours. Branch and bound then has `nodes` nodes to prove or better the best of them.
    """
    constraints.check(market.size, market.assets)
    if constraints.floor < 0 or points < 2 or nodes < 1:
        raise SettingError("A frontier needs a floor of at least 0, 2 points and 1 node.")
    free = least_variance(market, upper=constraints.cap)
    guess = swap_search(market, constraints, ANY_RETURN, free.weights, budget=swaps)
    safest = branch_and_bound(market, constraints, ANY_RETURN, nodes, guess)
    lowest = float(safest.weights @ market.mean)
    highest = max(_highest_return(market, constraints), lowest)
    targets = [Target(least) for least in np.linspace(lowest, highest, points)]
    relaxed = relaxed_frontier(market, targets, constraints.cap)
    found = _sweep(market, constraints, targets, relaxed, safest, swaps)
    frontier = []
    for target, relaxation, best in zip(targets, relaxed, found, strict=True):
        if best is relaxation:
            solution = relaxation
        elif best is not None and nodes == 1:  # the root is the relaxation, which is known
            solution = replace(best, bound=min(relaxation.bound or 0.0, best.cost))
        else:
            solution = branch_and_bound(market, constraints, target, nodes, best)
        proof: Proof = (
            "qp" if is_proved(solution.cost, relaxation.bound, market) else "branch and bound"
        )
        proved = is_proved(solution.cost, solution.bound, market)
        frontier.append(Point(target.least, solution, proof if proved else "best known"))
    return frontier


def _sweep(
    market: Market,
    constraints: Constraints,
    targets: Sequence[Target],
    relaxed: Sequence[Solution],
    safest: Solution,
    swaps: int,
) -> list[Solution | None]:
    """The relaxation where it is feasible, and elsewhere the best of three swap searches."""
    found = [it if satisfies(it.weights, constraints) else None for it in relaxed]
    unsolved = [place for place, solution in enumerate(found) if solution is None]

    def search(place: int, start: Solution | None) -> None:
        if start is not None:
            new = swap_search(market, constraints, targets[place], start.weights, budget=swaps)
            old = found[place]
            found[place] = new if old is None or (new and new.cost < old.cost) else old

    for place in unsolved:
        search(place, relaxed[place])
        search(place, found[place - 1] if place else safest)
    for place in reversed(unsolved):
        search(place, found[place + 1] if place + 1 < len(found) else None)
    return found


def _highest_return(market: Market, constraints: Constraints) -> float:
    """Of the highest means, taken in turn. Pairs under a floor or a cap may allow a little more."""
    by_mean = np.argsort(-market.mean, kind="stable")
    held = compatible(by_mean, constraints.excluded_pairs, constraints.held(market.size))
    room, spare = constraints.cap - constraints.floor, 1 - len(held) * constraints.floor
    weights = constraints.floor + np.clip(spare - room * np.arange(len(held)), 0, room)
    return float(weights @ market.mean[held])
