"""The problems: a market, how many of its assets to hold, and which pairs not to hold together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from evofolio.data.market import Market
from evofolio.model.constraints import Constraints
from evofolio.model.exclusions import Pairs, most_correlated
from evofolio.model.solution import Front
from evofolio.strict import Count, Distinct, Positive, Probability, Strict

STUDY = "ikhlef2023"
INSTANCE = ["dataset", "cardinality"]  # the columns that name one

End = Literal["highest-return", "lowest-risk"]


class Case(Strict):
    """What the study does on one dataset. Assets are numbered from 1, as in the paper.

    Stage 2 weights the `sets` at these ends of stage 1's front. It uses the first `crossover`
    probability, and tries any others on NSGA-III alone.
    """

    cardinalities: Annotated[list[Annotated[int, Field(ge=2)]], Distinct] = Field(default=[10])
    excluded: list[tuple[Count, Count]] = Field(default=[])
    exclude_most_correlated: Annotated[int, Field(ge=0)] = 0
    ant_iterations: Count = 100
    more_ants: list[Count] = Field(default=[])  # further sizes of the colony as written
    crossover: Annotated[list[Probability], Distinct] = Field(default=[0.9])
    sets: Annotated[list[End], Distinct] = Field(default=["highest-return"])

    @property
    def given_pairs(self) -> Pairs:
        """The `excluded` pairs, as positions from 0."""
        return tuple((first - 1, second - 1) for first, second in self.excluded)


class Effort(Strict):
    """How much work goes into each exact frontier."""

    points: Annotated[int, Field(ge=2)] = 200
    search: Positive = 0.1  # our solver's effort; each point also starts from its neighbours
    nodes: Count = 5000  # of one point's branch and bound
    branch_up_to: Count = 250  # assets; larger markets keep the QP's bound
    enumerate_up_to: Count = 100_000_000  # sets


@dataclass(frozen=True)
class Universe:
    """A dataset as the paper sees it."""

    source: Market
    case: Case

    @cached_property
    def market(self) -> Market:
        """For stage 2 and the exact frontier: of log returns, where there is a history."""
        return self.source.with_log_moments() if self.source.periods else self.source

    @cached_property
    def correlated(self) -> Market:
        """For stage 1 as written: eq. 4.2 has correlations in place of covariances."""
        deviation = np.sqrt(self.market.covariance.diagonal())
        deviation = np.where(deviation > 0, deviation, 1.0)
        correlation = self.market.covariance / np.outer(deviation, deviation)
        return replace(self.market, given_covariance=correlation)

    @property
    def summed(self) -> Market:
        """For stage 1 as Table 1 has it: with correlations only where the source gives those."""
        return self.market if self.source.periods else self.correlated

    @cached_property
    def pairs(self) -> Pairs:
        """All excluded pairs: the given ones, and then the most correlated."""
        count = self.case.exclude_most_correlated
        found = most_correlated(self.correlated.covariance, count) if count else ()
        return self.case.given_pairs + found

    def constraints(self, cardinality: int) -> Constraints:
        """Hold so many assets, and no excluded pair."""
        return Constraints(cardinality=cardinality, excluded_pairs=self.pairs)


class MarketAndSize(NamedTuple):
    """A market, and the number K of its assets to hold."""

    dataset: str
    cardinality: int

    def __str__(self) -> str:
        return f"{self.dataset}, K = {self.cardinality}"


def summed_front(front: Front, count: int) -> dict[str, Any]:
    """A front of equal weights in the paper's unweighted sums, with its sets end to end."""
    sets = np.nonzero(front.weights)[1]
    return {"risk": front.risk * count**2, "reward": front.reward * count, "sets": sets}
