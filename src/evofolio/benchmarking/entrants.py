"""Who takes part: an algorithm of ours, our solver or a user's function, with its settings."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from evofolio.algorithms.core.registry import configure, gives_front, module_of
from evofolio.errors import SettingError
from evofolio.functions import SearchFunction, is_function, load_function
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution

OURS, TUNED = "evofolio", "-tuned"
_SOLVER = "evofolio.solver.solve"  # loaded by name, so that no algorithm's runs depend on it
_WARM: set[tuple[str, int]] = set()


@dataclass(frozen=True)
class Entrant:
    """An algorithm with its parameters and its budget: `entrant(problem, seed=)`."""

    algorithm: str | SearchFunction
    parameters: Mapping[str, Any]
    evaluations: int

    @classmethod
    def of(cls, algorithm: Any, parameters: Mapping[str, Any], evaluations: int) -> Self:
        """Checked, from a function, its address, or a name such as "ga", "ga-tuned" or "cma-es"."""
        if isinstance(algorithm, str) and algorithm.endswith(TUNED):
            tuned = json.loads(Path(__file__).with_name("tuned.json").read_bytes())["parameters"]
            if (plain := algorithm.removesuffix(TUNED)) in tuned:
                algorithm, parameters = plain, tuned[plain] | dict(parameters)
        if algorithm == "cma-es":
            if not find_spec("cma"):
                raise SettingError("cma-es needs the package cma. Install it: pip install cma")
            algorithm = "evofolio.benchmarking.cma_es:search"
        if is_function(algorithm):
            return cls(load_function(algorithm), parameters, evaluations)
        if algorithm == OURS and parameters:
            raise SettingError("Our solver takes no parameters. Drop them.")
        if algorithm != OURS:
            if gives_front(algorithm):
                raise SettingError(f"{algorithm} finds fronts. Name one that finds a portfolio.")
            configure(algorithm, parameters)
        return cls(algorithm, parameters, evaluations)

    @property
    def module(self) -> str:
        """The module of ours that runs it."""
        if callable(self.algorithm):
            return "evofolio.algorithms.core.black_box"
        return _SOLVER if self.algorithm == OURS else module_of(self.algorithm)

    def warm_up(self, problem: Problem) -> None:
        """Load our code for this risk once in each process, so that no run's time holds that."""
        if (key := (self.module, id(problem.objective))) not in _WARM:
            _WARM.add(key)
            if callable(self.algorithm):
                Entrant(lambda box, *_: box(box.upper), {}, 1)(problem, 0)
            else:
                Entrant(self.algorithm, self.parameters, 100)(problem, 0)

    def __call__(self, problem: Problem, seed: int) -> Solution:
        """One run."""
        if self.algorithm == OURS:
            found: Solution = import_module(_SOLVER).solve(problem, seed)
        else:
            solve = configure(self.algorithm, self.parameters)
            found = solve(problem, budget=self.evaluations, seed=seed)
        return found
