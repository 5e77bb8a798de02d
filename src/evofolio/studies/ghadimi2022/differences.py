"""The paper's rank-sum tests, and the paired differences that say more than they do.

A period is the unit, and the seeds are averaged within it.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from evofolio.evaluation.claims import Judgement, all_of, equivalent
from evofolio.evaluation.effects import Effect, equivalence_power, mean_effect
from evofolio.evaluation.significance import (
    LEVEL,
    holm_adjusted,
    normal_score,
    rank_sum,
    signed_rank,
)
from evofolio.seeds import derive_seed
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.readings import samples
from evofolio.studies.ghadimi2022.settings import GhadimiSettings
from evofolio.studies.selection import select

WANTED_POWER = 0.8
_RESAMPLES = 2000


def by_period(runs: pd.DataFrame, column: str, across: str) -> pd.DataFrame:
    """Paired samples, averaged over seeds: a row per dataset and period, a column per `across`."""
    return runs.groupby(["dataset", "period", across])[column].mean().unstack()


Contests = dict[tuple[str, str], tuple[pd.Series, pd.Series]]
"""Two samples over the same periods, by the risk model and by what it is set against."""


def between_models(runs: pd.DataFrame, column: str = "sharpe") -> Contests:
    """Those of Table 2, from one run of DE for each model and period."""
    ratios = by_period(select(runs, method="de"), column, "risk")
    return {(a, b): (ratios[a], ratios[b]) for a, b in combinations(MODELS, 2)}


def between_algorithms(runs: pd.DataFrame, column: str = "sharpe") -> Contests:
    """Those of Table 3, from one run of DE and of each rival for each model and period."""
    values = runs.pivot(index=["dataset", "period"], columns=["method", "risk"], values=column)
    rivals = [it for it in runs["method"].unique() if it != "de"]
    return {(risk, it): (values["de", risk], values[it, risk]) for it in rivals for risk in MODELS}


def rank_sum_tests(contests: Contests) -> pd.DataFrame:
    """The three numbers that the paper prints of each."""
    tests = [rank_sum(*both) for both in contests.values()]
    numbers = [(it.statistic, normal_score(it), it.p_value) for it in tests]
    return pd.DataFrame(numbers, pd.Index(list(contests)), ["rank-sum", "z", "p-value"])


def paired_tests(contests: Contests) -> pd.DataFrame:
    """The signed-rank test's `effect`, and its `p-value` by Holm's rule within each rival."""
    tests = [signed_rank(*both) for both in contests.values()]
    found = pd.DataFrame(
        [(it.effect, it.p_value) for it in tests], pd.Index(list(contests)), ["effect", "p-value"]
    )
    families = ["" if rival in MODELS else rival for _, rival in contests]
    found["p-value"] = found.groupby(families)["p-value"].transform(holm_adjusted)
    return found


@dataclass(frozen=True)
class PairedSamples:
    """Two samples over the same periods, and the largest mean difference that counts as none."""

    first: pd.Series
    second: pd.Series
    margin: float

    @property
    def differences(self) -> pd.Series:
        """The first minus the second, in the periods that have both."""
        return (self.first - self.second).dropna()

    @property
    def effect(self) -> Effect:
        """The mean difference."""
        return mean_effect(self.differences)

    @property
    def judgement(self) -> Judgement:
        """Whether the mean difference lies within the margin."""
        return equivalent(self.effect, self.margin)

    @property
    def power(self) -> float:
        """The chance that the equivalence test shows this, if the true difference is zero."""
        return equivalence_power(self.differences, self.margin)

    @property
    def periods_needed(self) -> float:
        """About how many periods would raise that chance to WANTED_POWER."""
        score = scipy.stats.norm.isf(LEVEL) + scipy.stats.norm.isf((1 - WANTED_POWER) / 2)
        return float(np.maximum(np.ceil((score * self.differences.std() / self.margin) ** 2), 2))

    @property
    def rank_sum_power(self) -> float:
        """The chance that the paper's test finds a difference of the margin's size.

        We move the first sample until its mean is so much higher, and resample the periods.
        """
        differences = self.differences
        if differences.empty:
            return math.nan
        second = self.second[differences.index].to_numpy()
        first = second + (differences - differences.mean()).to_numpy() + self.margin
        rng = np.random.default_rng(derive_seed(0, "ghadimi2022", "power"))
        rows = rng.integers(len(first), size=(_RESAMPLES, len(first)))
        tests = scipy.stats.mannwhitneyu(first[rows], second[rows], axis=1, method="asymptotic")
        return float(np.mean(tests.pvalue < LEVEL))


Pairs = dict[str, PairedSamples]


def model_pairs(runs: pd.DataFrame, margin: float, column: str = "sharpe") -> Pairs:
    """DE's Sharpe ratios under each two risk models. `margin` is in their standard deviations."""
    ratios = by_period(select(runs, method="de"), column, "risk")
    size = margin * math.sqrt(ratios.var().mean())
    return {
        f"{MODELS[first]} minus {MODELS[second].replace('Mean', 'mean')}": PairedSamples(
            ratios[first], ratios[second], size
        )
        for first, second in combinations(MODELS, 2)
    }


def objective_pairs(runs: pd.DataFrame, margin: float) -> Pairs:
    """DE's and the GA's objectives under each model, in percent of the best known."""
    return _algorithm_pairs(runs.assign(share=100 * (1 - runs["gap"])), "share", 100 * margin)


def sharpe_pairs(runs: pd.DataFrame, margin: float) -> Pairs:
    """DE's and the GA's Sharpe ratios under each model, with the margin of `model_pairs`."""
    return _algorithm_pairs(runs, "sharpe", next(iter(model_pairs(runs, margin).values())).margin)


def comparisons(
    searches: pd.DataFrame, pooled: pd.DataFrame, settings: GhadimiSettings
) -> dict[str, dict[str, Pairs]]:
    """All that we test for equivalence, by the sample of periods and by what is compared."""
    margins, common = settings.margins, "Return / deviation, between models"
    found = {
        sample: {
            common: model_pairs(runs, margins.sharpe, "common_sharpe"),
            "Sharpe ratio, between models": model_pairs(runs, margins.sharpe),
            "Sharpe ratio, DE minus GA": sharpe_pairs(runs, margins.sharpe),
            "Objective (% of best), DE minus GA": objective_pairs(runs, margins.objective),
        }
        for sample, runs in samples(searches).groupby("sample", sort=False)
    }
    if settings.further:  # among so many periods, some have a VaR near zero and a huge own ratio
        found["All markets, pooled"] = {
            common: model_pairs(pooled, margins.sharpe, "common_sharpe")
        }
    return found


def all_equivalent(pairs: Pairs) -> Judgement:
    """Is every pair's mean difference within its margin?"""
    return all_of(pair.judgement for pair in pairs.values())


def extra_work(
    runs: pd.DataFrame, risk: str, column: str = "evaluations", block: int = 1
) -> Effect:
    """How much more DE needs than the GA, as a share, from the periods' log ratios."""
    work = by_period(select(runs, risk=risk), column, "method")
    return mean_effect(in_blocks(np.log(work["de"] / work["ga"]), block)).map(np.expm1)


def in_blocks(values: pd.Series, length: int) -> pd.Series:
    """The means of runs of about `length` consecutive periods, for each dataset."""
    periods = values.index.get_level_values("period").to_numpy()
    if not len(periods):
        return values
    blocks = (periods - 1) * math.ceil(periods.max() / length) // periods.max()
    return values.groupby([values.index.get_level_values("dataset"), blocks]).mean()


def _algorithm_pairs(runs: pd.DataFrame, column: str, margin: float) -> Pairs:
    values = {risk: by_period(select(runs, risk=risk), column, "method") for risk in MODELS}
    return {
        MODELS[risk]: PairedSamples(own["de"], own["ga"], margin) for risk, own in values.items()
    }
