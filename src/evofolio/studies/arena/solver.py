"""Our solver's runs, and a bound on each optimum. Proofs stop on counted nodes, so they repeat."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evofolio.benchmarking.suites import reference
from evofolio.data.market import Market
from evofolio.evaluation.backtest import equal_weights
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve
from evofolio.studies.arena.fronts import run_fronts
from evofolio.studies.arena.grid import run_backtests, run_contest
from evofolio.studies.arena.settings import (
    EQUAL_WEIGHTS,
    LOW_EFFORT,
    OURS,
    PROBLEM,
    Contest,
    Proofs,
)


def run(
    markets: Mapping[str, Market],
    seed: int,
    contest: Mapping[str, Any],
    seeds: int,
    low_effort: float,
    front_k: int,
    front_points: int,
    proofs: Mapping[str, Any],
) -> pd.DataFrame:
    """The contest at two efforts, the backtests with equal weights, the fronts and the proofs."""
    every, rules = markets.values(), Contest.parse(contest)
    hasty, whole = partial(solve, effort=low_effort), partial(frontier, points=front_points)
    parts = [
        runs := run_contest(every, rules, {OURS: solve}, seeds, seed),
        run_contest(every, rules, {OURS: hasty}, seeds, seed, LOW_EFFORT),
        run_backtests(every, rules, {OURS: solve, EQUAL_WEIGHTS: hold_equally}, seed),
        run_fronts(every, rules, front_k, {OURS: whole}, seeds, seed),
        run_proofs(every, rules, Proofs.parse(proofs), runs),
    ]
    return pd.concat(parts, ignore_index=True)


def hold_equally(problem: Problem, seed: int) -> Solution:
    """All assets, whatever K is. It optimises nothing, so it has no cost."""
    return Solution(equal_weights(problem.market), np.nan)


def run_proofs(
    markets: Iterable[Market], contest: Contest, proofs: Proofs, runs: pd.DataFrame
) -> pd.DataFrame:
    """A row per problem. Unless a suite ships its optimum, the proof starts from the best run."""
    best = runs.sort_values("cost", kind="stable").groupby(PROBLEM).first()
    rows = []
    for task in (task for market in markets for task in contest.tasks(market)):
        case = {"dataset": task.market.name, "objective": task.objective, "k": task.k}
        start, size = best.loc[tuple(case.values())], task.market.size
        nodes = proofs.nodes_for(task.objective, size)
        found = reference(task, nodes, Solution(start["weights"], start["cost"]))
        proof = {"assets": size, "method": found.method, "cost": found.cost, "bound": found.bound}
        rows.append(case | proof)
        print(f"done: a bound for {task.name}", flush=True)
    return pd.DataFrame(rows).assign(part="proof")
