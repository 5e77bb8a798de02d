"""Random instances on the real markets, and their answers by solvers other than ours."""

import hashlib
import json
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from evofolio.exact.risk_form import risk_form
from evofolio.exact.scip_model import scip_search

from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.market import Market
from evofolio.data.sources import read_sources
from evofolio.data.storage import load_market
from evofolio.exact.highs_model import highs_search
from evofolio.model.constraints import Constraints, Target
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Task

_DATA = Path(__file__).resolve().parents[1] / "data"
_CACHE = Path(tempfile.gettempdir()) / "evofolio-references"


@cache
def market(name: str) -> Market:
    if not (path := _DATA / "processed" / f"{name}.npz").exists():
        sys.exit(f"{path} is missing. First run: ./run snakemake --cores 8 datasets")
    return load_market(path)


def published(file: str) -> np.ndarray:
    if not (path := _DATA / "raw" / file).exists():
        fetch(read_sources(_DATA)[file], path, find_mirror(), Patience())
    return np.loadtxt(path)


def window(name: str, rng: np.random.Generator) -> Market:
    """Of one to five years."""
    length = int(rng.integers(52, 261))
    start = int(rng.integers(market(name).periods - length))
    return market(name).window(start, start + length)


def random_limits(assets: Market, rng: np.random.Generator) -> Constraints:
    """K from 3 to 15, a floor up to 0.05, and no target, a least return or an exact one."""
    limits = Constraints(round(rng.uniform(0.005, 0.05), 3), 1.0, int(rng.integers(3, 16)))
    level = return_at(rng.uniform(0, 0.7), assets, limits)
    return replace(limits, target=[Target(), Target(level), Target(level, level)][rng.integers(3)])


def return_at(share: float, assets: Market, limits: Constraints) -> float:
    """This share of the way from the median mean to the highest return within the limits."""
    highest = limits.highest_return(assets.mean)
    return float(share * highest + (1 - share) * np.median(assets.mean))


def reference(problem: Problem, seconds: float) -> dict[str, float]:
    """The least risk by SCIP or HiGHS: its incumbent's cost, its bound and its CPU seconds."""
    form = risk_form(problem)
    identity = f"{problem.constraints} {form.shape} {seconds:g}".encode()
    digest = hashlib.sha256(identity + problem.market.mean.tobytes()).hexdigest()[:20]
    if not (path := _CACHE / f"{digest}.json").exists():
        task, started = (
            Task(problem, form, 1, 0, None, time.monotonic() + seconds),
            time.process_time(),
        )
        weights, bound = (scip_search if form.is_smooth else highs_search)(task)
        is_valid = weights is not None and violation(problem, weights) is None
        cost = problem.cost(weights) if is_valid else np.inf
        _CACHE.mkdir(exist_ok=True)
        path.write_text(
            json.dumps({"cost": cost, "bound": bound, "seconds": time.process_time() - started})
        )
    return json.loads(path.read_text())
