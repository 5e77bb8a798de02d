"""A benchmark's problems: on one market, the best portfolio of exactly K assets."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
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
    """One problem, in a form that can be sent to another process."""

    market: Market
    objective: str
    k: int
    floor: float = FLOOR

    @property
    def name(self) -> str:
        """Such as "dowjones/variance/10"."""
        return f"{self.market.name}/{self.objective}/{self.k}"

    @property
    def problem(self) -> Problem:
        """Every vector of its genes is a feasible portfolio."""
        limits = Constraints(self.floor, 1.0, self.k)
        return Problem(self.market, OBJECTIVES[self.objective], limits, MARGIN_KEYS)

    @cached_property
    def digest(self) -> str:
        """A hash of the problem and of its data, in single precision, lest a last bit count."""
        market = self.market
        digest = hashlib.sha256(repr((self.objective, self.k, self.floor, market.size)).encode())
        for values in market.returns, market.given_mean, market.given_covariance:
            digest.update(b"" if values is None else values.astype("<f4").tobytes())
        return digest.hexdigest()[:16]


def tasks_on(market: Market, kinds: Iterable[TaskKind], floor: float = FLOOR) -> list[Task]:
    """Where K leaves no choice, half the assets are held. Moments alone serve some kinds only."""
    fitted = dict.fromkeys(
        (kind.objective, held_of(kind.k, market.size))
        for kind in kinds
        if market.periods or not OBJECTIVES[kind.objective].measure.needs_history
    )
    return [Task(market, objective, k, floor) for objective, k in fitted]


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
