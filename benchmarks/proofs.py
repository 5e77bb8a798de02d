"""How soon is the optimum proved, and does SCIP agree?

    ./run python benchmarks/proofs.py library    OR-Library's five markets
    ./run python benchmarks/proofs.py windows    windows of sp500 and indtrack6
    ./run python benchmarks/proofs.py nasdaq     the gap on 2,196 assets after a minute
    ./run python benchmarks/proofs.py scip       200 random problems, against SCIP

docs/benchmarks.md gives the method and the current figures.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from mandates import FurtherOracle, dataset, market, optimize, reference, timed  # sets one thread

# isort: split
import numpy as np
import pandas as pd

import evofolio

_MARKETS = ["dowjones", "ff49", "nasdaq100", "indtrack2", "indtrack3", "indtrack4"]
_RISKS = ["variance"] * 7 + ["semivariance", "mad", "cvar"]


def proved(seconds: float, data: pd.DataFrame | None, **options: Any) -> dict[str, float]:
    """The CPU seconds of the public call, and the gap that is left within so many."""

    def stop_in_time(gap: float) -> None:
        if time.process_time() > started + seconds:
            raise TimeoutError(gap)

    options |= {"input": None if data is None else "returns", "floor": 0.01}
    started = time.process_time()
    try:
        found = evofolio.optimize(
            data, certify=True, time_limit=1e6, progress=stop_in_time, **options
        )
    except TimeoutError as stop:
        return {"seconds": seconds, "gap": stop.args[0]}
    return {"seconds": time.process_time() - started, "gap": found.gap}


def library(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for found in map(dataset, ("hangseng", "dax", "ftse", "sp100", "nikkei")):
        row = proved(10, None, mean=found.mean, covariance=found.covariance, k=10)
        yield {"market": found.name, "assets": found.size} | row


def windows(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The first 104 weeks, the last 104 and 156, and the last 212."""
    spans = {"first 104": slice(104)} | {f"last {n}": slice(-n, None) for n in (104, 156, 212)}
    cases = [("sp500", *it) for it in product(spans, (None, "ledoit-wolf"), (5, 8, 12))]
    cases += [("indtrack6", *it) for it in product(["last 212"], (None, "ledoit-wolf"), (5, 8, 12))]
    for name, span, shrinkage, k in cases:
        returns = pd.DataFrame(dataset(name).returns[spans[span]])
        row = {"market": name, "weeks": span, "shrinkage": shrinkage or "none", "k": k}
        yield row | proved(10, returns, k=k, shrinkage=shrinkage)


def nasdaq(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    yield proved(60, pd.DataFrame(dataset("nasdaq").returns), k=10)


def random_problem(seed: int) -> tuple[str, pd.DataFrame, dict[str, Any]]:
    """25 to 50 assets. A third have fewer periods than assets, and a third unequal scales."""
    rng, kind = np.random.default_rng([17, seed]), ("plain", "singular", "badly scaled")[seed % 3]
    returns = market(str(rng.choice(_MARKETS)))[0]
    names = rng.permutation(list(returns))[: rng.integers(25, 51)].tolist()
    length = int(rng.integers(15, len(names)) if kind == "singular" else rng.integers(60, 157))
    start = int(rng.integers(len(returns) - length))
    returns = returns[names][start : start + length]
    if kind == "badly scaled":
        returns *= 10 ** rng.uniform(-2, 0, len(names))
    risk, objective = (
        str(rng.choice(_RISKS)),
        str(rng.choice(["min-risk"] * 2 + ["max-ratio", "trade-off"])),
    )
    options: dict[str, Any] = {"risk": risk, "objective": objective, "floor": 0.02, "cap": 0.5}
    options[str(rng.choice(["k", "max_k"]))] = int(rng.integers(3, 9))
    if objective == "trade-off":
        options["risk_aversion"] = 0.95 if risk.endswith("variance") else 0.6
    if objective == "min-risk" and rng.random() < 0.5:
        options["min_return"] = float(returns.mean().quantile(0.6))
    if rng.random() < 0.3:
        calmest = returns.std().nsmallest(4).index
        options["exclude"] = [tuple(calmest[:2]), tuple(calmest[2:])]
    return kind, returns, options


def scip(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """`excess` is how far our cost lies above that of SCIP's portfolio, by NumPy's formulas."""
    for seed in range(arguments.problems):
        kind, returns, options = random_problem(seed)
        theirs = reference(returns, options | {"diagonal": True}, arguments.seconds)
        prove = partial(optimize, returns, certify=True, **options)
        ours, formulas = prove(), FurtherOracle(returns, options)
        row = {"seed": seed, "kind": kind, "risk": options["risk"], "scip": theirs.status}
        row |= {"optimal": ours.optimal, "speedup": theirs.seconds / timed(prove, 5)[0]}
        if theirs.weights is not None:
            cost, rival = formulas.cost(ours.weights.to_numpy()), formulas.cost(theirs.weights)
            row["excess"] = (cost - rival) / abs(rival)
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tables = {work.__name__: work for work in (library, windows, nasdaq, scip)}
    parser.add_argument("table", choices=tables)
    parser.add_argument("--problems", type=int, default=200, help="how many, against SCIP")
    parser.add_argument("--seconds", type=float, default=3, help="SCIP's limit")
    arguments = parser.parse_args()
    optimize(market("dowjones")[0], k=10, certify=True)  # compiling is not timed
    table = pd.DataFrame(tables[arguments.table](arguments))
    print(table.to_string(index=False, float_format="{:.3g}".format))
    if arguments.table == "scip":
        columns = {"optimal": ["size", "sum"], "excess": ["min", "max"], "speedup": "median"}
        for by in "scip", ["scip", "kind"], ["scip", "risk"]:
            print(f"\n{table.groupby(by).agg(columns)}")


if __name__ == "__main__":
    main()
