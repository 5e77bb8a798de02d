"""Tunes each algorithm at equal effort, on markets that no suite holds, and writes tuned.json.

Each gets the same number of candidates: its defaults, and the rest drawn at random from the ranges
below. All run once on each problem, and the best few run twice more. The least mean log gap wins.

Run: python benchmarks/tuning.py
"""

import json
from pathlib import Path

import numpy as np

from evofolio.benchmarking import entrants
from evofolio.benchmarking.entrants import Entrant
from evofolio.benchmarking.running import run_all
from evofolio.benchmarking.suites import suite_market
from evofolio.benchmarking.tasks import TaskKind, tasks_on
from evofolio.files import write_text
from evofolio.solver.solve import solve

CANDIDATES, FINALISTS, EVALUATIONS = 30, 4, 10_000
MARKETS = {"tehran-44": 44, "sp500": 80, "nasdaq": 120}  # so many of its assets, evenly spaced
CASES = [("variance", 10), ("sharpe", 5), ("cvar", 10)]
NO_STOP = {"patience": 1_000_000}

# A pair is a range on a logarithmic scale, of whole numbers if its ends are. A list is a choice.
SWARM = {"population": (10, 200), "cognitive": (0.5, 3.0), "social": (0.5, 3.0)}
RANGES = {
    "acor": {"population": (2, 100), "archive": (10, 100), "locality": (0.01, 1.0)}
    | {"spread": (0.3, 1.5)},
    "de": {"population": (8, 100), "least_scale": (0.1, 0.5), "most_scale": (0.5, 1.0)}
    | {"crossover": (0.05, 1.0)},
    "em": {"population": (5, 60), "local_tries": (1, 10), "local_step": (0.02, 1.0)}
    | {"local_evaluations": (10, 2000)},
    "ga": {"population": (16, 200), "crossover": (0.2, 1.0), "mutation": (0.003, 0.1)}
    | {"elites": (1, 15)},
    "ga-boltzmann": {"population": (10, 200), "mutants": (0.1, 1.0), "mutation": (0.005, 0.2)}
    | {"step": (0.03, 1.0), "pressure": (1.0, 20.0)},
    "ga-tournament": {"population": (10, 200), "crossover": (0.4, 1.0), "mutation": (0.2, 1.0)}
    | {"tournament": (2, 8)},
    "gnp": {"crossed": [4, 10, 30, 120], "mutated": (5, 200), "mutation": (0.005, 0.3)}
    | {"nodes": (10, 100), "steps": (3, 30), "tournament": (2, 8)},
    "pso": SWARM
    | {"cognitive": (2.01, 2.6), "social": (2.01, 2.6), "stop_at_bounds": [False, True]},
    "pso-inertia": SWARM
    | {"first_inertia": (0.5, 1.0), "last_inertia": (0.1, 0.7), "rebound": [0.0, 0.5, 1.0]},
    "sa": {"moves": (10, 1000), "final_share": (1e-7, 0.1)},
    "cma-es": {"step": (0.05, 0.5), "population": (10, 120), "diagonal": [False, True]},
}


def draw(span, rng):
    if isinstance(span, list):
        return span[rng.integers(len(span))]
    value = np.exp(rng.uniform(*np.log(span)))
    return round(value) if isinstance(span[0], int) else float(f"{value:.3g}")


def losses(name, candidates, seeds, seed):
    """Each candidate's mean log gap, where gaps under 0.1% are much alike."""
    field = {str(it): Entrant.of(name, it, EVALUATIONS) for it in candidates}
    runs = run_all(tasks, field, seeds, seed)
    best = runs["problem"].map(optima)
    gaps = ((runs["cost"] - best) / best.abs()).clip(lower=0).fillna(np.inf)
    return np.log(gaps + 1e-3).groupby(runs["algorithm"]).mean()


tasks, tuned = [], {}
for name, size in MARKETS.items():
    market = suite_market(name)
    kept = np.isin(np.arange(market.size), np.linspace(0, market.size - 1, size).round())
    tasks += tasks_on(market.select(kept), [TaskKind(objective=it, k=k) for it, k in CASES])
optima = {task.name: solve(task.problem).cost for task in tasks}
for name, ranges in RANGES.items():
    rng, fixed = np.random.default_rng(0), NO_STOP if name in ("de", "ga-boltzmann") else {}
    drawn = [{key: draw(span, rng) for key, span in ranges.items()} for _ in range(CANDIDATES - 1)]
    candidates = [it | fixed for it in [{}, *drawn]]
    first = losses(name, candidates, 1, seed=1)
    finalists = sorted(candidates, key=lambda it: first[str(it)])[:FINALISTS]
    second = losses(name, finalists, 2, seed=2)
    tuned[name] = min(finalists, key=lambda it: first[str(it)] + 2 * second[str(it)])
    before, after = np.exp([first[str(candidates[0])], second[str(tuned[name])]]) - 1e-3
    print(f"{name}: from {before:.2%} to {after:.2%} with {tuned[name]}", flush=True)
effort = {"candidates": CANDIDATES, "evaluations": EVALUATIONS, "markets": list(MARKETS)}
record = {"format_version": 1} | effort | {"parameters": tuned}
write_text(Path(entrants.__file__).with_name("tuned.json"), json.dumps(record, indent=1) + "\n")
