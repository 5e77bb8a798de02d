"""The paper's claims, each with its test.

The text says that all three algorithms minimise eq. 19, so eq. 19 as printed decides. The paper
makes each claim for every dataset, so one dataset can refute it. It prints a single run and a
single history, which allow no interval: on its own numbers a claim is checked at face value.
"""

from collections.abc import Iterable, Mapping
from itertools import product

import pandas as pd

from evofolio.evaluation.claims import Claim, Judgement, Verdict, above, all_of, below, judge
from evofolio.evaluation.effects import share_effect
from evofolio.studies.kusumawati2025.cases import AS_PRINTED, NORMALISED, STRATEGIES
from evofolio.studies.kusumawati2025.comparisons import (
    RISKS,
    RIVALS,
    RiskSamples,
    bounds_change,
    concentration_change,
    runs_of,
    sample_risks,
)
from evofolio.studies.kusumawati2025.plan import BootstrapSettings
from evofolio.studies.kusumawati2025.printed import printed_backtests, printed_searches
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

_RESCALED = "when the weights are rescaled to sum to one"
_STOPPING = f"{_RESCALED} and particles stop at the bounds"


def judge_claims(
    searches: pd.DataFrame,
    backtests: pd.DataFrame,
    published: Published | None = None,
    risks: RiskSamples | None = None,
    other_risks: Mapping[str, RiskSamples] | None = None,
) -> list[Claim]:
    """The five claims, from scored runs. `other_risks` has the samples of other assumptions."""
    table_5 = None if published is None else printed_searches(published)
    tables_6_7 = None if published is None else printed_backtests(published)
    risks = risks or sample_risks(backtests, BootstrapSettings())
    return [
        _swarm_is_best(searches, table_5),
        _colony_prefers_long_only(searches, table_5),
        _swarm_sells_nothing_short(searches),
        *(_parity_is_safest(metric, risks, other_risks or {}, tables_6_7) for metric in RISKS),
    ]


def swarm_and_rivals(
    searches: pd.DataFrame, reading: str, rivals_reading: str, swarm: str = "pso"
) -> pd.DataFrame:
    """The runs of one swarm, named `pso`, and those of the GA and ACO_R."""
    rivals = [runs_of(searches, rivals_reading, rival) for rival in ("ga", "acor")]
    return pd.concat([runs_of(searches, reading, swarm).assign(method="pso"), *rivals])


def swarm_wins(runs: pd.DataFrame) -> Judgement:
    """Is PSO nearer to parity than both rivals, on each dataset and within each bound?"""
    return all_of(
        below(concentration_change(case, "method", "pso", rival))
        for _, case in runs.groupby(["dataset", "bounds"])
        for rival in ("ga", "acor")
    )


def safest(
    risks: RiskSamples,
    metric: str,
    datasets: Iterable[str],
    rivals: Iterable[str] = RIVALS,
    strategy: str = "rp-exact",
) -> Judgement:
    """Is risk parity's risk lower than each rival's, on each dataset?"""
    return all_of(
        below(risks.excess([name], metric, rival, strategy))
        for name, rival in product(datasets, rivals)
    )


def _swarm_is_best(searches: pd.DataFrame, printed: pd.DataFrame | None) -> Claim:
    runs = swarm_and_rivals(searches, AS_PRINTED, AS_PRINTED)
    ga, acor = (concentration_change(runs, "method", "pso", rival) for rival in ("ga", "acor"))
    readings = {
        "when PSO alone rescales its weights to sum to one": (NORMALISED, AS_PRINTED),
        _RESCALED: (NORMALISED, NORMALISED),
        _STOPPING: (NORMALISED, NORMALISED, "pso-stopping"),
    }
    return judge(
        "PSO gets closer to risk parity than the GA and ACO_R on every dataset",
        swarm_wins(runs),
        finding=f"PSO's concentration of risk is {ga.in_words('.0%')} than that of the GA, and "
        f"{acor.in_words('.0%')} than that of ACO_R; lower is better.",
        evidence="Student's interval of the log ratio of HHI, with a seed as the unit, for each "
        f"rival, dataset and bound; {ga.units} seeds. The finding is their average.",
        on_print=_lowest_in_print(printed, ["dataset", "bounds"], "method", "pso", "hhi"),
        alternatives={
            phrase: swarm_wins(swarm_and_rivals(searches, *arms))
            for phrase, arms in readings.items()
        },
    )


def _colony_prefers_long_only(searches: pd.DataFrame, printed: pd.DataFrame | None) -> Claim:
    def rule(reading: str, method: str) -> Judgement:
        datasets = runs_of(searches, reading, method).groupby("dataset")
        return all_of(below(bounds_change(runs)) for _, runs in datasets)

    effect = bounds_change(runs_of(searches, AS_PRINTED, "acor"))
    finding = (
        f"Long-only, ACO_R's concentration of risk is {effect.in_words('.0%')} than long-short"
    )
    if len(control := runs_of(searches, AS_PRINTED, "random-search-brief")):
        finding += (
            f"; for the best of {control['evaluations'].max()} random points it is "
            f"{bounds_change(control).in_words('.0%')} than long-short"
        )
    colony = None if printed is None else select(printed, method="acor")
    return judge(
        "ACO_R does better long-only than long-short on every dataset",
        rule(AS_PRINTED, "acor"),
        finding=f"{finding}.",
        evidence="Student's interval of the log ratio of HHI, with a seed as the unit, for each "
        f"dataset; {effect.units} seeds. The finding averages the datasets.",
        on_print=_lowest_in_print(colony, ["dataset"], "bounds", "long-only", "hhi"),
        alternatives={
            _RESCALED: rule(NORMALISED, "acor"),
            "with the usual sampling width ξ": rule(AS_PRINTED, "acor-usual"),
        },
    )


def _swarm_sells_nothing_short(searches: pd.DataFrame) -> Claim:
    free = select(searches, bounds="long-short")

    def rule(reading: str, method: str) -> Judgement:
        datasets = runs_of(free, reading, method).groupby("dataset")["has_short"]
        return all_of(above(share_effect(~shorts), 0.5) for _, shorts in datasets)

    printed, rescaled = (
        share_effect(~runs_of(free, reading, "pso")["has_short"])
        for reading in (AS_PRINTED, NORMALISED)
    )
    return judge(
        "PSO finds only positive weights even where it may sell short",
        rule(AS_PRINTED, "pso"),
        finding=f"All weights are positive in {printed:.0%} of its runs, and in {rescaled:.0%} "
        f"{_RESCALED}.",
        evidence="Clopper and Pearson's interval for the share of runs without a short sale, "
        "against one half, for each dataset. The paper shows its weights in figures only.",
        alternatives={
            _RESCALED: rule(NORMALISED, "pso"),
            _STOPPING: rule(NORMALISED, "pso-stopping"),
        },
    )


def _parity_is_safest(
    metric: str, risks: RiskSamples, others: Mapping[str, RiskSamples], printed: pd.DataFrame | None
) -> Claim:
    single, drawn = risks.with_one_history, risks.with_draws
    alternatives = {
        "against equal weights alone": safest(risks, metric, risks.datasets, ["ew"]),
        "with the portfolios that PSO finds": all_of(
            [safest(risks, metric, single, strategy="rp")] * bool(single)
            + [safest(risks, metric, drawn)] * bool(drawn)
        ),
    } | {phrase: safest(other, metric, other.datasets) for phrase, other in others.items()}
    if single and drawn:
        alternatives[f"on {' and '.join(single)} alone"] = safest(risks, metric, single)
    datasets = drawn or single
    ew, gmv = (risks.excess(datasets, metric, rival) for rival in RIVALS)
    where = f"Over {ew.units * len(drawn)} simulated markets" if drawn else "Out of sample"
    by_case = "; ".join(
        f"{name}, {STRATEGIES[rival].lower()} {risks.excess([name], metric, rival):+.2f}"
        for name, rival in product(risks.datasets, RIVALS)
    )
    cases = ["dataset", "rebalance"]
    return judge(
        f"Risk parity has a lower {RISKS[metric]} than equal weights and minimum variance on "
        "every dataset",
        safest(risks, metric, risks.datasets),
        finding=f"{where}, its {RISKS[metric]} in percentage points is "
        f"{ew.in_words('.2f')} than that of equal weights, and "
        f"{gmv.in_words('.2f')} than that of minimum variance.",
        evidence="Exact risk parity minus its rival, in percentage points, averaged over the "
        "holding lengths. Student's interval over drawn markets where a dataset is drawn again, "
        f"and else a circular block bootstrap over the days: {by_case}.",
        on_print=_lowest_in_print(printed, cases, "method", "rp", metric),
        alternatives=alternatives,
    )


def _lowest_in_print(
    printed: pd.DataFrame | None, cases: list[str], across: str, winner: str, metric: str
) -> Verdict | None:
    if printed is None:
        return None
    values = printed.pivot(index=cases, columns=across, values=metric)
    return "holds" if (values.idxmin(axis="columns") == winner).all() else "fails"
