"""From what a caller hands `benchmark` to its entrants and its problems."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from evofolio.api.catalogue import resolve
from evofolio.api.markets import MarketInput, source_of
from evofolio.benchmarking.entrants import TUNED, Entrant
from evofolio.benchmarking.suites import SUITES, suite_tasks
from evofolio.benchmarking.tasks import (
    CHANG_K,
    FLOOR,
    Task,
    TaskKind,
    frontier_tasks,
    latest,
    tasks_on,
)
from evofolio.errors import SettingError, suggest
from evofolio.functions import name_of
from evofolio.strict import Distinct, Strict

FRONTIER = "frontier"  # the case of Chang's problems, one for each λ
_CASES = [("variance", 10), ("sharpe", 5), ("cvar", 10)]


class _Cases(Strict):
    cases: Annotated[list[TaskKind], Distinct, Field(min_length=1)]


def entrants_of(algorithms: Any, evaluations: int | None, fronts: bool) -> dict[str, Entrant]:
    """By the names to show."""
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
        entrants[name] = Entrant.of(algorithm, parameters, evaluations, fronts)
    return entrants


def shipped_tasks(version: str, cases: Any, fronts: bool) -> list[Task]:
    """A market's whole front holds as many assets as its first problem."""
    if cases:
        raise SettingError(f"cases: the problems of {version} are fixed. Drop it, or give data.")
    tasks = suite_tasks(version)
    if not fronts:
        return tasks
    held = {task.market: task.k for task in reversed(tasks)}
    markets = dict.fromkeys(task.market for task in tasks)
    return [frontier_tasks(it, held[it], whole_front=True)[0] for it in markets]


def own_tasks(suite: Any, cases: Any, fronts: bool) -> tuple[list[Task], list[str]]:
    """The problems on a user's markets, and the reader's notes."""
    if isinstance(suite, str) and not Path(suite).expanduser().exists():
        raise SettingError(f"suite: '{suite}' is no suite and no file. {suggest(suite, SUITES)}")
    kinds, on_frontier = _kinds_of(cases, fronts)
    if isinstance(suite, list | tuple) and not _moments_in(suite):
        suite = {f"market {place}": data for place, data in enumerate(suite, 1)}
    is_one = not isinstance(suite, Mapping) or _moments_in(suite)
    tasks, notes = [], []
    for name, data in [(None, suite)] if is_one else suite.items():
        source = _source_of(data)
        market = source.market if name is None else replace(source.market, name=str(name))
        market = latest(market, market.periods)
        notes += [f"{market.name}: {note}" for note in source.notes]
        if on_frontier:
            tasks += frontier_tasks(market, kinds[0].k, whole_front=fronts)
            continue
        tasks += (own := tasks_on(market, kinds))
        if unfit := sorted({it.objective for it in kinds} - {it.objective for it in own}):
            lack = f"{market.name} has no history, which {' and '.join(unfit)} would need"
            if not own:
                raise SettingError(f"cases: {lack}. Choose variance, sharpe or {FRONTIER}.")
            notes.append(f"{lack}. It has the other problems alone.")
    if not tasks:
        raise SettingError("suite: it has no market. Give at least one.")
    return tasks, notes


def _kinds_of(cases: Any, fronts: bool) -> tuple[list[TaskKind], bool]:
    """The cases, and whether they ask for a frontier, which is one of the variance."""
    try:
        pairs = [(aim, k) for aim, k in cases or ([(FRONTIER, CHANG_K)] if fronts else _CASES)]
    except (TypeError, ValueError):
        raise SettingError("cases: give pairs such as [('variance', 10), ('cvar', 5)].") from None
    on_frontier = fronts or any(aim == FRONTIER for aim, _ in pairs)
    if on_frontier and (len(pairs) > 1 or pairs[0][0] not in (FRONTIER, "variance")):
        raise SettingError(
            "cases: a race of frontiers has one case, of mean and variance. "
            f"Give it alone, such as [('{FRONTIER}', 10)]."
        )
    given = [{"objective": "variance" if on_frontier else aim, "k": k} for aim, k in pairs]
    kinds = _Cases.parse({"cases": given}).cases
    if (most := max(kind.k for kind in kinds)) * FLOOR > 1:
        raise SettingError(
            f"cases: {most} assets of at least {FLOOR:.0%} each exceed 100%. Lower K."
        )
    return kinds, on_frontier


def _source_of(data: Any) -> MarketInput:
    if moments := _moments_in(data):
        return source_of(None, *moments, None, None)
    return source_of(data, None, None, None, None)


def _moments_in(data: Any) -> tuple[Any, Any] | None:
    """The mean and the covariance, of a dict with these keys or of a pair."""
    if isinstance(data, Mapping):
        return (data["mean"], data["covariance"]) if {*data} == {"mean", "covariance"} else None
    if not isinstance(data, list | tuple) or len(data) != 2 or isinstance(data[0], tuple):
        return None
    return (data[0], data[1]) if np.asarray(data[0], dtype=object).ndim == 1 else None
