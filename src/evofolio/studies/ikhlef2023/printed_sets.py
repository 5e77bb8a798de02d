"""The points of the paper's Table 1, and the ant of the rank-block rule that gives each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from evofolio.arrays import Indices
from evofolio.model.exclusions import Pairs
from evofolio.studies.ikhlef2023.instances import MarketAndSize, Universe
from evofolio.studies.ikhlef2023.rank_blocks import COLONY_SIZES, rank_blocks
from evofolio.studies.reproduced import Published, grade
from evofolio.studies.selection import select

PLAIN, PRINTED_PAIRS, RISING, INFERRED_PAIRS = FORMS = (
    "rank-blocks",
    "printed-pairs",
    "rising-blocks",
    "inferred-pairs",
)
"""The forms of the rule, in the order in which they are tried."""

AGREEMENT = 2e-4  # relative, on both sums: a few printed numbers have a slip in their last digits
_SLIP = 0.01  # of one sum, where the other agrees to its last digit

# The paper prints no pairs for these markets. The first asset of each pair, numbered from 1, was
# found by searching for the swaps that give the printed sums. Its partner is not identified: any
# asset that the same blocks hold would serve.
_INFERRED = {
    "sp100": [(15, 71), (63, 71), (73, 71)],
    "sp500": [(38, 361), (94, 361), (150, 361), (177, 361)],
}


class PrintedAnt(NamedTuple):
    """The ant that gives a printed point, under this `form` of the rule."""

    form: str
    ant: int
    held: Indices
    risk: float
    reward: float


@dataclass(frozen=True)
class PrintedSet:
    """A point of Table 1. Its sums are text, since their digits tell their rounding."""

    instance: MarketAndSize
    number: int
    risk: str
    reward: str
    origin: PrintedAnt | None = None

    def error(self, origin: PrintedAnt) -> float:
        """The larger relative difference between the printed sums and the ant's."""
        return max(
            abs(origin.risk / float(self.risk) - 1), abs(origin.reward / float(self.reward) - 1)
        )

    def exact_sums(self, origin: PrintedAnt) -> int:
        """How many of the ant's two sums round to the printed ones."""
        pairs = (self.risk, origin.risk), (self.reward, origin.reward)
        return sum(grade(printed, ours, 0) == "match" for printed, ours in pairs)

    def row(self) -> dict[str, Any]:
        """The point beside its ant. It is `given` if both sums agree."""
        row = self.instance._asdict() | {"point": self.number, "given": False, "exact_sums": 0}
        row |= {"printed_reward": self.reward, "printed_risk": self.risk}
        if ant := self.origin:
            row |= {"form": ant.form, "ant": ant.ant, "reward": ant.reward, "risk": ant.risk}
            row |= {"given": self.error(ant) <= AGREEMENT, "exact_sums": self.exact_sums(ant)}
        return row


def printed_sets(
    published: Published, universes: Mapping[str, Universe], instances: Sequence[MarketAndSize]
) -> list[PrintedSet]:
    """Table 1's points on these instances, each with its origin if the rule has one."""
    points, table = [], published.table(1)
    for instance in instances if published else ():
        rows = select(table, dataset=instance.dataset, k=instance.cardinality)
        origins = list(_origins(universes[instance.dataset], instance)) if len(rows) else []
        for number, sums in rows.set_index("metric").groupby("point")["text"]:
            point = PrintedSet(instance, number, sums["risk"], sums["return"])
            points.append(replace(point, origin=_first_origin(point, origins)))
    return points


def _first_origin(point: PrintedSet, origins: Sequence[PrintedAnt]) -> PrintedAnt | None:
    near = [origin for origin in origins if point.error(origin) <= _SLIP]
    both = (origin for origin in near if point.error(origin) <= AGREEMENT)
    return next(both, next((origin for origin in near if point.exact_sums(origin)), None))


def _origins(universe: Universe, instance: MarketAndSize) -> Iterator[PrintedAnt]:
    """The survivors of each form of the rule, in a colony of each of the paper's sizes."""
    inferred = tuple((i - 1, j - 1) for i, j in _INFERRED.get(instance.dataset, ()))
    forms: dict[str, tuple[Pairs, bool]] = {
        PLAIN: ((), False),
        PRINTED_PAIRS: (universe.case.given_pairs, False),
        RISING: ((), True),
        INFERRED_PAIRS: (inferred, False),
    }
    for form, (pairs, rising) in forms.items():
        if pairs or form in (PLAIN, RISING):
            every = rank_blocks(
                universe.summed, instance.cardinality, max(COLONY_SIZES), pairs, rising
            )
            for size in COLONY_SIZES:
                kept = every.select(np.flatnonzero(every.ants <= size)).survivors()
                yield from (PrintedAnt(form, *ant) for ant in zip(*kept, strict=True))
