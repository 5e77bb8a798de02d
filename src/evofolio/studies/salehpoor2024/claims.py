"""The paper's claims. They are decided among the eight methods other than our own GNP."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from evofolio.evaluation.claims import Evidence, Judgement, Ruling, above, all_of, below
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.outputs import claim
from evofolio.studies.recovery import Recovery, departures
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.labels import NAMES
from evofolio.studies.salehpoor2024.ranking import (
    among,
    by_problem,
    each_variation,
    hybrid_changes,
    leads,
    least_significant_difference,
    printed_metrics,
    rank_of,
)
from evofolio.studies.salehpoor2024.settings import KEY_SEARCHERS


@claim("Simulated annealing is the best algorithm", place="Table 27 and Section 5", main=True)
def annealing_is_best(
    metrics: pd.DataFrame, variations: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    """The overall score decides. What the paper says of two of its parts stands beside it."""
    evidence = _evidence(metrics, variations, published, recovery)
    others: dict[str, Callable[[pd.DataFrame], Judgement]] = {
        "on quality alone": partial(_beats_all, "sa", ["c1"]),
        "on quality by the paper's own test": _quality_by_lsd,
        "on spacing alone": partial(_beats_all, "sa", ["c3"]),
    }
    if metrics["dataset"].nunique() > 1:
        others["with each market as one unit"] = lambda rows: _beats_all(
            "sa", [], rows.assign(risk="", k=0)
        )
    return evidence.judge(
        partial(_beats_all, "sa", []),
        other_rules=others,
        **_standing(evidence.ours, "sa"),
        quality=_standing(evidence.ours, "sa", "c1"),
        spacing=_standing(evidence.ours, "sa", "c3"),
    )


@claim("Hybrid electromagnetism-like search comes nearest to the ideal point", place="Section 5")
def hybrid_em_is_nearest(
    metrics: pd.DataFrame, variations: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    """By the ideal distance score, C2."""
    return _judge_em(_evidence(metrics, variations, published, recovery), "hem", "c2")


@claim("Electromagnetism-like search has the widest fronts", place="Section 5")
def em_is_widest(
    metrics: pd.DataFrame, variations: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    """By the diversity score, C4."""
    return _judge_em(_evidence(metrics, variations, published, recovery), "em", "c4")


@claim("Diversification helps a search out of local optima", place="Abstract and Section 3.7")
def diversification_helps(searches: pd.DataFrame, recovery: Recovery) -> Ruling:
    """It is offered as a way out of local optima, so the cost decides."""
    rows = searches[searches["method"].isin(KEY_SEARCHERS)]
    ours, whole = (rows[rows["variation"] == it] for it in ("", "whole-local-search"))
    changes = hybrid_changes(by_problem(ours, "gap"))
    best = str(changes.mean().idxmin())
    alternatives = each_variation(rows[rows["variation"] != "gnp-on-keys"]) | _parts(ours)
    alternatives[f"without {NAMES[best]}"] = ours[~ours["method"].isin([best, best[1:]])]
    recovered = whole if "whole-local-search" in departures(recovery.best) else ours
    return Evidence(ours, None, recovered if recovery.reading else None, alternatives).judge(
        lambda own: below(_change_of_cost(own)),
        behaves=lambda own: bool(own["restarts"].any()),
        change=_change_of_cost(ours),
        best=NAMES[best],
        best_change=mean_effect(changes[best]),
    )


def _evidence(
    metrics: pd.DataFrame, variations: pd.DataFrame, published: Published, recovery: Recovery
) -> Evidence[pd.DataFrame]:
    ours, varied = among(metrics, "eight"), among(variations, "eight")
    alternatives = _parts(ours) | {"with our own GNP as a rival": among(metrics, "ten")}
    on_keys = variations["variation"] == "gnp-on-keys"  # it changes nothing among the eight
    alternatives |= each_variation(varied) | each_variation(among(variations[on_keys], "ten"))
    recovered = varied[varied["variation"] == recovery.reading] if recovery.reading else None
    return Evidence(ours, printed_metrics(published), recovered, alternatives)


def _parts(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The first market alone and each K alone, where there are others."""
    name = rows["dataset"].iloc[0]
    parts = {f"on {name} alone": rows[rows["dataset"] == name]}
    parts |= {f"at K = {k}": own for k, own in rows.groupby("k")}
    return {phrase: own for phrase, own in parts.items() if len(own) < len(rows)}


def _beats_all(method: str, columns: list[str], rows: pd.DataFrame) -> Judgement:
    return all_of(map(above, leads(by_problem(rows, *columns), method).values()))


def _quality_by_lsd(rows: pd.DataFrame) -> Judgement:
    """The paper's test: annealing's least lead, against Fisher's least significant difference."""
    scores = by_problem(rows, "c1")
    lead = next(iter(leads(scores, "sa").values())).estimate

    def interval(level: float) -> tuple[float, float]:
        half = least_significant_difference(scores, level)
        return lead - half, lead + half

    return above(Effect(lead, len(scores), interval))


def _judge_em(evidence: Evidence[pd.DataFrame], method: str, column: str) -> Ruling:
    """The paper's EM has the best quality on 3 of 12 problems. Ours must, half as often."""
    return evidence.judge(
        partial(_beats_all, method, [column]),
        behaves=lambda rows: _wins_of_em(rows) >= len(by_problem(rows, "c1")) / 8,
        wins=_wins_of_em(evidence.ours),
        **_standing(evidence.ours, method, column),
    )


def _wins_of_em(rows: pd.DataFrame) -> int:
    return int(by_problem(rows, "c1").idxmax(axis="columns").isin(["em", "hem"]).sum())


def _standing(rows: pd.DataFrame, method: str, *columns: str) -> dict[str, Any]:
    scores = by_problem(rows, *columns)
    rival, lead = next(iter(leads(scores, method).items()))
    return {
        "rank": rank_of(scores.mean(), method),
        "score": scores[method].mean(),
        "rival": NAMES[rival],
        "lead": lead,
        "markets": rows["dataset"].nunique(),
    }


def _change_of_cost(rows: pd.DataFrame) -> Effect:
    return mean_effect(hybrid_changes(by_problem(rows, "gap")).mean(axis="columns"))
