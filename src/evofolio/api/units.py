"""Notes on numbers that are allowed, but plainly in other units than their option's."""

import math
from collections.abc import Iterator

import numpy as np

from evofolio.api.mandate import Mandate
from evofolio.api.options import Options

_MOST_A_YEAR = 0.5  # a typical asset's forecast


def doubtful_units(options: Options, mandate: Mandate, per_year: int | None) -> Iterator[str]:
    """A sentence for each."""
    today, gross = mandate.weights_today.values(), 1 + 2 * options.max_short
    most_traded = gross + max(sum(map(abs, today)), gross)
    usual = {"max_turnover": most_traded, "cost": 0.05, "risk_free": 0.5, "max_short": 2.0}
    for option, most in usual.items():
        if (value := getattr(options, option) or 0.0) > most + 1e-9:
            yield f"{option}: {_as_percent(value)}"
    for group, (_, most) in mandate.groups.limits.items():
        if 1 + options.max_short < most < math.inf:
            yield f"group_limits: For '{group}', {_as_percent(most)}"
    if 0 < (held := sum(map(abs, today))) < 0.02:
        yield f"holdings: They are {held:.2%} of the wealth, and the rest was taken as cash."
    if mandate.forecast:
        typical = float(np.median(np.abs(list(mandate.forecast.values()))))
        if typical * (per_year or 12) > _MOST_A_YEAR:
            yearly = f", or {typical * per_year:.0%} a year" if per_year else ""
            yield (
                f"mean: A typical forecast is {typical:.2%} a period{yearly}. If they are yearly, "
                f"divide them by {per_year or 'the periods in a year'}; if in percent, by 100."
            )


def _as_percent(value: float) -> str:
    return f"{value:g} was taken as {value:.0%}. For {value:g}%, give {value / 100:g}."
