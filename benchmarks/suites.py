"""Writes a shipped suite: each problem's best portfolio and bound. A released suite never changes.

Run: python benchmarks/suites.py standard-1
"""

import json
import math
import sys
from pathlib import Path

import numpy as np

from evofolio.benchmarking import suites
from evofolio.benchmarking.tasks import Task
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
NODES = 200_000

suite, rows = sys.argv[1], []
for market, objective, k in PROBLEMS[suite]:
    task = Task(suites.suite_market(market), objective, k)
    is_convex = objective != "var"  # VaR has the bound of its relaxation, and a longer search
    runs = [solve(task.problem, seed, effort=2) for seed in range(2 if is_convex else 10)]
    start = min(runs, key=lambda run: run.cost)
    proof = certify(task.problem, start.weights, math.inf, NODES * is_convex)
    held = np.flatnonzero(proof.weights)
    row = {"market": market, "objective": objective, "k": k, "digest": task.digest}
    row |= {"status": "proved" if proof.optimal else "best known", "method": proof.method}
    row |= {"best": float(proof.cost), "bound": float(proof.bound)}
    rows.append(json.dumps(row | {"held": held.tolist(), "weights": proof.weights[held].tolist()}))
    print(task.name, row["status"], f"{proof.gap:.2%}", flush=True)
head = f'{{"format_version": {suites.FORMAT_VERSION}, "suite": "{suite}", "problems": [\n'
write_text(Path(suites.__file__).with_name(f"{suite}.json"), head + ",\n".join(rows) + "\n]}\n")
