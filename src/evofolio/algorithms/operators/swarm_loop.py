"""The loop that the two-objective swarms share. They differ in how genes become portfolios."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from evofolio.algorithms.core.evaluator import Evaluator, evaluator_of
from evofolio.algorithms.operators.constraint_handling import PENALTIES, Rule, beats, judge
from evofolio.algorithms.operators.grid_archive import (
    GridArchive,
    admit_particles,
    choose_leaders,
    new_archive,
    prune,
    review,
)
from evofolio.algorithms.operators.swarm import (
    Motion,
    Swarm,
    copy_lanes,
    copy_scores,
    first_best,
    lanes_in_use,
    new_swarm,
    steer,
)
from evofolio.algorithms.operators.swarm_scores import (
    Scorer,
    score_exactly,
    score_variances,
    scorer_of,
)
from evofolio.arrays import Floats
from evofolio.compiled import Callback, cpu_clock, kernel, lean_helper, must_stop
from evofolio.errors import SettingError
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.numerics.lanes import LANES
from evofolio.strict import Count, NonNegative, Positive, Probability, Strict


class SwarmParameters(Strict):
    """What the two-objective swarms share. Speeds are changes of weight per iteration."""

    population: Count = 200  # particles, and the archive's capacity
    inertia: NonNegative = 0.4
    cognitive: NonNegative = 1.494  # the pull of a particle's own best
    social: NonNegative = 1.494  # the pull of its leader
    least_speed: NonNegative = 0.002
    most_speed: Positive = 0.2
    clamp: Literal["value", "magnitude"] = "value"  # by value, a negative speed becomes the least
    reversal: Probability = 0.5  # of each clamped speed
    divisions: Annotated[Count, Field(le=100)] = 10  # of the archive's grid, along each objective

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        if self.least_speed > self.most_speed:
            raise ValueError(
                f"least_speed {self.least_speed:g} is above most_speed {self.most_speed:g}. "
                "Lower it."
            )
        return self

    def motion(self, mutation: float, steers_bits: bool = False) -> Motion:
        """These parameters in the form that kernels take."""
        pulls = self.inertia, self.cognitive, self.social
        speeds = self.least_speed, self.most_speed
        by_magnitude = self.clamp == "magnitude"
        return Motion(*pulls, *speeds, by_magnitude, self.reversal, mutation, steers_bits)


@dataclass(frozen=True)
class Design:
    """What sets one swarm apart. `place` is a PLACER."""

    place: Callback[Any, None]
    rule: Rule
    mutation: float = 0.0
    steers_bits: bool = False


def run_swarm(
    problem: Problem, parameters: SwarmParameters, design: Design, budget: int, seed: int
) -> tuple[Front, Floats]:
    """The last archive, and its members' (m, 3) standings. Only whole iterations are run.

    The objectives are the measure's risk, with its penalty if it has one, and its reward. The
    members are repaired and scored in double precision at the end.
    """
    size, assets = parameters.population, problem.market.size
    if budget < size:
        raise SettingError(
            f"A budget of {budget} evaluations cannot place {size} particles. "
            "Raise it, or lower the population."
        )
    started = cpu_clock()
    evaluator, rule = evaluator_of(problem, seed), design.rule
    swarm = new_swarm(size, assets, len(evaluator.held), has_gaps=bool(rule.handling))
    positions = swarm.genes[: len(swarm.velocities), :assets]
    positions[:] = evaluator.rng.uniform(*evaluator.limits, positions.shape)
    archive = new_archive(swarm, parameters.divisions)
    motion = parameters.motion(design.mutation, design.steers_bits)
    scorer, iterations = scorer_of(problem, evaluator, size, rule.tolerance), int(budget // size)
    count = _iterate(evaluator, swarm, archive, motion, rule, design.place, scorer, iterations)
    risk, loss = swarm.points[:count].T
    kept = np.lexsort((loss, risk))
    if rule.handling not in PENALTIES:  # some may have been unbeaten only by rounding
        kept = kept[loss[kept] < np.minimum.accumulate([np.inf, *loss[kept[:-1]]])]
    weights = np.zeros((len(kept), assets))
    np.put_along_axis(weights, scorer.held[kept], scorer.weights[kept], axis=1)
    front = Front(weights, risk[kept], -loss[kept], iterations * size, cpu_clock() - started)
    return front, swarm.standings[archive.rows[kept]]


@kernel
def _iterate(
    evaluator: Evaluator,
    swarm: Swarm,
    archive: GridArchive,
    motion: Motion,
    rule: Rule,
    place: Any,
    scorer: Scorer,
    iterations: int,
) -> int:
    """Returns the archive's size. Its members end up in the first particles' places, scored."""
    size, rng = len(swarm.leaders), evaluator.rng
    in_use = np.arange(4 * size)
    for particle in range(size):
        in_use[size + particle] = first_best(swarm) + particle
    count, allowance = 0, np.nan
    for iteration in range(iterations):
        if iteration:
            if must_stop():
                break
            choose_leaders(archive, swarm, count, rng)
            steer(swarm, motion, rng)
        place(swarm, motion, evaluator.limits, rng)
        if len(scorer.rounded):
            score_variances(swarm, scorer, evaluator.inputs.mean)
        else:
            score_exactly(evaluator, swarm, scorer, size)
        rescores = rule.rescores and iteration > 0
        reviewed = count if rescores and rule.binds_archive else 0
        for member in range(reviewed):
            in_use[2 * size + member] = archive.rows[member]
        judged = 2 * size + reviewed if rescores else size
        allowance = judge(swarm, in_use[:judged], rule, allowance)
        if reviewed:
            count = review(archive, swarm, count)
        _remember(swarm, iteration == 0)
        for particle in range(0 if rule.binds_archive else size):
            swarm.standings[particle, 0] = 0.0
        count = prune(archive, swarm, admit_particles(archive, swarm, count), rng)
    for member in range(count):
        genes = swarm.archived[archive.rows[member] - 2 * first_best(swarm)]
        for gene in range(len(genes)):
            swarm.genes[member // LANES, gene, member % LANES] = genes[gene]
    score_exactly(evaluator, swarm, scorer, count)
    return count


@lean_helper
def _remember(swarm: Swarm, first: bool) -> None:
    """A particle becomes its own best unless the old one beats it."""
    blocks = len(swarm.velocities)
    for block in range(blocks):
        improved = 0
        for lane in range(lanes_in_use(swarm, block)):
            particle = block * LANES + lane
            best = first_best(swarm) + particle
            improves = first | (not beats(swarm.standings, best, particle))
            copy_scores(swarm, best - improves * first_best(swarm), best)
            improved |= int(improves) << lane
        copy_lanes(swarm.genes[block], swarm.genes[blocks + block], improved)
        copy_lanes(swarm.excesses[block], swarm.excesses[blocks + block], improved)
