"""The one record of an algorithm with its parameters and its budget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from evofolio.algorithms.core.registry import configure
from evofolio.model.problem import Problem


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
