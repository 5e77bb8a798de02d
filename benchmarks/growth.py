"""How time and memory grow with the number of assets and of periods."""

import time
import tracemalloc

import pandas as pd

import evofolio
from evofolio.data.simulate import factor_market

SHAPES = [(200, 250), (2000, 2500)]
CALLS = {
    "own solver, variance": {},
    "own solver, CVaR": {"risk": "cvar"},
    "PSO, variance": {"algorithm": "pso"},
    "PSO, CVaR": {"algorithm": "pso", "risk": "cvar"},
}


def growth_table() -> pd.DataFrame:
    """CPU seconds and peak megabytes of `optimize(k=10)`, reading and the covariance included."""
    rows = {}
    for assets, periods in SHAPES:
        returns = factor_market("sim-growth", assets, periods, 252, seed=1).to_frame()
        for name, options in CALLS.items():
            if (assets, periods) == SHAPES[0]:
                evofolio.optimize(returns, k=10, **options)  # compiles
            started = time.process_time()
            evofolio.optimize(returns, k=10, **options)
            seconds = time.process_time() - started
            tracemalloc.start()  # it sees NumPy's and Numba's arrays, but slows the call
            evofolio.optimize(returns, k=10, **options)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            rows[name, assets, periods] = {"seconds": seconds, "megabytes": megabytes}
    table = pd.DataFrame(rows).T.sort_index()
    return table.rename_axis(["simulated markets", "assets", "periods"])
