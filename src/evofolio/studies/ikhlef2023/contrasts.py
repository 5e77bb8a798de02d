"""Stage 2's effects, under the reading that decides and under the others that were run.

The paper speaks of its own instances, so an effect is the mean over those, and the seeds are its
replicates. Whether it carries over to other markets is one of the conditions that are varied.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from evofolio.evaluation.claims import Judgement
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.ikhlef2023.instances import AS_PRINTED, ONE_GENE, MarketAndSize
from evofolio.studies.ikhlef2023.scores import LOCAL, IkhlefResults
from evofolio.studies.selection import select
from evofolio.studies.words import counted

UNDER_ONE_GENE = "when mutation and local search change one weight at a time"


@dataclass(frozen=True)
class Conditions:
    """What the paper leaves open. The defaults are those that decide a verdict."""

    reading: str = AS_PRINTED
    local_search: str = LOCAL  # the arm that stands for it
    halvings: int = 0  # of the number of generations
    by_market: bool = False  # markets are the units, in place of seeds
    margins: float = 1.0  # a multiple of the configured margin


@dataclass(frozen=True)
class Contrast:
    """An indicator of the method `first`, less that of `second` if there is one."""

    results: IkhlefResults
    instances: Sequence[MarketAndSize]
    first: str
    second: str | None = None
    indicator: str = "hypervolume"

    def values(self, conditions: Conditions) -> pd.Series:
        """The contrast in each run, by dataset, cardinality and seed."""
        first = self._indicator(self.first, conditions)
        return first - self._indicator(self.second, conditions) if self.second else first

    def effect(self, conditions: Conditions | None = None) -> Effect:
        """The mean over the instances, with Student's interval over the seeds or the markets."""
        conditions = conditions or Conditions()
        unit = "dataset" if conditions.by_market else "repeat"
        return mean_effect(self.values(conditions).groupby(unit).mean())

    def alternatives(
        self, rule: Callable[[Effect, float], Judgement], other_margin: tuple[str, float] | None
    ) -> dict[str, Judgement]:
        """The verdict of `rule(effect, margin)` under each other condition, by its phrase.

        `other_margin` is a phrase and a multiple of the margin. A change is also tried together
        with the one-gene reading, if that gives a verdict that neither gives alone.
        """

        def judged(conditions: Conditions) -> Judgement:
            return rule(self.effect(conditions), conditions.margins * self.results.settings.margin)

        one_gene = judged(Conditions(ONE_GENE))
        verdicts = {UNDER_ONE_GENE: one_gene, "after half the generations": judged(_HALF)}
        if len({instance.dataset for instance in self.instances}) > 1:
            verdicts["as a statement about markets in general"] = judged(_BY_MARKET)
        changes = {}
        if LOCAL in (self.first, self.second):
            for method, steps in self.results.other_local_searches.items():
                phrase = f"with {counted(steps, 'step')} of local search for each child"
                changes[phrase] = Conditions(local_search=method)
        if other_margin:
            changes[other_margin[0]] = Conditions(margins=other_margin[1])
        for phrase, conditions in changes.items():
            verdicts[phrase] = alone = judged(conditions)
            together = judged(replace(conditions, reading=ONE_GENE))
            if together.verdict not in (alone.verdict, one_gene.verdict):
                verdicts[f"{UNDER_ONE_GENE}, {phrase}"] = together
        return verdicts

    def _indicator(self, method: str, conditions: Conditions) -> pd.Series:
        arm = conditions.local_search if method == LOCAL else method
        runs = self.results.fronts
        if conditions.halvings:
            runs = select(self.results.progress, halvings=conditions.halvings)
        runs = select(runs, reading=conditions.reading, method=arm)
        # Several crossover probabilities may share one arm's name.
        values = runs.groupby([*MarketAndSize._fields, "repeat"])[self.indicator].mean()
        return values[values.index.droplevel("repeat").isin(self.instances)]


_HALF, _BY_MARKET = Conditions(halvings=1), Conditions(by_market=True)
