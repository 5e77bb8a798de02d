"""The loop that the two-objective swarms share. They differ in how genes become portfolios."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from evofolio.algorithms.core.evaluator import Evaluator, evaluator_of, score_portfolio
from evofolio.algorithms.operators.constraint_handling import Rule, beats, judge
from evofolio.algorithms.operators.grid_archive import (
    GridArchive,
    admit,
    choose_leaders,
    new_archive,
    prune,
    review,
)
from evofolio.algorithms.operators.swarm import Motion, Swarm, copy_row, new_swarm, steer
from evofolio.arrays import Floats
from evofolio.compiled import Callback, cpu_clock, kernel, lean_helper, must_stop
from evofolio.errors import SettingError
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.moments import expected_return, fill_contributions
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.numerics.tiles import aligned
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
    """What sets one swarm apart. `place` is a PLACER; an asset's first gene is its weight."""

    place: Callback[Any, None]
    genes_per_asset: int
    rule: Rule
    mutation: float = 0.0
    steers_bits: bool = False


class Covariance(NamedTuple):
    """What the risk contributions are computed from."""

    rows: Floats  # (n, at least n) aligned
    contributions: Floats  # scratch, as long as a row
    is_risk: bool  # their sum is the risk, and no portfolio needs repair


def run_swarm(
    problem: Problem, parameters: SwarmParameters, design: Design, budget: int, seed: int
) -> tuple[Front, Floats]:
    """The last archive, and its members' (m, 3) standings. Only whole iterations are run.

    The objectives are the measure's risk, with its penalty if it has one, and its reward.
    """
    size, assets = parameters.population, problem.market.size
    if budget < size:
        raise SettingError(
            f"A budget of {budget} evaluations cannot place {size} particles. "
            "Raise it, or lower the population."
        )
    started = cpu_clock()
    evaluator, rule = evaluator_of(problem, seed), design.rule
    genes, held = assets * design.genes_per_asset, problem.constraints.held(assets)
    swarm = new_swarm(size, assets, genes, held, has_gaps=bool(rule.handling))
    floor, cap = evaluator.limits.floor, evaluator.limits.cap
    swarm.genes[:size, :assets] = evaluator.rng.uniform(floor, cap, (size, assets))
    archive = new_archive(size, parameters.divisions)
    motion = parameters.motion(design.mutation, design.steers_bits)
    is_plain = problem.objective.measure is VARIANCE and not evaluator.penalty
    padded = aligned(problem.market.covariance)
    covariance = Covariance(padded, aligned(padded[:1])[0], is_plain)
    iterations = int(budget // size)
    count = _iterate(evaluator, swarm, archive, motion, rule, design.place, covariance, iterations)
    rows = archive.rows[:count]
    rows = rows[np.argsort(swarm.points[rows, 0], kind="stable")]
    weights = np.zeros((count, assets))
    np.put_along_axis(weights, swarm.held[rows], swarm.weights[rows], axis=1)
    risk, reward = swarm.points[rows, 0], -swarm.points[rows, 1]
    front = Front(weights, risk, reward, iterations * size, cpu_clock() - started)
    return front, swarm.standings[rows]


@kernel
def _iterate(
    evaluator: Evaluator,
    swarm: Swarm,
    archive: GridArchive,
    motion: Motion,
    rule: Rule,
    place: Any,
    covariance: Covariance,
    iterations: int,
) -> int:
    size, rng = len(swarm.leaders), evaluator.rng
    in_use = np.arange(4 * size)
    count, allowance = 0, np.nan
    for iteration in range(iterations):
        if iteration:
            if must_stop():
                break
            choose_leaders(archive, swarm, count, rng)
            steer(swarm, motion, rng)
        place(swarm, motion, evaluator.limits, rng)
        _evaluate(evaluator, swarm, covariance)
        rescores = rule.rescores and iteration > 0
        reviewed = count if rescores and rule.binds_archive else 0
        for member in range(reviewed):
            in_use[2 * size + member] = archive.rows[member]
        judged = 2 * size + reviewed if rescores else size
        allowance = judge(swarm, in_use[:judged], rule, allowance)
        if reviewed:
            count = review(archive, swarm, count)
        count = _remember(swarm, archive, count, rule, iteration == 0)
        count = prune(archive, swarm, count, rng)
    return count


@lean_helper
def _evaluate(evaluator: Evaluator, swarm: Swarm, covariance: Covariance) -> None:
    """Set each particle's point, and its gaps |wᵢ(Σw)ᵢ − wᵀΣw / K| from risk parity."""
    rows, contributions, is_risk = covariance
    for particle in range(len(swarm.leaders)):
        held, weights, gaps = swarm.held[particle], swarm.weights[particle], swarm.gaps[particle]
        risk = reward = penalty = variance = 0.0
        if not is_risk:
            risk, reward, penalty = score_portfolio(evaluator, held, weights)
        if is_risk or len(gaps):
            variance = fill_contributions(held, weights, rows, contributions)
        if is_risk:
            risk, reward = variance, expected_return(held, weights, evaluator.inputs.mean)
        swarm.points[particle, 0], swarm.points[particle, 1] = risk + penalty, -reward
        for slot in range(len(gaps)):
            gaps[slot] = abs(contributions[slot] - variance / len(gaps))


@lean_helper
def _remember(swarm: Swarm, archive: GridArchive, count: int, rule: Rule, first: bool) -> int:
    """A particle becomes its own best unless the old one beats it, and applies to the archive."""
    size = len(swarm.leaders)
    for particle in range(size):
        if first or not beats(swarm.standings, size + particle, particle):
            copy_row(swarm, particle, size + particle)
        if not rule.binds_archive:
            swarm.standings[particle, 0] = 0.0
        count = admit(archive, swarm, count, particle)
    return count
