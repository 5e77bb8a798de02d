"""A Problem made ready for the kernels of the exact methods and of our own search."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import MATRIX, of_one_type
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError
from evofolio.model.feasible_set import FEASIBLE_SET, FeasibleSet, feasible_set
from evofolio.model.measure import INPUTS, MEASURE, SUBPROBLEM, Inputs
from evofolio.model.problem import Problem, market_covariance

_DUST = 1e-9  # a weight this near a bound is on it


@of_one_type
class KernelProblem(NamedTuple):
    """An instance as kernels take it. R is what the measure's subproblem minimises."""

    score: Any
    subproblem: Any
    inputs: Inputs
    feasible: FeasibleSet
    perspective: Floats  # as in a Subproblem
    goal: Any  # a Goal, as a plain int
    risk_aversion: float
    power: float  # R is the risk to this power
    degree: float  # and grows as the returns to this one
    risk_unit: float  # a typical asset's R


KERNEL_PROBLEM = KernelProblem(MEASURE, SUBPROBLEM, INPUTS, FEASIBLE_SET, MATRIX, 0, *[0.0] * 4)


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem on positions: its assets, sorted so that the order of columns changes nothing.

    Where shorts are allowed, each asset comes a second time, for its short side. Methods take and
    give (n,) weights of positions, and `to_assets` turns those into the problem's.

    Attributes:
        problem: as it was stated.
        order: position i is the asset order[i], or its long side. They fall in mean return.
        market, inputs, feasible: the market, the measure's inputs and the limits, by position.
        row_names: of the rows of `feasible`, for messages.
    """

    problem: Problem
    order: Indices  # position i is the asset order[i], or its long side
    market: Market  # of the positions
    inputs: Inputs
    feasible: FeasibleSet
    row_names: list[str]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The instance of a problem.

        Raises:
            SettingError: for a negative floor, or a risk aversion or confidence out of range.
            DataError: if a mean or a covariance is not finite.
        """
        given, objective = problem.market, problem.objective
        if not np.min(problem.constraints.floor) >= 0:
            raise SettingError("A floor bounds a weight's size. Give 0 or more, and max_short.")
        if not 0 <= objective.risk_aversion <= 1:
            raise SettingError(
                f"Risk aversion must be from 0 to 1, not {objective.risk_aversion:g}."
            )
        if not 0 < objective.confidence < 1:
            raise SettingError(
                f"Confidence must lie between 0 and 1, not {objective.confidence:g}."
            )
        if not (np.isfinite(given.mean).all() and np.isfinite(market_covariance(given)).all()):
            raise DataError(f"{given.name}: a mean or a covariance is not finite. Drop its asset.")
        # A computed variance's last bits depend on its column, so they must not decide.
        variances = given.covariance.diagonal().astype(np.float32)
        order = np.lexsort((np.array(given.assets), variances, -given.mean))
        market = given.select(np.tile(order, 2 if problem.constraints.max_short else 1))
        return cls(problem, order, market, problem.inputs(market), *feasible_set(problem, order))

    def restated(self, problem: Problem) -> Self:
        """The instance of another `problem` on the same market, with the same positions."""
        same = problem.objective.measure is self.problem.objective.measure
        inputs = self.inputs if same else problem.inputs(self.market)
        return type(self)(
            problem, self.order, self.market, inputs, *feasible_set(problem, self.order)
        )

    @cached_property
    def kernel(self) -> KernelProblem:
        """This instance as kernels take it."""
        objective, measure = self.problem.objective, self.problem.objective.measure
        return KernelProblem(
            measure.score.in_order if measure.is_convex else measure.score,
            measure.subproblem,
            self.inputs,
            self.feasible,
            np.empty((2, 0)),
            int(objective.goal),
            float(objective.risk_aversion),
            float(measure.power),
            float(measure.degree),
            self.problem.risk_unit**measure.power,
        )

    def operations(self, size: int) -> float:
        """Roughly, the arithmetic in solving the weights of `size` positions."""
        measure, periods = self.problem.objective.measure, self.inputs.history.shape[1]
        per_period = 2 if self.feasible.at_parity else (size + 20) * measure.work
        return float(size**3 + 3000 + periods * size * per_period)

    def to_positions(self, weights: Floats) -> Floats:
        """The weights of the positions, from (n,) weights in the problem's own order."""
        ordered = np.asarray(weights[self.order], dtype=float)
        if self.market.size == len(ordered):
            return ordered
        return np.append(np.maximum(ordered, 0.0), np.minimum(ordered, 0.0))

    def to_assets(self, positions: Floats) -> Floats:
        """(n,) weights in the problem's own order, from those of the `positions`.

        A weight within 10⁻⁹ of 0, a bound or today's holding is put on it, and the other weights
        restore the sum of one.
        """
        shares, feasible = positions.copy(), self.feasible
        if not feasible.at_parity:
            inside = shares != 0
            levels = [np.zeros(len(shares)), feasible.lower, feasible.upper, feasible.holdings]
            for level in filter(len, levels):
                near = inside & (np.abs(shares - level) < _DUST)
                shares, inside = np.where(near, level, shares), inside & ~near
            sizes = np.abs(shares[inside])
            shares[inside] += (1 - shares.sum()) * sizes / (sizes.sum() or 1.0)
        weights = np.empty(len(self.order))
        weights[self.order] = shares.reshape(-1, len(self.order)).sum(axis=0)
        return weights
