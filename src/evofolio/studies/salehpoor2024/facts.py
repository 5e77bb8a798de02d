"""The numbers that page.md names."""

import math
from typing import Any

import pandas as pd

from evofolio.evaluation.significance import LEVEL
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.labels import NAMES
from evofolio.studies.salehpoor2024.ranking import (
    among,
    by_problem,
    each_variation,
    least_significant_difference,
    printed_metrics,
    rank_of,
)
from evofolio.studies.salehpoor2024.settings import HYBRIDS, METHODS

_WINNERS = [("sa", ()), ("sa", ("c1",)), ("hem", ("c2",)), ("sa", ("c3",)), ("em", ("c4",))]


def facts(
    metrics: pd.DataFrame, variations: pd.DataFrame, searches: pd.DataFrame, published: Published
) -> dict[str, Any]:
    """The ranking among ten and among eight, what moves it, and the paper's own numbers."""
    ten, eight = (by_problem(among(metrics, field)) for field in ("ten", "eight"))
    on_keys = variations["variation"] == "gnp-on-keys"
    varied = each_variation(among(variations[~on_keys], "eight"))
    leaders = {it: by_problem(own).mean().idxmax() for it, own in varied.items()}
    leader = eight.mean().idxmax()
    by_k = eight.groupby(level="k").mean().idxmax(axis="columns")
    ours = searches[(searches["variation"] == "") & searches["method"].isin(METHODS)]
    gaps = by_problem(ours, "gap").dropna().mean()
    fired = (ours["restarts"] > 0).groupby(ours["method"]).mean()[list(HYBRIDS.values())]
    whole = among(variations[variations["variation"] == "whole-local-search"], "ten")
    printed = printed_metrics(published)
    return {
        "ten": _places(ten.mean()),
        "on_keys": _places(by_problem(among(variations[on_keys], "ten")).mean())
        if on_keys.any()
        else None,
        "markets": metrics["dataset"].nunique(),
        "led_at_k": {NAMES[it]: by_k.index[by_k == it].tolist() for it in by_k.unique()},
        "at_least_k": len(eight.xs(by_k.index[0], level="k")),
        "variations": len(leaders),
        "other_leaders": {it: NAMES[best] for it, best in leaders.items() if best != leader},
        "leader": NAMES[leader],
        "first_market": (first := metrics["dataset"].iloc[0]),
        "its_leader": NAMES[eight.xs(first, level="dataset").mean().idxmax()],
        "cheapest": NAMES[gaps.idxmin()],
        "gaps": gaps.to_dict(),
        "em_quality": among(metrics, "ten").groupby("method")["qm"].mean()["em"],
        "whole_quality": whole.groupby("method")["qm"].mean().get("em"),
        "rarest": NAMES[fired.idxmin()],
        "rarest_fires": fired.min(),
        "paper": None if printed is None else _of_paper(printed, ten.mean()),
    }


def _places(means: pd.Series) -> dict[str, Any]:
    return {
        "winner": NAMES[str(means.idxmax())],
        "sa": rank_of(means, "sa"),
        "gnp": rank_of(means, "gnp"),
    }


def _of_paper(printed: pd.DataFrame, ours: pd.Series) -> dict[str, Any]:
    clear = 0
    for method, columns in _WINNERS:
        scores = by_problem(printed, *columns)
        lead = scores.mean()[method] - scores.mean().drop(method).max()
        clear += bool(lead > least_significant_difference(scores, LEVEL))
    diversity = by_problem(printed, "c4")
    return {
        "agreement": by_problem(printed).mean().corr(ours, method="spearman"),
        "em_quality": by_problem(printed, "qm").mean()["em"],
        "winners": len(_WINNERS),
        "significant": clear,
        "outlier": diversity["em"].max(),
        "rank_without": rank_of(diversity.drop(index=[diversity["em"].idxmax()]).mean(), "em"),
        "impossible": int((printed["dm"] > math.sqrt(2)).sum()),
    }
