"""A bound on each problem's optimum. Proofs stop on counted nodes, so that they repeat."""

import math
from collections.abc import Iterable

import pandas as pd

from evofolio.data.market import Market
from evofolio.exact.certificate import certify
from evofolio.studies.arena.problems import Contest, Proofs


def run_proofs(
    markets: Iterable[Market], contest: Contest, proofs: Proofs, runs: pd.DataFrame
) -> pd.DataFrame:
    """A row per problem. Each proof starts from the best of the `runs`."""
    best = runs.sort_values("cost", kind="stable").groupby(["dataset", "objective", "k"]).first()
    rows = []
    for market in markets:
        for (objective, k), problem in contest.problems(market).items():
            size = problem.market.size
            nodes = proofs.nodes_for(objective, size)
            found = certify(problem, best["weights"][market.name, objective, k], math.inf, nodes)
            case = {"dataset": market.name, "objective": objective, "k": k, "assets": size}
            bound = math.nan if found.bound is None else found.bound
            rows.append(case | {"method": found.method, "cost": found.cost, "bound": bound})
            print(f"done: a bound for {objective}, K = {k}, on {market.name}", flush=True)
    return pd.DataFrame(rows).assign(part="proof")
