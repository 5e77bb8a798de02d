"""The shipped suites, and what is known of each problem's optimum."""

import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from evofolio.benchmarking.tasks import OBJECTIVES, Task, latest
from evofolio.data.catalogue import DATASETS
from evofolio.data.clean import clean
from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.data.sources import read_sources
from evofolio.errors import DataError
from evofolio.exact.certificate import certify
from evofolio.memo import cache_root
from evofolio.model.solution import Solution
from evofolio.solver.solve import solve

FORMAT_VERSION = 1
SUITES = {"demo": "demo-1", "standard": "standard-1", "standard-1": "standard-1"}
"""A numbered suite never changes. Its plain name stands for the latest one."""

WINDOW = 208  # periods
_HERE = Path(__file__).resolve().parent
_QUADRATIC_NODES = 10  # cost about as much as one node of a linear programme


@cache
def shipped(suite: str) -> list[dict[str, Any]]:
    """A row for each problem: its digest, its best portfolio and cost, and its bound."""
    rows: list[dict[str, Any]] = json.loads((_HERE / f"{suite}.json").read_bytes())["problems"]
    return rows


def suite_tasks(suite: str) -> list[Task]:
    """The problems of a numbered suite. Real data must be those that its optima belong to."""
    rows, tasks = shipped(suite), []
    markets = {name: suite_market(name) for name in dict.fromkeys(row["market"] for row in rows)}
    for row in rows:
        tasks.append(task := Task(markets[row["market"]], row["objective"], row["k"]))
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
    packed = _HERE.parent / "pipeline/project_template/data"  # in a wheel, and else in a checkout
    manifest = packed if packed.is_dir() else _HERE.parents[2] / "data"
    raw = cache_root() / "raw"
    sources = read_sources(manifest)
    for file in DATASETS[name].raw_files(manifest):
        if not sources[file].matches(raw / file):
            try:
                fetch(sources[file], raw / file, find_mirror(), Patience())
            except DataError as error:
                advice = "The demo suite needs no download."
                raise DataError(f"{str(error).partition('The demo')[0]}{advice}") from None
    return latest(clean(DATASETS[name], manifest, raw)[0], WINDOW)


def reference(task: Task, nodes: int, start: Solution | None = None) -> Solution:
    """The shipped optimum and bound, or else those of a proof from `start` or from our solver.

    The proof stops after so many `nodes`, so that it repeats; with 0 it is the relaxation alone.
    """
    for row in (row for suite in SUITES.values() for row in shipped(suite)):
        if row["digest"] == task.digest:
            weights = 0 * task.market.mean
            weights[row["held"]] = row["weights"]
            return Solution(weights, row["best"], row["bound"], method=row["method"])
    nodes *= _QUADRATIC_NODES if OBJECTIVES[task.objective].measure.degree == 2 else 1
    found = certify(task.problem, (start or solve(task.problem)).weights, math.inf, nodes)
    return replace(found, bound=-math.inf) if found.bound is None else found
