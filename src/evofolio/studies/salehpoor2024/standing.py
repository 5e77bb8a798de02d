"""Where one algorithm stands among its rivals, and the rules that judge "it is the best"."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile

from evofolio.evaluation.anova import one_way_anova
from evofolio.evaluation.claims import Judgement, above
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.studies.salehpoor2024.cases import HYBRIDS


@dataclass(frozen=True)
class Standing:
    """`scores` has a row for each problem and a column for each method. Higher is better."""

    method: str
    scores: pd.DataFrame

    @cached_property
    def means(self) -> pd.Series:
        """Each method's mean over the problems."""
        return self.scores.mean()

    @property
    def rank(self) -> int:
        """1 for the highest mean."""
        return int((self.means > self.means[self.method]).sum()) + 1

    @property
    def rival(self) -> str:
        """The other method with the highest mean."""
        return str(self.means.drop(self.method).idxmax())

    @property
    def lead(self) -> Effect:
        """The mean score less the rival's, paired by problem."""
        return self._lead_over(self.rival)

    def highest_mean(self) -> Judgement:
        """Judge "its average is the highest", which is all that the paper says of most metrics.

        It holds if the mean is the highest. It fails if some rival is significantly ahead, with
        Bonferroni's correction for their number. Unless every lead or some deficit is clear,
        other seeds could change the verdict, so it is borderline.
        """
        leads = [self._lead_over(rival) for rival in self.scores.columns.drop(self.method)]

        def behind(level: float) -> bool:
            return any(lead.interval(level / len(leads))[1] < 0 for lead in leads)

        if self.lead.estimate > 0:
            return Judgement("holds", any(lead.low <= 0 for lead in leads))
        if behind(LEVEL):
            return Judgement("fails", not behind(LEVEL / 5))
        return Judgement("inconclusive", True)

    @cached_property
    def lsd_lead(self) -> Effect:
        """The lead, with the paper's interval of ± the least significant difference."""
        anova, lead = one_way_anova(self.scores), self.lead

        def interval(level: float) -> tuple[float, float]:
            wanted, usual = scipy.stats.t.isf([level / 2, LEVEL / 2], anova.freedom[1])
            half = float(anova.lsd * wanted / usual)
            return lead.estimate - half, lead.estimate + half

        return Effect(lead.estimate, lead.units, interval)

    def significant_lead(self) -> Judgement:
        """Judge "it is significantly ahead of every rival" by the paper's own test."""
        return above(self.lsd_lead)

    def among_families(self) -> "Standing":
        """The same, with each algorithm and its hybrid averaged into one."""
        pairs = [pair for pair in HYBRIDS.items() if pair[0] in self.scores]
        families = {pair[0]: self.scores[list(pair)].mean(axis=1) for pair in pairs}
        own = next(base for base, hybrid in HYBRIDS.items() if self.method in (base, hybrid))
        return Standing(own, pd.DataFrame(families))

    def _lead_over(self, rival: str) -> Effect:
        return mean_effect(self.scores[self.method] - self.scores[rival])
