"""Who takes part: an algorithm of ours, our solver or a user's function, with its settings."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from evofolio.algorithms.core.method import Method
from evofolio.algorithms.core.registry import configure, gives_front, module_of
from evofolio.benchmarking.tasks import CHANG_BUDGET, POINTS
from evofolio.errors import SearchError, SettingError
from evofolio.functions import is_function, load_function
from evofolio.model.problem import Problem

OURS, TUNED = "evofolio", "-tuned"
# Loaded by name, so that no algorithm's runs depend on them.
_SOLVER, _FRONTIER = "evofolio.solver.solve", "evofolio.solver.frontier"
_WARM: set[tuple[str, int]] = set()


@dataclass(frozen=True)
class Entrant(Method):
    """A Method that may also be our solver.

    Attributes:
        per_asset: the budget is for each asset of the market.
        whole_front: it gives a Front, and not a Solution.
    """

    per_asset: bool = False
    whole_front: bool = False

    @classmethod
    def of(
        cls,
        algorithm: Any,
        parameters: Mapping[str, Any],
        evaluations: int | None,
        whole_front: bool = False,
    ) -> Self:
        """Checked, from a function, its address, or a name such as "ga", "ga-tuned" or "cma-es".

        Without `evaluations` it has Chang's budget, which grows with the market.
        """
        if isinstance(algorithm, str) and algorithm.endswith(TUNED):
            tuned = json.loads(Path(__file__).with_name("tuned.json").read_bytes())["parameters"]
            if (plain := algorithm.removesuffix(TUNED)) in tuned:
                algorithm, parameters = plain, tuned[plain] | dict(parameters)
        if algorithm == OURS:
            if parameters:
                raise SettingError("Our solver takes no parameters. Drop them.")
        elif not is_function(algorithm):
            _check_kind(algorithm, whole_front)
            if algorithm != "cma-es":
                configure(algorithm, parameters)
            elif find_spec("cma"):
                algorithm = "evofolio.benchmarking.cma_es:search"
            else:
                raise SettingError("cma-es needs the package cma. Install it: pip install cma")
        algorithm = load_function(algorithm) if is_function(algorithm) else algorithm
        return cls(algorithm, parameters, evaluations or CHANG_BUDGET, not evaluations, whole_front)

    @property
    def module(self) -> str:
        """The module of ours that runs it."""
        if callable(self.algorithm):
            return "evofolio.algorithms.core.black_box"
        if self.algorithm == OURS:
            return _FRONTIER if self.whole_front else _SOLVER
        return module_of(self.algorithm)

    def warm_up(self, problem: Problem) -> None:
        """Load our code for this risk once in each process, so that no run's time holds that."""
        if (key := (self.module, id(problem.objective.measure))) not in _WARM:
            _WARM.add(key)
            trial = replace(self, budget=250 if self.whole_front else 100, per_asset=False)
            if callable(self.algorithm):
                trial = replace(trial, algorithm=lambda box, *_: box(box.upper), parameters={})
            with suppress(SettingError, SearchError):  # such as a swarm too large for the trial
                trial(problem, 0)

    def __call__(self, problem: Problem, seed: int) -> Any:
        """One run."""
        return self.run(problem, seed)[0]

    def run(self, problem: Problem, seed: int, whole_front: bool = False) -> tuple[Any, bool]:
        """The answer, and whether the market's data was read to find it, as our solver does."""
        whole_front = whole_front or self.whole_front
        if self.algorithm == OURS and whole_front:
            front = import_module(_FRONTIER).frontier(problem, POINTS, seed)
            return replace(front, evaluations=0), True  # its work is not of that kind
        if self.algorithm == OURS:
            return import_module(_SOLVER).solve(problem, seed), True
        budget = self.budget * problem.market.size if self.per_asset else self.budget
        return Method(self.algorithm, self.parameters, budget).run(problem, seed, whole_front)


def _check_kind(name: str, whole_front: bool) -> None:
    finds_fronts = name != "cma-es" and gives_front(name)
    if finds_fronts and not whole_front:
        raise SettingError(f"{name} finds fronts. Name one that finds a portfolio, or race fronts.")
    if whole_front and not finds_fronts:
        raise SettingError(f"{name} finds one portfolio. For fronts, name one such as nsga2.")
