"""This checkout beside another: the same problems, their answers and their CPU time.

    git worktree add ../before HEAD~1
    ./run python benchmarks/side_by_side.py ../before             every kind of problem
    ./run python benchmarks/side_by_side.py ../before tracking    the kinds that start so

One warm process for each checkout takes turns on every problem, so both meet the same load.
`ratio` is our CPU time over theirs, and `excess` our cost over theirs, less 1.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import evofolio

Call = tuple[str, pd.DataFrame | None, dict[str, Any]]  # a function of the API, and its arguments
_WEEKLY = "dowjones", "ff49", "nasdaq100"


def problems() -> Iterator[tuple[str, str, Call]]:
    """The kind, the market and the call."""
    from mandates import dataset, market, sectors

    ten = {"k": 10, "floor": 0.01}
    for name in "hangseng", "dax", "ftse", "sp100", "nikkei":
        moments = {"mean": dataset(name).mean, "covariance": dataset(name).covariance} | ten
        yield "variance, OR-Library", name, ("optimize", None, moments)
        yield "proof, OR-Library", name, ("optimize", None, moments | {"certify": True})
        yield "frontier, OR-Library", name, ("frontier", None, moments | {"points": 20})
    for name in _WEEKLY:
        returns = market(name)[0][-260:]
        names, most = list(returns), {"max_k": 10, "floor": 0.01}
        today = {"holdings": dict.fromkeys(names[:10], 0.1)}
        limits = {"groups": sectors(names), "group_limits": dict.fromkeys("ABCDE", (0.1, 0.25))}
        risks = "variance", "semivariance", "mad", "cvar", "cdar", "var", "skewness"
        kinds: dict[str, dict[str, Any]] = {risk: ten | {"risk": risk} for risk in risks}
        kinds |= {
            "ratio": ten | {"objective": "max-ratio"},
            "ratio to cvar": ten | {"objective": "max-ratio", "risk": "cvar"},
            "parity": {"k": 5, "risk_parity": True},
            "high floors": {"floor": 0.12},
            "no limit on K": {},
            "mandate, sectors": most | limits,
            "mandate, sectors and cvar": most | limits | {"risk": "cvar"},
            "mandate, turnover": most | today | {"max_turnover": 0.6},
            "mandate, long-short": most | {"max_short": 0.3},
            "proof": ten | {"certify": True},
            "proof, cvar": {"k": 5, "floor": 0.01, "risk": "cvar", "certify": True},
        }
        for kind, options in kinds.items():
            yield kind, name, ("optimize", returns, options)
        yield "frontier", name, ("frontier", returns, ten | {"points": 20})
        yield "backtest", name, ("backtest", returns, ten | {"lookback": 104, "rebalance": 13})
    for k, weeks in (5, 104), (8, 156), (12, 212):
        returns, options = market("sp500")[0][-weeks:], {"k": k, "floor": 0.01}
        yield "variance, sp500", f"K = {k}", ("optimize", returns, options)
        yield "proof, sp500", f"K = {k}", ("optimize", returns, options | {"certify": True})
    for number, weeks in product(range(1, 7), (145, 290)):
        returns, index = (table[:weeks] for table in market(f"indtrack{number}"))
        call = "optimize", returns, {"k": 10, "benchmark": index}
        yield f"tracking, indtrack{number}", f"{weeks} weeks", call


def serve() -> None:
    """Answer each pickled call on standard input with its CPU seconds and its cost."""
    while sys.stdin.buffer.peek():
        function, data, options = pickle.load(sys.stdin.buffer)
        started = time.process_time()
        found = getattr(evofolio, function)(
            data, input=None if data is None else "returns", **options
        )
        seconds = time.process_time() - started
        pickle.dump((seconds, _cost(found, options)), sys.stdout.buffer)
        sys.stdout.flush()


def _cost(found: Any, options: dict[str, Any]) -> float:
    if isinstance(found, evofolio.Frontier):
        return float(found.table["risk"].sum())
    if isinstance(found, evofolio.Backtest):
        return float(np.square(found.weights.to_numpy()).sum())
    return float(-found.objective if options.get("objective") == "max-ratio" else found.objective)


def _start(checkout: Path) -> subprocess.Popen[bytes]:
    settings = os.environ | {"PYTHONPATH": str(checkout / "src")}
    command = [sys.executable, "-c", "from side_by_side import serve; serve()"]
    pipe, folder = subprocess.PIPE, Path(__file__).parent
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=settings, cwd=folder)


def _ask(worker: Any, call: Call, seed: int) -> tuple[float, float]:
    function, data, options = call
    pickle.dump((function, data, options | {"seed": seed}), worker.stdin)
    worker.stdin.flush()
    return pickle.load(worker.stdout)  # type: ignore[no-any-return]


def compared(workers: list[Any], call: Call, seconds: float) -> dict[str, float]:
    """Seeds in turn: at least three, and more until one side has spent so many `seconds`."""
    for worker in workers:  # to compile and load
        _ask(worker, call, 0)
    turns: list[list[tuple[float, float]]] = []
    while len(turns) < 3 or (len(turns) < 30 and np.sum(turns, axis=0)[:, 0].max() < seconds):
        order = -1 if len(turns) % 2 else 1
        turns.append([_ask(worker, call, len(turns)) for worker in workers[::order]][::order])
    (ours, our_costs), (theirs, their_costs) = np.transpose(turns, (1, 2, 0))
    excess = (our_costs - their_costs) / np.abs(their_costs)
    times = {"our_ms": 1000 * np.median(ours), "their_ms": 1000 * np.median(theirs)}
    row = times | {"ratio": np.median(ours / theirs), "seeds": len(turns)}
    return row | {"least_excess": excess.min(), "most_excess": excess.max()}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path, help="the other one")
    parser.add_argument("kinds", nargs="*", help="only the kinds that start so")
    parser.add_argument("--seconds", type=float, default=0.3, help="for each problem and side")
    arguments = parser.parse_args()
    chosen = [it for it in problems() if it[0].startswith(tuple(arguments.kinds or [""]))]
    with (
        _start(Path(__file__).parents[1].resolve()) as ours,
        _start(arguments.checkout.resolve()) as theirs,
    ):
        rows = []
        for kind, market, call in chosen:
            rows.append({"kind": kind} | (row := compared([ours, theirs], call, arguments.seconds)))
            print(
                f"{kind}, {market}:", *(f"{name} {it:.3g}" for name, it in row.items()), flush=True
            )
    summary = {"our_ms": "sum", "their_ms": "sum", "least_excess": "min", "most_excess": "max"}
    table = pd.DataFrame(rows).groupby("kind").agg(summary)
    table["ratio"] = table["our_ms"] / table["their_ms"]
    print(f"\n{table.to_string(float_format='{:.3g}'.format)}")


if __name__ == "__main__":
    main()
