"""The shipped suites, and what is known of each problem's optimum."""

import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.tasks import OBJECTIVES, Task, frontier_tasks, latest
from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.data.sources import read_sources
from evofolio.errors import DataError
from evofolio.evaluation.fronts import points_of
from evofolio.exact.certificate import certify
from evofolio.exact.frontier import prove_frontier
from evofolio.memo import cache_root
from evofolio.model.solution import Solution
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

FORMAT_VERSION = 1
ORLIB, ORLIB_DEMO = "orlib-1", "orlib-demo"
SUITES = {"demo": "demo-1", "standard": "standard-1", "standard-1": "standard-1"}
SUITES |= {"orlib": ORLIB, ORLIB: ORLIB, ORLIB_DEMO: ORLIB_DEMO}
"""A numbered suite never changes. Its plain name stands for the latest one."""

WINDOW = 208  # periods
_HERE = Path(__file__).resolve().parent
_SHIPPED = ("demo-1", "standard-1", ORLIB)
_DEMO_MARKETS = ("sim-16", "sim-24", "sim-30")
_LEVELS = 100  # of return, on an efficient frontier
_QUADRATIC_NODES = 10  # cost about as much as one node of a linear programme


@cache
def shipped(suite: str, part: str = "problems") -> list[dict[str, Any]]:
    """A row for each problem: its digest, its best portfolio and cost, and its bound.

    The part "frontier" has such a row for each point of a market's efficient frontier.
    """
    whole = json.loads((_HERE / f"{suite}.json").read_bytes())
    return list(whole.get(part, []))


def suite_tasks(suite: str) -> list[Task]:
    """The problems of a numbered suite. Real data must be those that its optima belong to."""
    if suite == ORLIB_DEMO:
        return [task for name in _DEMO_MARKETS for task in frontier_tasks(suite_market(name))]
    rows, tasks = shipped(suite), []
    markets = {name: suite_market(name) for name in dict.fromkeys(row["market"] for row in rows)}
    for row in rows:
        market, aversion = markets[row["market"]], row.get("risk_aversion")
        tasks.append(task := Task(market, row["objective"], row["k"], risk_aversion=aversion))
        if task.digest != row["digest"] and not task.market.simulated:
            raise DataError(
                f"The returns of {row['market']} are not those that the optima of {suite} belong "
                "to, though its files are right. Install evofolio again, or report this."
            )
    return tasks


def suite_market(name: str) -> Market:
    """The last periods of a real dataset, fetched once; or "sim-20", of 20 invented assets."""
    if name.startswith("sim-"):
        return factor_market(name, size := int(name[4:]), WINDOW // 2, 52, seed=size)
    for file in DATASETS[name].raw_files(_data_folder()):
        _fetched(file)
    return latest(clean(DATASETS[name], _data_folder(), cache_root() / "raw")[0], WINDOW)


def orlib_frontier(name: str) -> Floats:
    """OR-Library's own unconstrained frontier of a market, fetched once: (2000, 2) points."""
    mean, variance = np.loadtxt(_fetched(DATASETS[name].files[0].replace("port", "portef"))).T
    return points_of(variance, mean)


def orlib_published() -> pd.DataFrame:
    """The printed errors: `paper`, `algorithm`, `dataset`, `metric`, `value` and `printed_in`."""
    return pd.read_csv(_data_folder() / "published/orlib.csv")


def reference(task: Task, nodes: int, start: Solution | None = None) -> Solution:
    """The shipped optimum and bound, or else those of a proof from `start` or from our solver.

    The proof stops after so many `nodes`, so that it repeats; with 0 it is the relaxation alone.
    """
    for known in _shipped_solutions(task, "problems"):
        return known
    nodes *= _QUADRATIC_NODES if OBJECTIVES[task.objective].measure.degree == 2 else 1
    return _bounded(certify(task.problem, (start or solve(task.problem)).weights, math.inf, nodes))


def efficient_frontier(task: Task, nodes: int) -> list[Solution]:
    """The least variances at evenly spaced returns: shipped, or else proved as `reference` does."""
    return _shipped_solutions(task, "frontier") or proved_frontier(task, nodes * _QUADRATIC_NODES)


def proved_frontier(task: Task, nodes: int) -> list[Solution]:
    """The same, computed anew, with so many `nodes` for each point."""
    problem = task.problem
    points = prove_frontier(task.market, problem.constraints, frontier(problem, _LEVELS), nodes)
    return [_bounded(point.solution) for point in points]


def _bounded(found: Solution) -> Solution:
    return replace(found, bound=-math.inf) if found.bound is None else found


def _shipped_solutions(task: Task, part: str) -> list[Solution]:
    solutions = []
    for row in (row for suite in _SHIPPED for row in shipped(suite, part)):
        if row["digest"] == task.digest:
            weights = np.zeros(task.market.size)
            weights[row["held"]] = row["weights"]
            solutions.append(Solution(weights, row["best"], row["bound"], method=row["method"]))
    return solutions


def _data_folder() -> Path:
    packed = _HERE.parent / "pipeline/project_template/data"  # in a wheel, and else in a checkout
    return packed if packed.is_dir() else _HERE.parents[2] / "data"


def _fetched(file: str) -> Path:
    source, path = read_sources(_data_folder())[file], cache_root() / "raw" / file
    if not source.matches(path):
        advice = f"The suites demo and {ORLIB_DEMO} need no download."
        fetch(source, path, find_mirror(), Patience(), advice=advice)
    return path
