"""Handing a Problem to the chosen algorithm, and its answer to the certifier."""

from dataclasses import dataclass, replace

from evofolio.algorithms.by_name import Heuristic
from evofolio.api.catalogue import OWN_SOLVER, resolve
from evofolio.api.options import Options
from evofolio.arrays import Floats
from evofolio.errors import SolverError
from evofolio.evaluation.performance import ratio
from evofolio.model.feasibility import violation
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.solver.frontier import frontier
from evofolio.solver.solve import solve

_PROVED = 1e-7  # relative


@dataclass(frozen=True, eq=False)
class Answer:
    """`cost` is minimised, and no feasible portfolio's lies below `bound`."""

    weights: Floats
    cost: float
    bound: float | None = None
    optimal: bool = False
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        if self.optimal:
            return 0.0
        return ratio(max(self.cost - self.bound, 0.0), abs(self.cost))

    @property
    def status(self) -> str:
        return "optimal" if self.optimal else "best found"


def find_best(problem: Problem, options: Options) -> Answer:
    if options.algorithm == OWN_SOLVER:
        found = solve(problem, options.seed)
    else:
        found = _heuristic(options).best(problem)
    if fault := violation(problem, found.weights):
        raise SolverError(
            f"{options.algorithm} ended with a portfolio that breaks {fault}. "
            "Try another seed or algorithm."
        )
    answer = Answer(found.weights, found.cost, found.bound)
    return replace(answer, optimal=answer.gap is not None and answer.gap <= _PROVED)


def find_front(problem: Problem, options: Options, points: int) -> Front:
    if options.algorithm == OWN_SOLVER:
        return frontier(problem, points, options.seed)
    return _heuristic(options).front(problem, points)


def certified(problem: Problem, answer: Answer, options: Options, seconds: float) -> Answer:
    """A named algorithm keeps its own portfolio, so that the gap judges that algorithm."""
    from evofolio.exact.certificate import certify  # SCIP and HiGHS are slow to import

    if answer.optimal:
        return answer
    proof = certify(problem, answer.weights, seconds)
    notes = (proof.note,) if proof.note else ()
    if options.algorithm == OWN_SOLVER:
        return Answer(proof.weights, proof.cost, proof.bound, proof.optimal, notes)
    if proof.cost >= answer.cost - _PROVED * abs(answer.cost):
        return Answer(answer.weights, answer.cost, proof.bound, proof.optimal, notes)
    beaten = f"A better portfolio than that of {options.algorithm} exists. Try the default solver."
    return Answer(answer.weights, answer.cost, proof.bound, False, (beaten,))


def _heuristic(options: Options) -> Heuristic:
    name, preset = resolve(options.algorithm)
    return Heuristic(name, preset | options.parameters, options.evaluations, options.seed)
