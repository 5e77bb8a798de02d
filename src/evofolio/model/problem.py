"""The Problem that every solver takes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import interruptibly
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import RANDOM_KEYS, Encoding
from evofolio.model.measure import Inputs, Score
from evofolio.model.objective import BOUNDLESS_RATIO, Goal, Objective, cost_of


def market_covariance(market: Market) -> Floats:
    """`market.covariance`, whose first use can take seconds, which Ctrl-C need not wait for."""
    operations = market.size**2 * market.periods * ("covariance" not in vars(market))
    return interruptibly(lambda: market.covariance, operations)


@dataclass(frozen=True)
class Problem:
    """Minimise an objective over the weights of a market's n assets, which sum to one.

    Attributes:
        market: the assets' returns or moments, per period.
        objective: the risk, and the goal that makes a cost of it.
        constraints: what else the weights must satisfy. If their counts, bounds and pairs allow
            nothing, making the Problem raises an InfeasibleError.
        encoding: how a heuristic's genes become weights. Our solver ignores it.
        risk_free: a rate per period that has been taken off the market's returns and off the
            required return. Messages add it back.
    """

    market: Market
    objective: Objective
    constraints: Constraints = field(default_factory=Constraints)
    encoding: Encoding = RANDOM_KEYS
    risk_free: float = 0.0

    def __post_init__(self) -> None:
        self.constraints.check(self.market.size, self.market.assets)

    def score(self, weights: Floats) -> Score:
        """Risk, reward and penalty of (n,) weights, per period. The reward is after trading costs.

        It is uncompiled: for checks, not for searches.
        """
        limited = self.constraints.cardinality is not None or self.constraints.or_fewer
        held = np.flatnonzero(weights) if limited else np.arange(len(weights))
        risk, reward, penalty = self.objective.measure.score(held, weights[held], self._inputs)
        return risk, reward - self._trading_cost(weights), penalty

    def cost(self, weights: Floats) -> float:
        """The objective of (n,) weights, which is minimised.

        By the goal it is the risk, λ·risk − (1 − λ)·reward, or −reward / risk; plus any penalty.
        """
        return cost_of(self.score(weights), self.objective.goal, self.objective.risk_aversion)

    def reward(self, weights: Floats) -> float:
        """μᵀw − trading_cost·Σ|w − holdings|: the mean return per period of (n,) weights."""
        return float(weights @ self.market.mean) - self._trading_cost(weights)

    def with_constraints(self, **changes: Any) -> Self:
        """A copy with these attributes of `Constraints` changed, such as `cardinality=5`."""
        return replace(self, constraints=replace(self.constraints, **changes))

    def with_objective(self, **changes: Any) -> Self:
        """A copy with these attributes of `Objective` changed, such as `goal=Goal.BEST_RATIO`."""
        return replace(self, objective=replace(self.objective, **changes))

    def gap(self, cost: float, bound: float) -> float:
        """(cost − bound) / max(|cost|, `least_cost`).

        It is infinite for a boundless ratio, which nothing proves.
        """
        if self.objective.goal == Goal.BEST_RATIO and cost < -BOUNDLESS_RATIO:
            return math.inf
        return float((cost - bound) / max(abs(cost), self.least_cost))

    @cached_property
    def risk_unit(self) -> float:
        """A typical asset's risk: the assets' mean variance, or its root for a risk in returns."""
        measure, variance = self.objective.measure, float(self.market.covariance.diagonal().mean())
        return math.pow(max(variance, 1e-24), measure.degree / measure.power / 2)

    @cached_property
    def least_cost(self) -> float:
        """A cost nearer to 0 counts as this in a gap, lest rounding pass for one.

        It is that of a thousandth of a typical asset.
        """
        objective = self.objective
        if objective.goal == Goal.BEST_RATIO:
            return 1e-3
        risk = self.risk_unit * 1e-3 ** (objective.measure.degree / objective.measure.power)
        of_risk = objective.risk_aversion if objective.goal == Goal.TRADE_OFF else 1.0
        reward = 1e-3 * max(float(np.abs(self.market.mean).max()), 1e-9)
        return float(of_risk * risk + (1 - of_risk) * reward)

    def inputs(self, market: Market | None = None) -> Inputs:
        """What the measure's kernels read of this `market`, by default the problem's own."""
        market = market or self.market
        market_covariance(market)
        return self.objective.measure.with_own(self.objective.inputs(market))

    @cached_property
    def _inputs(self) -> Inputs:
        return self.inputs()

    def _trading_cost(self, weights: Floats) -> float:
        limits = self.constraints
        return limits.trading_cost * limits.turnover(weights) if limits.trading_cost else 0.0
