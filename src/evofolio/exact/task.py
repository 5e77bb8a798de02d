"""What the bounding solvers take and return, and the linear rows that they share."""

import math
import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from evofolio.arrays import Floats
from evofolio.errors import InfeasibleError
from evofolio.exact.risk_form import RiskForm
from evofolio.model.exclusions import pair_array
from evofolio.model.objective import Goal
from evofolio.model.problem import Problem

TOLERANCE = 1e-6  # the relative gap within which a portfolio counts as optimal
_SCALED_COST = 1e3  # well above the solvers' absolute tolerances


class Attempt(NamedTuple):
    """A solver's last portfolio, if any, and a cost below which no feasible portfolio lies."""

    weights: Floats | None
    bound: float


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise of_risk · risk − of_reward · reward, within the constraints other than parity."""

    problem: Problem
    form: RiskForm
    of_risk: float
    of_reward: float
    start: Floats | None
    deadline: float  # on `time.monotonic`
    nodes: int | None = None

    @property
    def is_ratio(self) -> bool:
        return self.problem.objective.goal == Goal.BEST_RATIO

    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def cost(self, weights: Floats) -> float:
        reward = float(self.problem.market.mean @ weights)
        return self.of_risk * self.form.risk(weights) - self.of_reward * reward

    @cached_property
    def loss_unit(self) -> float:
        """Losses in this unit give risks near 1, whatever the scale of the returns."""
        if self.start is None:
            return self.form.typical
        risk = math.pow(abs(self.form.risk(self.start)), 1 / self.form.power)
        return max(risk, 1e-3 * self.form.typical)

    @cached_property
    def cost_unit(self) -> float:
        rewards = abs(self.of_reward) * float(np.abs(self.problem.market.mean).max())
        return (self.of_risk * self.loss_unit**self.form.power + rewards or 1.0) / _SCALED_COST

    @property
    def negligible(self) -> float:
        """A gap, in cost units, at which a solver may stop. A ratio's rounds end near cost 0."""
        size = self.of_risk * self.loss_unit**self.form.power
        if self.start is not None and not self.is_ratio:
            size = abs(self.cost(self.start))
        return TOLERANCE / 20 * size / self.cost_unit

    def scaled(self) -> tuple[Floats, float, Floats]:
        """In those units: the (m, n) losses, the price of risk, and the (n,) prices of weights."""
        of_risk = self.of_risk * self.loss_unit**self.form.power / self.cost_unit
        of_weights = -self.of_reward * self.problem.market.mean / self.cost_unit
        return self.form.losses / self.loss_unit, of_risk, of_weights


class Choice(NamedTuple):
    """least ≤ rows · x ≤ most and lower ≤ x ≤ upper. x is n weights, then any n flags of 0 or 1."""

    rows: sparse.csr_array
    least: Floats
    most: Floats
    lower: Floats
    upper: Floats


def needs_flags(problem: Problem) -> bool:
    """Is there a choice of assets to make? If not, the feasible portfolios are a convex set."""
    limits, size = problem.constraints, problem.market.size
    optional_floor = limits.or_fewer and limits.floor > 0
    return limits.held(size) < size or optional_floor or bool(limits.excluded_pairs)


def choice(problem: Problem) -> Choice:
    limits, size, mean = problem.constraints, problem.market.size, problem.market.mean
    unit = float(np.abs(mean).max()) or 1.0
    whole = sparse.csr_array(np.vstack([np.ones(size), mean / unit]))
    least, most = [1.0, limits.target.least / unit], [1.0, limits.target.most / unit]
    if not needs_flags(problem):
        lower, upper = np.full(size, float(limits.floor)), np.full(size, float(limits.cap))
        return Choice(whole, np.array(least), np.array(most), lower, upper)

    sizes, each = limits.sizes(size), sparse.eye_array(size)
    cap = min(limits.cap, 1 - (sizes.start - 1) * limits.floor)
    pairs = pair_array(limits.excluded_pairs)
    members = (np.repeat(np.arange(len(pairs)), 2), pairs.ravel())
    rows = [
        [whole, None],
        [None, sparse.csr_array(np.ones((1, size)))],
        [each, -cap * each],
        [-each, limits.floor * each],
        [None, sparse.csr_array((np.ones(pairs.size), members), shape=(len(pairs), size))],
    ]
    least += [sizes.start if limits.floor > 0 else 0] + [-np.inf] * (2 * size + len(pairs))
    most += [sizes[-1]] + [0.0] * (2 * size) + [1.0] * len(pairs)
    matrix = sparse.block_array(rows, format="csr")
    matrix.eliminate_zeros()
    upper = np.repeat([cap, 1.0], size)
    return Choice(matrix, np.array(least), np.array(most), np.zeros(2 * size), upper)


def no_portfolio(problem: Problem) -> InfeasibleError:
    market, target = problem.market, problem.constraints.target
    return InfeasibleError(
        f"{market.name}: no portfolio within the constraints has a return from {target.least:g} "
        f"to {target.most:g}. Widen the target or the constraints."
    )
