"""Index tracking, the hardest kind of search: do seeds agree, and how long does a large one take?

./run python benchmarks/tracking.py seeds    ten names on OR-Library's six indices
./run python benchmarks/tracking.py large    50 of 2,000 simulated assets, 2,500 periods
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from mandates import market, optimize, timed  # sets one thread

# isort: split
import numpy as np
import pandas as pd

from evofolio.data.simulate import factor_market


def seeds(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """`spread` is the highest tracking variance of the seeds over their lowest, less 1."""
    for number, weeks in product(range(1, 7), (145, 290)):
        returns, index = (table[:weeks] for table in market(f"indtrack{number}"))
        track = partial(optimize, returns, k=10, benchmark=index)
        runs = [timed(partial(track, seed=seed)) for seed in range(arguments.seeds)]
        risks, seconds = np.array([(found.objective, spent) for spent, found in runs]).T
        spread = risks.max() / risks.min() - 1
        yield {"market": number, "weeks": weeks, "spread": spread, "seconds": np.median(seconds)}


def large(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    returns = factor_market("sim-large", 2000, 2500, 252, seed=1).to_frame()
    plain, _ = timed(partial(optimize, returns, max_k=50))
    seconds, _ = timed(partial(optimize, returns, max_k=50, benchmark=returns.mean(axis=1)))
    yield {"market": "simulated", "plain": plain, "tracking": seconds, "ratio": seconds / plain}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {"seeds": seeds, "large": large}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seeds", type=int, default=12, help="how many")
    arguments = parser.parse_args()
    optimize(market("indtrack2")[0], k=10, benchmark=market("indtrack2")[1])  # loading is not timed
    table = pd.DataFrame(tables[arguments.table](arguments))
    print(table.to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
