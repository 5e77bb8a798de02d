"""The numbers that page.md names, besides those of the claims."""

from typing import Any

import pandas as pd

from evofolio.evaluation.effects import mean_effect
from evofolio.studies.ghadimi2022.differences import (
    all_equivalent,
    between_models,
    by_period,
    model_pairs,
    rank_sum_tests,
)
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.readings import by_reading
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.settings import PROXY, GhadimiSettings
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select


def facts(
    searches: pd.DataFrame,
    references: pd.DataFrame,
    pooled: pd.DataFrame,
    calendars: pd.DataFrame,
    settings: GhadimiSettings,
    published: Published,
) -> dict[str, Any]:
    """Of the paper as written, except where they are of the pooled periods."""
    runs = by_reading(searches)[""]
    pairs = model_pairs(runs, settings.margins.sharpe)
    convex = select(references, method="exact", reading="").query("risk != 'var'")
    gaps = runs.groupby(["risk", "method"])["gap"].mean().unstack().reindex(list(MODELS)).dropna()
    returns = by_period(pooled, "return", "method")
    found = {
        "on_proxy": PROXY in settings.datasets,
        "margin": next(iter(pairs.values())).margin,
        "rank_sum_powers": [it.rank_sum_power for it in pairs.values()],
        "equivalence": all_equivalent(pairs).verdict,
        "largest_ratio": select(pooled, method="de")["sharpe"].abs().max(),
        "pooled_p": {
            column: rank_sum_tests(between_models(pooled, column))["p-value"].min()
            for column in ("sharpe", "common_sharpe")
        },
        "proved": (convex["status"] == PROVED).sum(),
        "convex": len(convex),
        "gaps": gaps.rename(MODELS).to_dict("index"),
        "over_equal_weights": mean_effect(100 * (returns["de"] - returns["ew"])),
        "printed": None,
    }
    if published and found["on_proxy"]:
        theirs = printed_periods(published).pivot(index="period", columns="risk")
        ours = by_period(select(pooled, dataset=PROXY), "return", "method").loc[PROXY]
        found["printed"] = {
            "sharpe": theirs["sharpe"].mean().to_dict(),
            "returns": theirs["return"].mean().to_dict(),
            "follows": ours.corrwith(theirs["return"].mean(axis=1), method="spearman").to_dict(),
            "best_lengths": calendars.loc[
                calendars.groupby("held_out")["correlation"].idxmax(), "length"
            ].tolist(),
        }
    return found
