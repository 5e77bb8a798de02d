"""The paired differences that the claims rest on, and the power of the tests on them.

A period is the unit, and the seeds are averaged within it. Every series has a value for each
dataset and period.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile

from evofolio.evaluation.claims import Judgement, equivalent
from evofolio.evaluation.effects import Effect, equivalence_power, mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.seeds import derive_seed
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.scores import REACHED, WINDOW, by_period
from evofolio.studies.selection import select

WANTED_POWER = 0.8
_RESAMPLES = 2000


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


def model_pairs(
    runs: pd.DataFrame, margin: float, column: str = "sharpe"
) -> dict[str, PairedSamples]:
    """DE's Sharpe ratios under each two risk models. `margin` is in their standard deviations."""
    ratios = by_period(select(runs, method="de"), column, "risk")
    size = margin * _pooled_deviation(ratios)
    return {
        f"{MODELS[first]} minus {MODELS[second].replace('Mean', 'mean')}": PairedSamples(
            ratios[first], ratios[second], size
        )
        for first, second in combinations(MODELS, 2)
    }


def sharpe_pairs(runs: pd.DataFrame, margin: float) -> dict[str, PairedSamples]:
    """DE's and the GA's Sharpe ratios under each model, with the margin of `model_pairs`."""
    deviation = _pooled_deviation(by_period(select(runs, method="de"), "sharpe", "risk"))
    return _algorithm_pairs(runs, "sharpe", margin * deviation)


def objective_pairs(runs: pd.DataFrame, margin: float) -> dict[str, PairedSamples]:
    """DE's and the GA's objectives under each model, in percent of the best known."""
    return _algorithm_pairs(runs.assign(share=100 * (1 - runs["gap"])), "share", 100 * margin)


def reached_shares(runs: pd.DataFrame) -> pd.DataFrame:
    """For each model, the share of DE's seeds that end within REACHED of the best known."""
    own = select(runs, method="de")
    reached = (own["gap"] < REACHED).astype(float).where(own["gap"].notna())
    return by_period(own.assign(reached=reached), "reached", "risk")


def work_log_ratios(runs: pd.DataFrame, column: str = "evaluations") -> pd.DataFrame:
    """For each model, the logarithm of DE's work over the GA's."""
    de, ga = (by_period(select(runs, method=key), column, "risk") for key in ("de", "ga"))
    return np.log(de / ga)


def work_change(log_ratios: pd.Series) -> Effect:
    """How much more work DE needs than the GA, as a share."""
    return mean_effect(log_ratios).map(np.expm1)


def until_common_target(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with only the `evaluations` that each took to reach its seed's weaker result."""
    weaker = runs.groupby([*WINDOW, "repeat"])["objective"].transform("min")
    targets = weaker - REACHED * weaker.abs()
    traces = zip(runs["improved_at"], runs["improved_to"], targets, strict=True)
    return runs.assign(evaluations=[at[np.argmax(to >= target)] for at, to, target in traces])


def in_blocks(values: pd.Series, length: int) -> pd.Series:
    """The means of runs of about `length` consecutive periods, for each dataset."""
    periods = values.index.get_level_values("period").to_numpy()
    if not len(periods):
        return values
    blocks = (periods - 1) * math.ceil(periods.max() / length) // periods.max()
    return values.groupby([values.index.get_level_values("dataset"), blocks]).mean()


def _algorithm_pairs(runs: pd.DataFrame, column: str, margin: float) -> dict[str, PairedSamples]:
    samples = {risk: by_period(own, column, "method") for risk, own in runs.groupby("risk")}
    return {
        model: PairedSamples(samples[risk]["de"], samples[risk]["ga"], margin)
        for risk, model in MODELS.items()
    }


def _pooled_deviation(samples: pd.DataFrame) -> float:
    return math.sqrt(samples.var().mean())
