"""The best portfolio that our own solver finds. docs/solver.md has the method and its limits."""

from evofolio.errors import SolverError
from evofolio.kernel_cache import cpu_clock
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.solver.instance import Instance
from evofolio.solver.strategy import Strategy


def solve(problem: Problem, seed: int = 0, effort: float = 1.0) -> Solution:
    """`effort` scales the counted work. The `bound` is set only where the optimum is proved."""
    started = cpu_clock()
    instance, strategy = Instance.of(problem), Strategy(seed, effort)
    holding, proved = strategy.best(instance)
    weights = instance.as_given(holding)
    if broken := violation(problem, weights):
        raise SolverError(f"Rounding made the best portfolio break {broken}. Loosen it a little.")
    cost = float(problem.cost(weights))
    seconds = cpu_clock() - started
    return Solution(weights, cost, cost if proved else None, strategy.evaluations, seconds)
