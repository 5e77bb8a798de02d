"""The numbers that page.md names."""

from typing import Any

import pandas as pd

from evofolio.studies.kusumawati2025.comparisons import (
    RISKS,
    RIVALS,
    concentration_change,
    excess,
    printed_searches,
)
from evofolio.studies.kusumawati2025.grid import AS_PRINTED
from evofolio.studies.kusumawati2025.settings import ALGORITHMS, CONTROL
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select


def facts(searches: pd.DataFrame, risks: pd.DataFrame, published: Published) -> dict[str, Any]:
    """`median[reading][method]` is a search's concentration of risk over all its runs."""
    written = select(searches, reading=AS_PRINTED)
    invested = written.loc[written["method"].isin(ALGORITHMS), "invested"]
    single, drawn = risks[risks["blocks"] > 0], risks[risks["blocks"] == 0]
    strategies = ["rp-exact", *RIVALS]
    safest = drawn[strategies].idxmin(axis="columns").eq("rp-exact").groupby(drawn["metric"])
    drawn_var = select(drawn, metric="var-95")
    return {
        "median": {
            reading: own.groupby("method")["n_hhi"].median().to_dict()
            for reading, own in searches.groupby("reading")
        },
        "off_budget": ((invested - 1).abs() > 0.01).mean(),
        "colony_against_points": concentration_change(written, "method", "acor", CONTROL),
        "histories": list(single["dataset"].unique()),
        "drawdown_against": {
            rival: excess(select(single, metric="max-drawdown"), rival)
            for rival in RIVALS * bool(len(single))
        },
        "drawn": len(drawn_var),
        "safest": safest.mean().to_dict(),
        "riskiest": {
            it: int((drawn_var[it] > drawn_var[["ew", "rp-exact"]].max(axis="columns")).sum())
            for it in ("gmv", "markowitz")
            if it in risks
        },
        "mean_variance_var": drawn_var.groupby("dataset")["markowitz"].median().to_dict()
        if "markowitz" in risks
        else {},
        "printed": _of_the_print(published),
    }


def _of_the_print(published: Published) -> dict[str, Any] | None:
    if (searches := printed_searches(published)) is None:
        return None
    backtests = published.table(6, 7).pivot(
        index=["dataset", "case"], columns=["metric", "method"], values="value"
    )
    var, drawdown = (backtests[metric] for metric in RISKS)
    return {
        "median": searches.groupby("method")["n_hhi"].median().to_dict(),
        "backtests": len(backtests),
        "var": (100 * var["gmv"]).groupby("dataset").mean().to_dict(),
        "riskiest": int(var.idxmax(axis="columns").eq("gmv").sum()),
        "least_drawdown": int(drawdown.idxmin(axis="columns").eq("rp").sum()),
    }
