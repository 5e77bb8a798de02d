"""The paper's claims, each with its test. claims.md words them.

The paper makes each claim for every dataset, so one dataset can refute it. It prints a single run
and a single history, which allow no interval: its own numbers are taken at face value.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from evofolio.evaluation.claims import Evidence, Judgement, Ruling, above, all_of, below
from evofolio.evaluation.effects import Effect, mean_effect, share_effect
from evofolio.studies.kusumawati2025.comparisons import (
    RIVALS,
    SEARCHED,
    concentration_change,
    excess,
)
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, BOUNDS, NORMALISED
from evofolio.studies.kusumawati2025.settings import ALGORITHMS, CONTROL, SEARCHES
from evofolio.studies.outputs import claim
from evofolio.studies.recovery import Recovery, departures
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

MARGIN = 0.1  # the least change of concentration that would matter
_SUMMED = "with a summed start: PSO's first weights sum to one, and its moves keep that sum"
_SWARMS = {
    "when particles stop at the bounds": "pso-stopping",
    _SUMMED: "pso-on-budget",
    "when all three searches rescale their weights": "ga-rescaled+pso-rescaled+acor-rescaled",
}


def under(searches: pd.DataFrame, reading: str = "") -> pd.DataFrame:
    """The runs of the three algorithms under one reading of the paper, and those of the control."""
    parts = [select(searches, reading=NORMALISED, method=CONTROL)]
    for algorithm in ALGORITHMS:
        own = {key for key in departures(reading) if key.startswith(algorithm)}
        parts += [
            select(searches, reading=objective, method=method).assign(method=algorithm)
            for (objective, method), keys in SEARCHES.items()
            if method.startswith(algorithm) and keys is not None and departures(keys) == own
        ]
    return pd.concat(parts)


def swarm_searches(runs: pd.DataFrame) -> bool:
    """Is PSO nearer to parity than the best of a few random portfolios, as the paper's was?"""
    means = np.log(runs["n_hhi"]).groupby(runs["method"]).mean()
    return bool(means["pso"] < means.get(CONTROL, np.inf))


def swarm_wins(runs: pd.DataFrame) -> Judgement:
    """Is PSO nearer to parity than both rivals, on each dataset and within each bound?"""
    return all_of(
        below(concentration_change(case, "method", "pso", rival))
        for _, case in runs.groupby(["dataset", "bounds"])
        for rival in ("ga", "acor")
    )


@claim(
    "PSO gets closer to risk parity than the GA and ACO_R on every dataset",
    "Section IV-A and Table V",
    main=True,
)
def swarm_is_best(searches: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """The unit is a seed."""
    evidence = _of_searches(searches, recovery, _SWARMS)

    def changes(runs: pd.DataFrame) -> dict[str, Effect]:
        return {it: concentration_change(runs, "method", "pso", it) for it in ("ga", "acor")}

    summed = evidence.alternatives.get(_SUMMED)
    ruling = evidence.judge(
        swarm_wins,
        behaves=swarm_searches,
        written=changes(evidence.ours),
        summed=None if summed is None else changes(summed),
    )
    return _on_print(ruling, published.table(5).query("metric == 'hhi'"), "method", "pso")


@claim("PSO finds only positive weights even where it may sell short", "Section IV-A")
def swarm_sells_nothing_short(searches: pd.DataFrame, recovery: Recovery) -> Ruling:
    """The paper shows one run on each dataset, so we ask it of most runs."""

    def positive(runs: pd.DataFrame) -> Effect:
        return share_effect(~select(runs, method="pso", bounds="long-short")["has_short"])

    evidence = _of_searches(searches, recovery, _SWARMS)
    summed = evidence.alternatives.get(_SUMMED)
    return evidence.judge(
        _on_every_dataset(lambda runs: above(positive(runs), 0.5)),
        behaves=swarm_searches,
        written=positive(evidence.ours),
        summed=None if summed is None else positive(summed),
    )


@claim("ACO_R does better long-only than long-short on every dataset", "Section IV-A")
def colony_prefers_long_only(
    searches: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    """Random points show how much of that is owed to the bounds alone."""

    def change(runs: pd.DataFrame, method: str = "acor") -> Effect:
        return concentration_change(select(runs, method=method), "bounds", *BOUNDS)

    printed = select(searches, reading=AS_PRINTED)
    usual = select(printed, method="acor-usual").assign(method="acor")
    evidence = _of_searches(searches, recovery, {"with rescaled weights": "acor-rescaled"})
    others = {**evidence.alternatives, "with the usual sampling width ξ": usual}
    logs = np.log(printed.pivot_table("n_hhi", ["dataset", "repeat"], ["method", "bounds"]))
    gains = logs["acor"] - logs[CONTROL]
    own = mean_effect((gains[BOUNDS[0]] - gains[BOUNDS[1]]).groupby("repeat").mean()).map(np.expm1)
    ruling = replace(evidence, alternatives=others).judge(
        _on_every_dataset(lambda runs: below(change(runs))),
        other_rules={"as a gain beyond that of random points": lambda _: below(own, margin=MARGIN)},
        colony=change(printed),
        control=change(printed, CONTROL),
    )
    colony = published.table(5).query("metric == 'hhi' and method == 'acor'")
    return _on_print(ruling, colony, "case", "bounds=long-only")


@claim(
    "Risk parity has a lower VaR than equal weights and minimum variance on every dataset",
    "Section IV-B",
)
def parity_has_least_var(risks: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """The unit is a drawn market, or a block of days."""
    return _parity_is_safest("var-95", risks, published, recovery)


@claim(
    "Risk parity has a lower maximum drawdown than equal weights and minimum variance on every "
    "dataset",
    "Section IV-B",
)
def parity_has_least_drawdown(
    risks: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    """The unit is a drawn market, or a block of days."""
    return _parity_is_safest("max-drawdown", risks, published, recovery)


def _parity_is_safest(
    metric: str, risks: pd.DataFrame, published: Published, recovery: Recovery
) -> Ruling:
    risks = select(risks, metric=metric)
    single, drawn = risks[risks["blocks"] > 0], risks[risks["blocks"] == 0]

    def gaps(rows: pd.DataFrame, rivals: Collection[str], ours: str = "rp-exact") -> list[Effect]:
        return [excess(own, it, ours) for _, own in rows.groupby("dataset") for it in rivals]

    def read_as(reading: str) -> list[Effect]:
        keys = departures(reading)
        searched = [it for swarm, it in SEARCHED.items() if {swarm, "searched"} <= keys]
        return gaps(risks, ["ew", "markowitz" if "markowitz" in keys else "gmv"], *searched)

    others = {"against equal weights alone": gaps(risks, ["ew"])}
    if "markowitz" in risks:
        others["with mean-variance in place of minimum variance"] = read_as("markowitz")
    if len(single) and len(drawn):
        others[f"on {' and '.join(single['dataset'].unique())} alone"] = gaps(single, RIVALS)
    pooled = drawn if len(drawn) else single
    recovered = read_as(recovery.reading) if recovery.reading else None
    ruling = Evidence(read_as(""), recovered=recovered, alternatives=others).judge(
        lambda effects: all_of(map(below, effects)),
        markets=len(drawn),
        **{rival: excess(pooled, rival) for rival in RIVALS},  # type: ignore[arg-type]
    )
    return _on_print(ruling, select(published.table(6, 7), metric=metric), "method", "rp")


def _of_searches(
    searches: pd.DataFrame, recovery: Recovery, readings: dict[str, str]
) -> Evidence[pd.DataFrame]:
    """Older run files lack some of the `readings`."""
    others = {phrase: under(searches, reading) for phrase, reading in readings.items()}
    return Evidence(
        under(searches),
        recovered=under(searches, recovery.reading) if recovery.reading else None,
        alternatives={key: it for key, it in others.items() if {*ALGORITHMS} <= {*it["method"]}},
    )


def _on_every_dataset(
    rule: Callable[[pd.DataFrame], Judgement],
) -> Callable[[pd.DataFrame], Judgement]:
    return lambda runs: all_of(rule(own) for _, own in runs.groupby("dataset"))


def _on_print(ruling: Ruling, printed: pd.DataFrame, across: str, winner: str) -> Ruling:
    """Adds whether `winner` has the lowest printed value in every case."""
    if printed.empty:
        return ruling
    cases = [key for key in ("dataset", "case", "method") if key != across]
    lowest = printed.pivot(index=cases, columns=across, values="value").idxmin(axis="columns")
    return replace(ruling, on_print="holds" if (lowest == winner).all() else "fails")
