"""The numbers that page.md names."""

from typing import Any

import pandas as pd

from evofolio.studies.ikhlef2023.claims import LEAST_REACH, PRINTED_REACH, main_settings, named
from evofolio.studies.ikhlef2023.instances import INSTANCE
from evofolio.studies.ikhlef2023.labels import PRINTED_TOPS
from evofolio.studies.ikhlef2023.settings import CEILING, LONG
from evofolio.studies.selection import select


def facts(
    fronts: pd.DataFrame,
    instances: pd.DataFrame,
    picks: pd.DataFrame,
    origins: pd.DataFrame,
) -> dict[str, Any]:
    """`reach` is a share of the highest possible return in Figures 8 and 9, by source and reading.

    `figure_8` has NSGA-III's shares of the exact hypervolume there, and `points` counts Table 1's.
    """
    runs = select(fronts, halvings=0)
    shown = runs[runs["exact_figure"] > 0]
    hybrid = select(shown, method="nsga3")
    reach = hybrid.groupby(["source", "reading"])["top_return"].mean()
    first = select(hybrid, main=True, exact_figure=shown["exact_figure"].min())
    proofs = instances.merge(first[INSTANCE].drop_duplicates())
    highest = instances.set_index(INSTANCE)["highest"]
    colonies = (
        select(picks, usual=True, covariances=True)
        .groupby(["method", *INSTANCE])["hypervolume"]
        .median()
    )
    return {
        "names": main_settings(fronts),
        "main_reach": select(hybrid, main=True).groupby("reading")["top_return"].mean().to_dict(),
        "reach": reach.unstack().to_dict("index"),
        "long_reach": select(shown, method=LONG)["top_return"]
        .dropna()
        .agg(["mean", "size"])
        .to_dict(),
        "ceiling_reach": select(shown, method=CEILING)
        .groupby("source")["top_return"]
        .mean()
        .to_dict(),
        "printed_reach": PRINTED_REACH,
        "least_reach": LEAST_REACH,
        "printed_shares": [
            float(top) / highest[it] for it, top in PRINTED_TOPS.items() if it in highest
        ],
        "figure_8": {
            "instances": named(first),
            "share": first.groupby("reading")["hypervolume"].mean().to_dict(),
            "beyond": first["beyond"].sum(),
            "proved": proofs[["by_qp", "by_branching"]].sum().sum(),
            "unproved": proofs["best_known"].sum(),
            "name": f"figure-{first['exact_figure'].min():02d}",
        },
        "colonies": colonies.groupby("method").mean().to_dict(),
        "points": {
            "all": len(origins),
            "forms": origins[origins["given"].astype(bool)]["form"].value_counts().to_dict(),
            "partly": (origins["form"].notna() & ~origins["given"].astype(bool)).sum(),
            "beaten": origins["beaten"].sum(),
        },
    }
