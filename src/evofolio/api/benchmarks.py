"""`benchmark`: any algorithms on the same problems, against the optimum."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import joblib
import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.api import display
from evofolio.api.benchmark_inputs import entrants_of, own_tasks, shipped_tasks
from evofolio.api.benchmark_result import Benchmark as Benchmark
from evofolio.api.benchmark_result import FrontierScores, labelled
from evofolio.benchmarking import frontiers, standings, suites
from evofolio.benchmarking.running import run_all
from evofolio.benchmarking.tasks import CHANG_BUDGET, POINTS, Task
from evofolio.output.tables import frame_of
from evofolio.strict import Count, Strict
from evofolio.words import counted

_COLUMNS = ["algorithm", "problem", "seed", "evaluations", "cost", "gap", "seconds"]
_COLUMNS += ["market", "reference", "error", "informed"]
_NODES, _MOST_PROVED = 2000, 100  # of a proof on a user's data, and the most assets that get one
_FRONTIER_NODES = 200  # a frontier needs 150 proofs

_TRADE_OFF = (
    "A gap is (cost − best) over the optimum's λ·variance + (1 − λ)·|return|, since the cost "
    "itself passes through 0."
)
_FRONTS = (
    f"Each front is cut to {POINTS} portfolios. Its hypervolume is a share of the efficient "
    "frontier's, and its gap is the share that it lacks. A function's front is drawn from all "
    "that it evaluated, and a named algorithm's from its last population or archive."
)


class _UnlessChang(int):
    """The default budget, as against the same number given by the caller."""


_USUAL = _UnlessChang(10_000)


class _BenchmarkOptions(Strict):
    evaluations: Count
    seeds: Count
    seed: Annotated[int, Field(ge=0)]
    workers: Annotated[int, Field(ge=0)]
    fronts: bool


def benchmark(
    algorithms: Any,
    suite: Any = "standard",
    *,
    evaluations: int | None = _USUAL,
    seeds: int = 5,
    seed: int = 0,
    cases: Sequence[tuple[str, int]] | None = None,
    fronts: bool = False,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[int, int], object] = True,
) -> Benchmark:
    """Run each algorithm on each problem of a suite, and rank them by their gaps to the optimum.

    A function `search(problem, budget, rng)` minimises `problem(genes)` between `problem.lower` and
    `problem.upper`, or `problem.score(weights)` in an encoding of its own. One vector gives a
    float, and a batch gives an array. The problem keeps the best portfolio, and ends the function
    once the budget is spent.

    Args:
        algorithms: a list, or a dict by the names to show. Each is a function, "module:function",
            a name such as "ga", "ga-tuned", "cma-es" or "evofolio", or a pair of one of these
            and its parameters.
        suite: "standard" or "orlib" (real markets, downloaded once), "demo" or "orlib-demo"
            (simulated, offline), or your own data: one market as `optimize` takes it, a pair of a
            mean and a covariance, or a dict of these by name.
        evaluations: the budget of a run. In a race of frontiers the default is that of Chang et
            al. (2000), 1,000 for each asset of the market.
        seeds: the runs of an algorithm on each problem.
        seed: the same seed gives the same runs, whatever the number of workers.
        cases: for your own data, pairs of an objective and K, such as `[("cvar", 10)]`.
            `[("frontier", 10)]` is OR-Library's protocol, with a problem for each of 50 λ.
        fronts: one run for each market's whole frontier of mean and variance. `problem` then gives
            (variance, −return), and keeps the undominated portfolios.
        workers: processes; one for each core by default. 0 runs in this one, for a debugger.
        resume: a folder that keeps each run. A later call repeats only what is new or changed.
        progress: whether to count the runs on standard error, or a function of (done, total).

    Example:
        >>> print(evofolio.benchmark({"mine": search, "ga": "ga"}, suite="demo", seeds=3))
    """
    is_default = evaluations is _USUAL or evaluations is None
    given = {
        "evaluations": int(_USUAL) if is_default else evaluations,
        "seeds": seeds,
        "seed": seed,
    }
    given |= {"workers": joblib.cpu_count() if workers is None else workers, "fronts": fronts}
    options = _BenchmarkOptions.parse(
        {key: it.item() if isinstance(it, np.generic) else it for key, it in given.items()}
    )
    entrants_of(algorithms, None, options.fronts)  # a wrong name is refused before any download
    version = suites.SUITES.get(suite, "") if isinstance(suite, str) else ""
    if version:
        tasks, notes = shipped_tasks(version, cases, options.fronts), list[str]()
    else:
        tasks, notes = own_tasks(suite, cases, options.fronts)
    on_frontier, asides = tasks[0].on_frontier, list[str]()
    budget = None if is_default and on_frontier else options.evaluations
    known = _references(tasks, version) if on_frontier else _optima(tasks)
    runs = run_all(
        tasks,
        entrants_of(algorithms, budget, options.fronts),
        options.seeds,
        options.seed,
        options.workers,
        None if resume is None else Path(resume).expanduser(),
        progress if callable(progress) else _counter(progress),
        asides.append,
    )

    scores = None
    if on_frontier:
        runs, problems = frontiers.with_frontier_gaps(runs, known)
        points = frontiers.frontier_points(runs)
        published = suites.orlib_published() if version == suites.ORLIB else None
        scores = FrontierScores(known, points, frontiers.frontier_errors(points, known), published)
        notes.append(_FRONTS if options.fronts else _TRADE_OFF)
    else:
        costs = runs.groupby("problem")["cost"]
        if not version:  # a shipped reference stays, so that two papers' gaps can be compared
            known["best"] = np.fmin(known["best"], costs.min()[known.index])
        problems = standings.with_status(known, costs.median())
        runs = standings.with_gaps(runs, problems)
    problems = problems.assign(reference=np.where(problems["proved"], "proved", "best known"))
    runs = runs.join(problems["reference"], on="problem")
    label = display.SIMULATED * any(task.market.simulated for task in tasks)
    remarks = _remarks(runs, problems, options.fronts)
    return Benchmark(
        _title(version, tasks, budget, options.seeds),
        labelled(runs.assign(gap=runs["gap"].where(runs["error"] == ""))[_COLUMNS], label),
        labelled(problems[["best", "bound", "reference"]], label),
        labelled(_ranking(runs, scores.errors if scores and options.fronts else None), label),
        tuple(filter(None, [label, *notes, *remarks, *asides])),
        runs,
        label,
        scores,
        tuple(asides),
    )


def _optima(tasks: list[Task]) -> pd.DataFrame:
    found = {it.name: suites.reference(it, _NODES * _gets_proofs(it)) for it in tasks}
    rows = {name: {"best": it.cost, "bound": it.bound} for name, it in found.items()}
    return frame_of(rows, "problem")


def _references(tasks: list[Task], version: str) -> pd.DataFrame:
    parts = []
    for market, task in {task.market: task for task in tasks}.items():
        printed = suites.orlib_frontier(market.name) if version == suites.ORLIB else None
        nodes = _FRONTIER_NODES * _gets_proofs(task)
        parts.append(frontiers.frontier_references(task, nodes, printed))
    return pd.concat(parts, ignore_index=True)


def _gets_proofs(task: Task) -> bool:
    return task.market.size <= _MOST_PROVED


def _ranking(runs: pd.DataFrame, errors_of_fronts: pd.DataFrame | None) -> pd.DataFrame:
    ranking = standings.standings(runs)
    if errors_of_fronts is not None:
        ranking = ranking.drop(columns=["Runs at the best known (%)", "Targets reached (%)"])
        means = errors_of_fronts.groupby("algorithm")[["hypervolume", "igd_plus"]].mean()
        ranking.insert(1, "Hypervolume", means["hypervolume"])
        ranking.insert(2, "IGD+", means["igd_plus"])
    return ranking


def _title(version: str, tasks: list[Task], budget: int | None, seeds: int) -> str:
    problems = counted(len(tasks), "whole front" if tasks[0].whole_front else "problem")
    markets = counted(len({task.market.name for task in tasks}), "market")
    effort = f"{budget:,} evaluations" if budget else f"{CHANG_BUDGET:,} evaluations for each asset"
    return f"{version or 'Own data'}: {problems} on {markets}, {effort}, {counted(seeds, 'seed')}"


def _remarks(runs: pd.DataFrame, problems: pd.DataFrame, fronts: bool) -> list[str]:
    proved = problems["proved"]
    best, answer = ("frontier", "frontier") if fronts else ("best cost", "portfolio")
    remarks = [f"The {best} is proved optimal on {proved.sum()} of {len(proved)} problems."]
    if len(beaten := runs["problem"][runs["gap"] < 0].unique()):
        remarks.append(f"A run beat the best known {answer} of {', '.join(beaten)}.")
    if len(informed := runs["algorithm"][runs["informed"]].unique()):
        remarks.append(
            f"Informed: {', '.join(informed)}. Such a run reads the market's data, so evaluations "
            "are not its whole cost. Compare the CPU times too."
        )
    remarks.append(
        standings.limit_of_tests(runs["market"].nunique(), runs["algorithm"].nunique() - 1)
    )
    for name, errors in runs[runs["error"] != ""].groupby("algorithm", sort=False)["error"]:
        remarks.append(f"{name} failed in {counted(len(errors), 'run')}, first: {errors.iloc[0]}")
    return remarks


def _counter(shown: bool) -> Callable[[int, int], None]:
    due, resumed = 0.0, None

    def show(done: int, total: int) -> None:
        nonlocal due, resumed
        resumed = done if resumed is None else resumed
        if shown and sys.stderr and (done == total or time.monotonic() > due):
            due, end = time.monotonic() + 1, "\n" if done == total else "\r"
            line = f"Benchmark: {done} of {total} runs" + f", {resumed} resumed" * bool(resumed)
            print(line, end=end, file=sys.stderr, flush=True)

    return show
