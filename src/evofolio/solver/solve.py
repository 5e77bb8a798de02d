"""The best portfolio that our own solver finds. docs/solver.md has the method and its limits."""

from dataclasses import replace

from evofolio.exact.certificate import concluded
from evofolio.exact.limit import ProofLimit
from evofolio.exact.methods import instance_of
from evofolio.kernel_cache import cpu_clock
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.solver.strategy import Strategy


def solve(
    problem: Problem, seed: int = 0, effort: float = 1.0, proof: ProofLimit | None = None
) -> Solution:
    """`effort` scales the counted work. Without a `proof`, only a proved optimum has a bound."""
    started = cpu_clock()
    instance = instance_of(problem)
    found = concluded(instance, Strategy(seed, effort).best(instance, proof=proof), proof)
    if not (proof or found.optimal):
        found = replace(found, bound=None, gap=None, method="none")
    return replace(found, seconds=cpu_clock() - started)
