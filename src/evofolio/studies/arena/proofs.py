"""A bound on each problem's optimum. Proofs stop on counted nodes, so that they repeat."""

from collections.abc import Iterable

import pandas as pd

from evofolio.benchmarking.suites import reference
from evofolio.data.market import Market
from evofolio.model.solution import Solution
from evofolio.studies.arena.problems import Contest, Proofs


def run_proofs(
    markets: Iterable[Market], contest: Contest, proofs: Proofs, runs: pd.DataFrame
) -> pd.DataFrame:
    """A row per problem. Unless a suite ships its optimum, the proof starts from the best run."""
    best = runs.sort_values("cost", kind="stable").groupby(["dataset", "objective", "k"]).first()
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
