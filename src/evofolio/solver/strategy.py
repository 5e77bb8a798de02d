"""The solver's way in: each class of problem, and the stages that it goes through."""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import cache

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import must_stop
from evofolio.errors import SettingError
from evofolio.exact.enumeration import FEW_SETS, count_sets
from evofolio.exact.instance import Instance
from evofolio.exact.limit import ProofLimit
from evofolio.exact.methods import cannot_gain, is_decided
from evofolio.model.solution import Solution
from evofolio.solver import stages
from evofolio.solver.candidate import candidate_of
from evofolio.solver.run import Run
from evofolio.solver.searches import annealed, searched


class ProblemClass(Enum):
    """What decides how a problem is best attacked."""

    FEW_SETS = auto()
    PARITY = auto()
    CONVEX = auto()
    NO_GAIN = auto()  # a ratio to a convex risk, which a bound has shown never to be positive
    NOT_CONVEX = auto()


def _follow_guide(run: Run) -> None:
    """Solve the nearest convex problem, with an eighth of the work."""
    problem = run.instance.problem
    guided = run.instance.restated(problem.with_objective(measure=problem.objective.measure.guide))
    guide = Run(guided, run.generator, run.work / 8, near=run.near)
    _go_through(guide, ProblemClass.CONVEX)
    run.guide, run.near = guide.best, guide.near


STAGES: dict[ProblemClass, tuple[Callable[[Run], None], ...]] = {
    ProblemClass.FEW_SETS: (stages.try_all,),
    ProblemClass.PARITY: (stages.search_at_parity, stages.finish_proof),
    ProblemClass.CONVEX: (
        stages.relax,
        stages.descend,
        stages.branch_briefly,
        stages.search,
        stages.search_larger_sets,
        stages.check,
        stages.find_any,
        stages.finish_tree,
    ),
    ProblemClass.NO_GAIN: (stages.try_corners, stages.anneal, stages.finish_proof),
    ProblemClass.NOT_CONVEX: (_follow_guide, stages.anneal, stages.finish_proof),
}


def class_of(run: Run) -> ProblemClass:
    """The class of a problem that trying all sets has not decided.

    It can change during a run, but only to NO_GAIN, once a bound shows that no ratio is positive.
    """
    if run.instance.feasible.at_parity:
        return ProblemClass.PARITY
    if not run.instance.problem.objective.measure.is_convex:
        return ProblemClass.NOT_CONVEX
    return ProblemClass.NO_GAIN if cannot_gain(run.instance, run.best) else ProblemClass.CONVEX


def _go_through(run: Run, kind: ProblemClass) -> None:
    """The stages of this class, until the problem is decided, changes class, or must stop."""
    for stage in STAGES[kind]:
        if is_decided(run.instance, run.best) or (must_stop() and run.best.cost < math.inf):
            return
        stage(run)
        if class_of(run) != kind:
            return


class Strategy:
    """One seeded solver, which may serve many instances on the same positions.

    Args:
        seed: of all its random choices.
        effort: multiplies the counted work of every search. 1 is the default.
    """

    def __init__(self, seed: int, effort: float) -> None:
        if seed < 0:
            raise SettingError(f"The seed must be 0 or more, not {seed}.")
        if not 0 < effort < math.inf:
            raise SettingError(f"Effort must be above 0, not {effort:g}. The default is 1.")
        self._generator, self._effort = cache(lambda: np.random.default_rng(seed)), effort
        self._last_relaxed: Floats | None = None

    def best(
        self, instance: Instance, share: float = 1.0, proof: ProofLimit | None = None
    ) -> Solution:
        """The best portfolio that the stages find, on the instance's positions, with any bound.

        Args:
            instance: what to solve.
            share: of the effort that its searches get.
            proof: what a proof may spend after them, if one is wanted.
        """
        run = Run(instance, self._generator, share * self._effort, proof, self._last_relaxed)
        if count_sets(instance.feasible) <= FEW_SETS:
            _go_through(run, ProblemClass.FEW_SETS)
        _go_through(run, kind := class_of(run))
        if class_of(run) != kind:
            _go_through(run, class_of(run))
        self._last_relaxed = run.near
        return run.best

    def descend(self, instance: Instance, weights: Floats) -> Solution:
        """A short search from (n,) weights, which need not be feasible."""
        found = searched(instance, candidate_of(weights), 0.0, self._generator())
        is_exact = instance.feasible.at_parity or instance.problem.objective.measure.is_convex
        if is_exact or found.cost == math.inf:
            return found
        return annealed(instance, found, self._effort / 100, self._generator())
