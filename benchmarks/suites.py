"""Writes a shipped suite: each problem's best portfolio and bound. A released suite never changes.

Run: python benchmarks/suites.py standard-1
"""

import json
import math
import sys
from pathlib import Path

import numpy as np

from evofolio.benchmarking import suites
from evofolio.benchmarking.tasks import Task, frontier_tasks
from evofolio.exact.certificate import certify
from evofolio.files import write_text
from evofolio.solver.solve import solve

MARKETS = [*(f"indtrack{number}" for number in range(1, 6)), "dowjones", "ff49", "nasdaq100"]
MARKETS += ["real-idx", "tehran-top50"]
CASES = [("variance", 10), ("sharpe", 5), ("mad", 5), ("cvar", 10), ("var", 5)]
DEMO = [(12, "variance", 4), (16, "sharpe", 4), (20, "cvar", 5)]
DEMO += [(24, "variance", 6), (30, "sharpe", 5), (40, "cvar", 6)]
PROBLEMS = {
    "standard-1": [(market, *case) for market in MARKETS for case in CASES],
    "demo-1": [(f"sim-{size}", objective, k) for size, objective, k in DEMO],
}
FRONTIERS = {"orlib-1": ["hangseng", "dax", "ftse", "sp100", "nikkei"]}
NODES, FRONTIER_NODES = 200_000, 5_000_000


def optimum(task):
    is_convex = task.objective != "var"  # VaR has the bound of its relaxation, and a longer search
    runs = [solve(task.problem, seed, effort=2) for seed in range(2 if is_convex else 10)]
    start = min(runs, key=lambda run: run.cost)
    nodes = FRONTIER_NODES if task.on_frontier else NODES * is_convex
    return certify(task.problem, start.weights, math.inf, nodes)


def line(task, proof):
    held = np.flatnonzero(proof.weights)
    row = {"market": task.market.name, "objective": task.objective, "k": task.k}
    row |= {} if task.risk_aversion is None else {"risk_aversion": task.risk_aversion}
    row |= {"digest": task.digest, "status": "proved" if proof.optimal else "best known"}
    row |= {"method": proof.method, "best": float(proof.cost), "bound": float(proof.bound)}
    print(task.name, row["status"], f"{proof.gap:.2%}", flush=True)
    return json.dumps(row | {"held": held.tolist(), "weights": proof.weights[held].tolist()})


suite = sys.argv[1]
if suite in FRONTIERS:
    markets = [suites.suite_market(name) for name in FRONTIERS[suite]]
    tasks = [task for market in markets for task in frontier_tasks(market)]
else:
    markets, tasks = [], [Task(suites.suite_market(name), *case) for name, *case in PROBLEMS[suite]]
parts = {"problems": [line(task, optimum(task)) for task in tasks], "frontier": []}
for (whole,) in (frontier_tasks(market, whole_front=True) for market in markets):
    parts["frontier"] += [line(whole, it) for it in suites.proved_frontier(whole, FRONTIER_NODES)]
lists = [f'"{name}": [\n' + ",\n".join(rows) + "\n]" for name, rows in parts.items() if rows]
head = f'"format_version": {suites.FORMAT_VERSION}, "suite": "{suite}"'
write_text(Path(suites.__file__).with_name(f"{suite}.json"), f"{{{', '.join([head, *lists])}}}\n")
