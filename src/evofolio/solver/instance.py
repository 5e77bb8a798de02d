"""A problem made ready for the kernels, with its assets in an order that their data decide."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.data.market import Market
from evofolio.errors import DataError, SettingError
from evofolio.model.constraints import Constraints, Target
from evofolio.model.exclusions import pair_array
from evofolio.model.objective import Goal, Inputs, Objective, Score
from evofolio.model.problem import Problem
from evofolio.solver.methods import Method, method_for
from evofolio.solver.task import Holding, Limits, Rules

_DUST = 1e-9  # a weight this near a bound is on it


@dataclass(frozen=True)
class Instance:
    """Asset i here is asset `order[i]` of the problem. Means fall from the first to the last."""

    market: Market
    objective: Objective
    constraints: Constraints
    inputs: Inputs
    order: Indices

    @classmethod
    def of(cls, problem: Problem) -> Self:
        given, objective = problem.market, problem.objective
        method_for(objective)
        if not problem.constraints.floor >= 0:
            raise SettingError("This solver is long only. Give a floor of 0 or more.")
        if not (np.isfinite(given.mean).all() and np.isfinite(given.covariance).all()):
            raise DataError(f"{given.name}: a mean or a covariance is not finite. Drop its asset.")
        # A computed variance's last bits depend on its column, so they must not decide.
        variances = given.covariance.diagonal().astype(np.float32)
        order = np.lexsort((np.array(given.assets), variances, -given.mean))
        market, place = given.select(order), np.argsort(order).tolist()
        pairs = tuple((place[i], place[j]) for i, j in problem.constraints.excluded_pairs)
        pairs = tuple(sorted({(min(pair), max(pair)) for pair in pairs}))
        constraints = replace(problem.constraints, excluded_pairs=pairs)
        if constraints.floor == 0 and not constraints.risk_parity:
            constraints = replace(constraints, or_fewer=True)  # held with no weight is not held
        return cls(market, objective, constraints, objective.inputs(market), order)

    def aiming(self, target: Target) -> Self:
        return replace(self, constraints=replace(self.constraints, target=target))

    @property
    def method(self) -> Method:
        return method_for(self.objective)

    @cached_property
    def rules(self) -> Rules:
        limits, objective = self.constraints, self.objective
        sizes = limits.sizes(self.market.size)
        bounds = limits.floor, min(limits.cap, 1.0), *limits.target
        return Rules(
            Limits(*map(float, bounds)),
            sizes.start,
            sizes.stop - 1,
            pair_array(limits.excluded_pairs),
            bool(limits.risk_parity),
            cast(Goal, int(objective.goal)),
            float(objective.risk_aversion),
            float(self.method.power),
            float(np.abs(self.market.mean).max()) or 1.0,
        )

    @cached_property
    def risk_unit(self) -> float:
        """The size of a typical asset's R."""
        return math.pow(self.market.covariance.diagonal().mean(), self.method.degree / 2)

    def start(self, held: Indices, weights: Floats | None = None) -> Holding:
        """These assets, with their share of the (n,) `weights` or equal ones, yet to be solved."""
        shares = np.full(len(held), 1 / len(held)) if weights is None else weights[held]
        aversion, tilt = self.rules.risk_aversion, 0.0
        if self.rules.goal == Goal.BEST_RATIO:
            tilt = self.risk_unit / self.rules.return_unit
        elif self.rules.goal == Goal.TRADE_OFF:
            tilt = (1 - aversion) / max(aversion, 1e-9)
        return Holding(np.array(held, dtype=np.int64), shares, np.inf, tilt)

    def score(self, holding: Holding) -> Score:
        return self.objective.measure.score(holding.held, holding.weights, self.inputs)

    def reward(self, holding: Holding) -> float:
        return float(holding.weights @ self.market.mean[holding.held])

    def trimmed(self, holding: Holding) -> Holding:
        """Without dust, and without the assets that have no weight."""
        weights = self.spread(holding)
        return holding._replace(held=np.flatnonzero(weights), weights=weights[weights > 0])

    def spread(self, holding: Holding) -> Floats:
        """The (n,) weights, without the inner solvers' dust."""
        shares, (floor, cap, *_) = holding.weights, self.rules.limits
        if not self.rules.parity:
            for bound in 0.0, floor, cap:
                shares = np.where(np.abs(shares - bound) < _DUST, bound, shares)
            inside = (floor < shares) & (shares < cap)
            shares[inside] *= 1 + (1 - shares.sum()) / (shares[inside].sum() or 1.0)
        weights = np.zeros(self.market.size)
        weights[holding.held] = np.clip(shares, 0.0, 1.0 if self.rules.parity else cap)
        return weights

    def as_given(self, holding: Holding) -> Floats:
        """The (n,) weights in the problem's own order."""
        weights = np.empty(self.market.size)
        weights[self.order] = self.spread(holding)
        return weights
