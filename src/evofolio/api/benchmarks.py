"""`benchmark`: any algorithms on the same problems, against the optimum."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import joblib
import numpy as np
import pandas as pd
from pydantic import Field

from evofolio.api import display
from evofolio.api.catalogue import resolve
from evofolio.api.markets import from_history
from evofolio.benchmarking import standings
from evofolio.benchmarking.entrants import TUNED, Entrant
from evofolio.benchmarking.running import run_all
from evofolio.benchmarking.suites import SUITES, reference, suite_tasks
from evofolio.benchmarking.tasks import FLOOR, Task, TaskKind, latest, tasks_on
from evofolio.errors import SettingError, suggest
from evofolio.evaluation.significance import LEVEL
from evofolio.functions import name_of
from evofolio.output import tables
from evofolio.strict import Count, Distinct, Strict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CASES = [("variance", 10), ("sharpe", 5), ("cvar", 10)]
_COLUMNS = ["algorithm", "problem", "seed", "evaluations", "cost", "gap", "seconds"]
_HEADS = ["rank", "gap %", "worst %", "at best %", "targets %", "CPU ms", "failed", "p"]
_NODES, _MOST_PROVED = 2000, 100  # of a proof on a user's data, and the most assets that get one


class _BenchmarkOptions(Strict):
    evaluations: Count
    seeds: Count
    seed: Annotated[int, Field(ge=0)]
    workers: Annotated[int, Field(ge=0)]
    cases: Annotated[list[TaskKind], Distinct]


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(display.Result):
    """What `benchmark` returns.

    Attributes:
        runs: a row for each: `algorithm`, `problem`, `seed`, `evaluations`, `cost`, `gap`, CPU
            `seconds`, `market`, `reference`, and the `error` of one that failed and has no cost.
        problems: the `best` cost of each, its `bound`, and its `reference`: proved or best known.
        ranking: a row for each algorithm, best first, with its test against the first.
        notes: what a reader must know: simulated data, failed runs, too few markets for a test.
    """

    title: str
    runs: pd.DataFrame
    problems: pd.DataFrame
    ranking: pd.DataFrame
    notes: tuple[str, ...]
    _traces: pd.DataFrame = field(repr=False)
    _label: str = ""

    def against(self, algorithm: str) -> pd.DataFrame:
        """The markets that it `won`, `tied` and `lost` against each other one, and the test's p."""
        if algorithm not in (names := self.ranking.index):
            raise SettingError(f"'{algorithm}' took no part. {suggest(str(algorithm), names)}")
        return _labelled(standings.duels(self._traces, algorithm), self._label)

    def to_markdown(self, table: str = "ranking") -> str:
        """The "ranking", or the "gaps" on each problem, with its caption and its notes."""
        return tables.to_markdown(*self._table(table))

    def to_latex(self, table: str = "ranking") -> str:
        """The same as a float, which needs the packages booktabs and adjustbox."""
        return tables.to_latex(*self._table(table))

    def to_frame(self) -> pd.DataFrame:
        """The ranking."""
        return self.ranking

    def to_dict(self) -> dict[str, Any]:
        """The ranking, the problems and every run."""
        parts = {name: getattr(self, name).to_dict("index") for name in ("ranking", "problems")}
        return display.document(self, **parts, runs=self.runs.to_dict("records"))

    def plot(self) -> "Figure":
        """The gap and the share of targets reached, against evaluations and against CPU time."""
        from evofolio.benchmarking.curves import draw_curves, looks_of
        from evofolio.output import escape, style

        figure, grid = style.panels(2, 2, 6.5, sharex="col", sharey="row")
        for column, axis in zip(grid.T, ("counts", "times"), strict=True):
            draw_curves(column, self._traces, axis, looks_of(list(self.ranking.index)))
        style.legend_above(figure, min(len(self.ranking), 6))
        figure.supxlabel(escape.plot(f"{self.title}. {self._label}"), fontsize="medium", wrap=True)
        return figure

    def _tables(self) -> list[pd.DataFrame]:
        ranking = self.ranking.iloc[:, : len(_HEADS)].set_axis(_HEADS, axis="columns")
        return [ranking.round(3).rename_axis(None).astype(object).where(pd.notna, "")]

    def _table(self, name: str) -> tuple[tables.Table, str, str]:
        if name == "ranking":
            frame = self.ranking.drop(columns="simulated", errors="ignore")
            table, note = tables.Table(frame, ".1f", standings.FORMATS), standings.NOTE
        elif name == "gaps":
            gaps = 100 * standings.problem_gaps(self._traces).droplevel(0)[self.ranking.index]
            gaps.insert(0, "Reference", self.problems["reference"], allow_duplicates=True)
            table, note = tables.Table(gaps, ".2f"), "The median gap over the seeds, in per cent."
        else:
            raise SettingError(f"There is no table {name!r}. Choose 'ranking' or 'gaps'.")
        return table, self.title, " ".join([note, *self.notes])


def benchmark(
    algorithms: Any,
    suite: Any = "standard",
    *,
    evaluations: int = 10_000,
    seeds: int = 5,
    seed: int = 0,
    cases: Sequence[tuple[str, int]] | None = None,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[int, int], object] = True,
) -> Benchmark:
    """Run each algorithm on each problem of a suite, and rank them by their gaps to the optimum.

    A function `search(problem, budget, rng)` minimises `problem(genes)` between `problem.lower` and
    `problem.upper`. Genes of shape (`problem.dimension`,) give a float, and a batch gives an array.
    The problem keeps the best portfolio, and ends the function once the budget is spent.

    Args:
        algorithms: a list, or a dict by the names to show. Each is a function, "module:function",
            a name such as "ga", "ga-tuned", "cma-es" or "evofolio", or a pair of one of these
            and its parameters.
        suite: "standard" (real markets, downloaded once), "demo" (simulated, offline), or your own
            prices or returns: one market as `optimize` takes it, or a dict of them by name.
        evaluations, seeds: the budget of a run, and the runs of an algorithm on each problem.
        seed: the same seed gives the same runs, whatever the number of workers.
        cases: for your own data, pairs of an objective and K, such as `[("cvar", 10)]`.
        workers: processes; one for each core by default. 0 runs in this one, for a debugger.
        resume: a folder that keeps each run. A later call repeats only what is new or changed.
        progress: whether to count the runs on standard error, or a function of (done, total).

    Example:
        >>> print(evofolio.benchmark({"mine": search, "ga": "ga"}, suite="demo", seeds=3))
    """
    try:
        kinds = [dict(zip(("objective", "k"), it, strict=True)) for it in cases or _CASES]
    except (TypeError, ValueError):
        raise SettingError("cases: give pairs such as [('variance', 10), ('cvar', 5)].") from None
    given = {"evaluations": evaluations, "seeds": seeds, "seed": seed, "cases": kinds}
    given["workers"] = joblib.cpu_count() if workers is None else workers
    options = _BenchmarkOptions.parse(
        {key: it.item() if isinstance(it, np.generic) else it for key, it in given.items()}
    )
    entrants = _entrants(algorithms, options.evaluations)
    version = SUITES.get(suite, "") if isinstance(suite, str) else ""
    if version and cases:
        raise SettingError(f"cases: the problems of {version} are fixed. Drop it, or give data.")
    tasks, notes = (suite_tasks(version), []) if version else _own_tasks(suite, options.cases)
    known = {it.name: reference(it, _NODES * (it.market.size <= _MOST_PROVED)) for it in tasks}
    store = None if resume is None else Path(resume).expanduser()
    watcher = progress if callable(progress) else _counter(progress)
    runs = run_all(tasks, entrants, options.seeds, options.seed, options.workers, store, watcher)

    rows = {name: {"best": it.cost, "bound": it.bound} for name, it in known.items()}
    problems, costs = tables.frame_of(rows, "problem"), runs.groupby("problem")["cost"]
    if not version:  # a shipped reference stays, so that two papers' gaps can be compared
        problems["best"] = np.fmin(problems["best"], costs.min()[problems.index])
    problems = standings.with_status(problems, costs.median())
    problems["reference"] = problems["proved"].map({True: "proved", False: "best known"})
    runs = standings.with_gaps(runs, problems).join(problems["reference"], on="problem")
    label = display.SIMULATED * any(task.market.simulated for task in tasks)
    shown = runs.assign(gap=runs["gap"].where(runs["error"] == ""))
    return Benchmark(
        f"{version or 'Own data'}: {_so_many(len(tasks), 'problem')} on "
        f"{_so_many(runs['market'].nunique(), 'market')}, {options.evaluations:,} evaluations, "
        f"{_so_many(options.seeds, 'seed')}",
        _labelled(shown[[*_COLUMNS, "market", "reference", "error"]], label),
        _labelled(problems[["best", "bound", "reference"]], label),
        _labelled(standings.standings(runs), label),
        tuple(filter(None, [label, *notes, *_remarks(runs, problems)])),
        runs,
        label,
    )


def _entrants(algorithms: Any, evaluations: int) -> dict[str, Entrant]:
    if callable(algorithms) or isinstance(algorithms, str):
        algorithms = [algorithms]
    if not (isinstance(algorithms, Mapping | Sequence) and algorithms):
        raise SettingError("algorithms: give at least one, such as {'mine': search, 'ga': 'ga'}.")
    by_name, entrants = isinstance(algorithms, Mapping), {}
    for key, given in (
        algorithms.items() if isinstance(algorithms, Mapping) else enumerate(algorithms)
    ):
        algorithm, parameters = (
            given if isinstance(given, tuple) and len(given) == 2 else (given, {})
        )
        if not (callable(algorithm) or isinstance(algorithm, str)) or type(parameters) is not dict:
            raise SettingError(
                f"algorithms: {given!r} is no function, no name, and no pair of one and a dict."
            )
        if (name := str(key) if by_name else name_of(algorithm)) in entrants:
            raise SettingError(f"algorithms: two are called '{name}'. Give each its own name.")
        if callable(algorithm) or not algorithm.endswith((TUNED, "cma-es")):
            algorithm, preset = resolve(algorithm)
            parameters = preset | parameters
        entrants[name] = Entrant.of(algorithm, parameters, evaluations)
    return entrants


def _own_tasks(suite: Any, kinds: list[TaskKind]) -> tuple[list[Task], list[str]]:
    """The problems on a user's markets, and the reader's notes."""
    if isinstance(suite, str) and not Path(suite).expanduser().exists():
        raise SettingError(f"suite: '{suite}' is no suite and no file. {suggest(suite, SUITES)}")
    if (most := max(kind.k for kind in kinds)) * FLOOR > 1:
        raise SettingError(
            f"cases: {most} assets of at least {FLOOR:.0%} each exceed 100%. Lower K."
        )
    if isinstance(suite, list | tuple):
        suite = {f"market {place}": data for place, data in enumerate(suite, 1)}
    tasks, notes = [], []
    for name, data in suite.items() if isinstance(suite, Mapping) else [(None, suite)]:
        source = from_history(data, None, None, with_gaps=False)
        market = source.market if name is None else replace(source.market, name=str(name))
        tasks += tasks_on(latest(market, market.periods), kinds)
        notes += [f"{market.name}: {note}" for note in source.notes]
    if not tasks:
        raise SettingError("suite: it has no market. Give at least one.")
    return tasks, notes


def _remarks(runs: pd.DataFrame, problems: pd.DataFrame) -> list[str]:
    proved, markets = problems["proved"], runs["market"].nunique()
    remarks = [f"The best cost is proved optimal on {proved.sum()} of {len(proved)} problems."]
    if len(beaten := runs["problem"][runs["gap"] < 0].unique()):
        remarks.append(f"A run beat the best known portfolio of {', '.join(beaten)}.")
    if (least := (runs["algorithm"].nunique() - 1) * 2.0 ** (1 - markets)) >= LEVEL:
        remarks.append(
            f"With {_so_many(markets, 'market')}, p cannot be below {min(least, 1):.2g}."
        )
    for name, errors in runs[runs["error"] != ""].groupby("algorithm", sort=False)["error"]:
        remarks.append(f"{name} failed in {_so_many(len(errors), 'run')}, first: {errors.iloc[0]}")
    return remarks


def _labelled(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    return frame.assign(simulated=True) if label else frame


def _so_many(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _counter(shown: bool) -> Callable[[int, int], None]:
    due = 0.0

    def show(done: int, total: int) -> None:
        nonlocal due
        if shown and sys.stderr and (done == total or time.monotonic() > due):
            due, end = time.monotonic() + 1, "\n" if done == total else "\r"
            print(f"Benchmark: {done} of {total} runs", end=end, file=sys.stderr, flush=True)

    return show
