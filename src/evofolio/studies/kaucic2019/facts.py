"""The numbers that page.md names."""

from typing import Any

import pandas as pd

from evofolio.studies.kaucic2019.comparisons import (
    backtest_means,
    change,
    is_outlying,
    printed_pairs,
)
from evofolio.studies.kaucic2019.own_tables import held_out_fit
from evofolio.studies.kaucic2019.settings import STAR
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select


def facts(
    fronts: pd.DataFrame,
    backtests: pd.DataFrame,
    published: Published,
    comparison: pd.DataFrame | None,
    recovery: Recovery,
) -> dict[str, Any]:
    """Those that no claim has. Printed values are cited only for the instances that were run."""
    ours, near = backtest_means(backtests), held_out_fit(comparison)
    theirs = printed_pairs(published, ours)
    outlying = is_outlying(theirs)
    groups = {"outlying": theirs.index[outlying], "others": theirs.index[~outlying]}
    return {
        "within_tolerance": select(fronts, method=STAR, reading="")["within_tolerance"].mean(),
        "pairs": {name: len(pairs) for name, pairs in groups.items()},
        "cvar": {
            name: {
                source: change(means.loc[pairs], "cvar", unit=pairs.names).estimate
                for source, means in [("printed", theirs), ("ours", ours)]
            }
            for name, pairs in groups.items()
            if len(pairs)
        },
        "omega_alone": recovery.best
        and select(recovery.readings, reading="payoff")["held_out"].mean(),
        "held_out": {"numbers": len(near), **near.drop(columns=["metric", "informative"]).mean()},
    }
