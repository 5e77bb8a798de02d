"""The one record of an algorithm with its parameters and its budget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from evofolio.algorithms.core.registry import configure, gives_front
from evofolio.errors import SettingError
from evofolio.functions import is_function, load_function
from evofolio.model.problem import Problem
from evofolio.model.solution import Front


@dataclass(frozen=True)
class Method:
    """`method(problem, seed)` runs it once, and gives its Solution or its Front.

    Attributes:
        algorithm: a name such as "ga", a user's function, or its address "module:function".
        parameters: those left out take the algorithm's defaults.
        budget: the most evaluations of the objective.
    """

    algorithm: str | Callable[..., object]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    budget: int = 10_000

    def __call__(self, problem: Problem, seed: int) -> Any:
        return configure(self.algorithm, self.parameters)(problem, budget=self.budget, seed=seed)

    def front(self, problem: Problem, seed: int) -> Front:
        """One run for a whole front of risk against reward.

        A user's function minimises both objectives. Its front holds every undominated portfolio
        that it evaluated, which may be many more than a population.
        """
        front: Front = self.run(problem, seed, whole_front=True)[0]
        return front

    def run(self, problem: Problem, seed: int, whole_front: bool = False) -> tuple[Any, bool]:
        """The answer, and whether a user's function read the market's data to find it."""
        if is_function(self.algorithm):
            from evofolio.algorithms.core.black_box import run_function

            function = load_function(self.algorithm)
            return run_function(function, problem, self.parameters, self.budget, seed, whole_front)
        if whole_front and not gives_front(self.algorithm):
            raise SettingError(
                f"{self.algorithm} finds one portfolio, not a front. Choose one such as nsga2."
            )
        return self(problem, seed), False
