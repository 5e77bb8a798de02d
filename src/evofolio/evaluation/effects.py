"""The size of an effect with its interval, from independent units or from a block bootstrap.

A unit is what could have come out otherwise on its own: a market, a problem instance or a period.
Seeds are units only for a statement about one search on one problem. Otherwise average over the
seeds first.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile
from numpy.typing import ArrayLike

from evofolio.arrays import Floats
from evofolio.evaluation.significance import LEVEL


@dataclass(frozen=True)
class Effect:
    """An estimate from so many `units`. `interval(0.05)` is its two-sided 95% interval.

    `p_value` is that of a two-sided test against zero, where the effect comes with one.
    """

    estimate: float
    units: int
    interval: Callable[[float], tuple[float, float]] = field(repr=False, compare=False)
    p_value: float = field(default=np.nan, compare=False)

    @property
    def low(self) -> float:
        """The lower end of the 95% interval."""
        return self.interval(LEVEL)[0]

    @property
    def high(self) -> float:
        """The upper end of the 95% interval."""
        return self.interval(LEVEL)[1]

    def map(self, monotone: Callable[[float], float]) -> "Effect":
        """The same effect on another scale, such as in percent or with the opposite sign."""

        def interval(level: float) -> tuple[float, float]:
            low, high = sorted(float(monotone(end)) for end in self.interval(level))
            return low, high

        return Effect(float(monotone(self.estimate)), self.units, interval, self.p_value)

    def in_words(self, spec: str, less: str = "lower", more: str = "higher") -> str:
        """A difference without signs: "2.0% lower (95% interval 1.1% to 2.9%)".

        An interval that spans zero reads "3.0% lower to 1.5% higher".
        """
        size = f"{_size(self.estimate, spec)} {less if self.estimate < 0 else more}"
        low, high = self.interval(LEVEL)
        if not np.isfinite([low, high]).all():
            return f"{size} (too few cases for an interval)"
        if low < 0 < high:
            span = f"{_size(low, spec)} {less} to {_size(high, spec)} {more}"
        else:
            span = " to ".join(_size(end, spec) for end in sorted([low, high], key=abs))
        return f"{size} ({1 - LEVEL:.0%} interval {span})"

    def __format__(self, spec: str) -> str:
        """f"{effect:.1%}" gives "2.0% (95% interval 1.1% to 2.9%)"."""
        estimate, low, high = (
            format(value, f"z{spec or '.3g'}".replace("z+", "+z")).replace("-", "−")
            for value in (self.estimate, *self.interval(LEVEL))
        )
        if not np.isfinite(self.interval(LEVEL)).all():
            return f"{estimate} (too few cases for an interval)"
        return f"{estimate} ({1 - LEVEL:.0%} interval {low} to {high})"


def mean_effect(values: ArrayLike) -> Effect:
    """The mean of one value for each unit, with Student's interval. NaN is left out."""
    from statsmodels.stats.weightstats import DescrStatsW  # late: it takes a second to import

    sample = _present(values)
    mean = float(sample.mean()) if sample.size else np.nan

    def interval(level: float) -> tuple[float, float]:
        if sample.size < 2:
            return -np.inf, np.inf
        low, high = DescrStatsW(sample).tconfint_mean(level)
        return float(low), float(high)

    return Effect(mean, sample.size, interval)


def share_effect(trials: ArrayLike) -> Effect:
    """The share of units for which something is true, with Clopper and Pearson's interval."""
    from statsmodels.stats.proportion import proportion_confint

    flags = np.asarray(trials, dtype=bool)

    def interval(level: float) -> tuple[float, float]:
        if not flags.size:
            return -np.inf, np.inf
        low, high = proportion_confint(int(flags.sum()), flags.size, level, method="beta")
        return float(low), float(high)

    return Effect(float(flags.mean()) if flags.size else np.nan, flags.size, interval)


def resampled_effect(estimate: float, draws: ArrayLike, units: int) -> Effect:
    """An estimate with the percentile interval of its bootstrap `draws`. NaN is left out."""
    sample = _present(draws)

    def interval(level: float) -> tuple[float, float]:
        if sample.size < 2:
            return -np.inf, np.inf
        low, high = np.quantile(sample, [level / 2, 1 - level / 2])
        return float(low), float(high)

    return Effect(float(estimate), units, interval)


def equivalence_power(differences: ArrayLike, margin: float) -> float:
    """The chance that two one-sided t-tests show a mean within ±margin, if it is truly zero.

    It takes the number and the standard deviation of the paired `differences` as given.
    """
    sample = _present(differences)
    if sample.size < 2:
        return 0.0
    error, degrees = scipy.stats.sem(sample), sample.size - 1
    if error == 0:
        return 1.0
    # Averaged over the sampling distribution of the estimated standard error.
    scales = np.sqrt(scipy.stats.chi2.ppf((np.arange(1000) + 0.5) / 1000, degrees) / degrees)
    room = np.maximum(margin / error - scipy.stats.t.isf(LEVEL, degrees) * scales, 0)
    return float(np.mean(2 * scipy.stats.norm.cdf(room) - 1))


def _size(value: float, spec: str) -> str:
    """Without its sign, and with up to two more decimals where it would read "0.0 lower"."""
    specs = [spec]
    if fixed := re.fullmatch(r"(.*\.)(\d+)([f%])", spec):
        specs += [f"{fixed[1]}{int(fixed[2]) + more}{fixed[3]}" for more in (1, 2)]
    texts = [format(abs(value), it) for it in specs]
    return next((text for text in texts if re.search("[1-9]", text)), texts[0])


def _present(values: ArrayLike) -> Floats:
    sample = np.asarray(values, dtype=float).ravel()
    return np.compress(np.isfinite(sample), sample)
