"""A benchmark's problems: on one market, the best portfolio of exactly K assets, or the front."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from evofolio.arrays import Mask
from evofolio.data.market import Market
from evofolio.errors import DataError, suggest
from evofolio.evaluation.backtest import eligible
from evofolio.model.constraints import Constraints, held_of
from evofolio.model.encodings.margin_keys import MARGIN_KEYS
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named, risk_names
from evofolio.strict import Strict

FLOOR = 0.01
CHANG_K, CHANG_BUDGET = 10, 1000  # Chang et al. (2000): assets held, and evaluations for each asset
POINTS = 50  # of a frontier: its values of λ, and the most portfolios by which a front is scored

# The least of each risk, under the risk's own name, and the best Sharpe ratio.
OBJECTIVES = {name: Objective(risk_named(name)) for name in risk_names() if name != "skewness"}
OBJECTIVES["sharpe"] = Objective(VOLATILITY, Goal.BEST_RATIO)


def _known(objective: str) -> str:
    if objective not in OBJECTIVES:
        raise ValueError(f"'{objective}' is no objective. {suggest(objective, OBJECTIVES)}")
    return objective


Aim = Annotated[str, AfterValidator(_known)]


class TaskKind(Strict):
    """A problem on each market: what to optimise, with exactly `k` assets."""

    objective: Aim
    k: Annotated[int, Field(ge=2)]


@dataclass(frozen=True, eq=False)
class Task:
    """One problem, in a form that can be sent to another process.

    Attributes:
        risk_aversion: λ, to minimise λ·risk − (1 − λ)·return in place of the risk.
        whole_front: to minimise both the risk and minus the return.
    """

    market: Market
    objective: str
    k: int
    floor: float = FLOOR
    risk_aversion: float | None = None
    whole_front: bool = False

    @property
    def on_frontier(self) -> bool:
        """Does it ask for a point of a frontier, or for all of it?"""
        return self.whole_front or self.risk_aversion is not None

    @property
    def name(self) -> str:
        """Such as "dax/variance/10", which "/lambda=0.510" or "/front" may follow."""
        part = "" if self.risk_aversion is None else f"/lambda={self.risk_aversion:.3f}"
        return f"{self.market.name}/{self.objective}/{self.k}{part}{'/front' * self.whole_front}"

    @property
    def problem(self) -> Problem:
        """Every vector of its genes is a feasible portfolio."""
        objective = OBJECTIVES[self.objective]
        if self.risk_aversion is not None:
            objective = replace(objective, goal=Goal.TRADE_OFF, risk_aversion=self.risk_aversion)
        return Problem(self.market, objective, Constraints(self.floor, 1.0, self.k), MARGIN_KEYS)

    @cached_property
    def digest(self) -> str:
        """A hash of the problem and of its data, in single precision, lest a last bit count."""
        market = self.market
        digest = hashlib.sha256(repr((self.objective, self.k, self.floor, market.size)).encode())
        for values in market.returns, market.given_mean, market.given_covariance:
            digest.update(b"" if values is None else values.astype("<f4").tobytes())
        if self.on_frontier:
            digest.update(repr((self.risk_aversion, self.whole_front)).encode())
        return digest.hexdigest()[:16]


def tasks_on(market: Market, kinds: Iterable[TaskKind], floor: float = FLOOR) -> list[Task]:
    """Where K leaves no choice, half the assets are held. Moments alone serve some kinds only."""
    fitted = dict.fromkeys(
        (kind.objective, held_of(kind.k, market.size))
        for kind in kinds
        if market.periods or not OBJECTIVES[kind.objective].measure.needs_history
    )
    return [Task(market, objective, k, floor) for objective, k in fitted]


def frontier_tasks(
    market: Market, k: int = CHANG_K, floor: float = FLOOR, whole_front: bool = False
) -> list[Task]:
    """Chang's problems of mean and variance, from λ = 0 to 1. Or one for the whole front."""
    task = Task(market, "variance", held_of(k, market.size), floor)
    if whole_front:
        return [replace(task, whole_front=True)]
    return [replace(task, risk_aversion=step / (POINTS - 1)) for step in range(POINTS)]


def latest(market: Market, window: int) -> Market:
    """The last `window` periods of the assets that can then be bought."""
    if market.periods:
        market = market.window(max(market.periods - window, 0), market.periods)
    if (kept := buyable(market)).sum() < 2:
        raise DataError(
            f"{market.name}: fewer than 2 assets are listed for all of the last "
            f"{market.periods} periods, move, and trade in the last. Use fewer periods."
        )
    return market.select(kept)


def buyable(market: Market) -> Mask:
    """A price that never moves is a halt, which would pass for an asset without risk."""
    if not market.periods:
        return np.ones(market.size, dtype=bool)
    mask: Mask = eligible(market) & (np.ptp(market.returns, axis=0) > 0)
    return mask
