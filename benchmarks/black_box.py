"""What a search function pays for each call of `problem`, beyond the evaluation itself.

Run: python benchmarks/black_box.py
"""

import time

from evofolio.algorithms.core.registry import configure
from evofolio.data.simulate import factor_market
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named

CALLS, REPEATS = 20_000, 5


def measure(problem, budget, rng):
    genes, batch, single = rng.random((CALLS, problem.dimension)), [], []
    for _ in range(REPEATS):
        started = time.thread_time()
        for first in range(0, CALLS, 100):
            problem(genes[first : first + 100])
        between = time.thread_time()
        for row in genes:
            problem(row)
        batch.append(1e6 * (between - started) / CALLS)
        single.append(1e6 * (time.thread_time() - between) / CALLS)
    times = min(batch), min(single), min(single) - min(batch)
    print(f"{problem.dimension:6}", *(f"{it:10.2f}" for it in times))


print("Simulated data. CPU microseconds for each vector, the least of 5 repeats.")
print("assets in batches one by one   overhead")
for assets in 30, 100, 500:
    market = factor_market("sim", assets, 208, 52, seed=1)
    aim, limits = Objective(risk_named("variance")), Constraints(0.01, 1, 10)
    configure(measure)(Problem(market, aim, limits, MARGIN_KEYS), budget=10**6, seed=0)
