"""One-way analysis of variance, with Fisher's least significant difference."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # `scipy.stats` then loads on first use, and not with the Snakefile
from numpy.typing import ArrayLike

from evofolio.evaluation.significance import LEVEL


@dataclass(frozen=True)
class Anova:
    """Two means differ at LEVEL if they are over `lsd` apart: intervals of ± lsd / 2 then part."""

    statistic: float
    p_value: float
    freedom: tuple[int, int]
    lsd: float


def one_way_anova(scores: ArrayLike) -> Anova:
    """Do the methods (columns) share one mean? The two or more rows count as independent."""
    scores = np.asarray(scores, dtype=float)
    rows, methods = scores.shape
    freedom = (methods - 1, methods * (rows - 1))
    if not np.ptp(scores, axis=0).any():
        differ = np.ptp(scores) > 0
        return Anova(math.inf if differ else 0.0, 0.0 if differ else 1.0, freedom, 0.0)
    test = scipy.stats.f_oneway(*scores.T)
    error = math.sqrt(2 * scores.var(axis=0, ddof=1).mean() / rows)
    lsd = scipy.stats.t.ppf(1 - LEVEL / 2, freedom[1]) * error
    return Anova(float(test.statistic), float(test.pvalue), freedom, float(lsd))
