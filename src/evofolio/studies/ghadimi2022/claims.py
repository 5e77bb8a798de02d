"""The paper's claims, each with its test. claims.md words them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from evofolio.evaluation.claims import Evidence, Judgement, Ruling, above, all_of, below
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.studies.ghadimi2022.differences import (
    all_equivalent,
    between_algorithms,
    between_models,
    by_period,
    extra_work,
    in_blocks,
    model_pairs,
    objective_pairs,
    paired_tests,
    rank_sum_tests,
)
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.readings import by_reading, phrase
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.settings import LATEST_FIRST, REACHED, GhadimiSettings
from evofolio.studies.outputs import claim
from evofolio.studies.recovery import Recovery, departures
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select

_PAIRED = "if the test pairs the periods"
_BLOCKS = "if periods with overlapping lookbacks count as one"


@claim("The three risk models' Sharpe ratios do not differ significantly", "Table 2", main=True)
def models_alike(
    searches: pd.DataFrame,
    pooled: pd.DataFrame,
    settings: GhadimiSettings,
    published: Published,
    recovery: Recovery,
) -> Ruling:
    """The paper's own test decides. Whether the difference is shown to be small is our remark."""
    evidence = _evidence(searches[searches["median"]], settings, recovery)
    more = (
        {"in the paper's own ratio, on the periods of all markets": pooled}
        if settings.further
        else {}
    )
    printed = printed_periods(published) if published else None
    pairs = model_pairs(pooled, settings.margins.sharpe, "common_sharpe")
    return replace(evidence, printed=printed, alternatives={**evidence.alternatives, **more}).judge(
        lambda runs: _none_significant(rank_sum_tests(between_models(runs))["p-value"]),
        other_rules={
            _PAIRED: lambda runs: _none_significant(paired_tests(between_models(runs))["p-value"])
        },
        p_values=rank_sum_tests(between_models(evidence.ours))["p-value"].tolist(),
        periods=len(by_period(evidence.ours, "sharpe", "risk")),
        equivalence=all_equivalent(pairs).verdict,
        differences=[pair.effect for pair in pairs.values()],
        widest=max((pair.effect for pair in pairs.values()), key=lambda it: abs(it.estimate)),
        margin=next(iter(pairs.values())).margin,
    )


@claim("Mean-variance ranks first among the three models", "Section 5 and Figure 5")
def variance_first(
    searches: pd.DataFrame, pooled: pd.DataFrame, settings: GhadimiSettings
) -> Ruling:
    """The paper's periods are too few to rank the models, so those of all markets decide.

    The measure is the return over the standard deviation, both of which Figure 5 compares. The
    ratio of Table 6 has no stable mean, since a period's VaR can be near zero.
    """

    def leads(runs: pd.DataFrame, column: str = "common_sharpe") -> pd.DataFrame:
        values = by_period(select(runs, method="de"), column, "risk")
        return values[["var", "cvar"]].rsub(values["mv"], axis="index")

    def rule(runs: pd.DataFrame, column: str = "common_sharpe") -> Judgement:
        return all_of(above(mean_effect(lead)) for _, lead in leads(runs, column).items())

    others = {}
    if settings.further:
        kindest = leads(pooled).sum(axis="columns").groupby("dataset").sum().idxmax()
        others["on the paper's periods alone"] = by_reading(searches)[""]
        others[f"without {kindest}, which favours it most"] = pooled[pooled["dataset"] != kindest]
    return Evidence(pooled, alternatives=others).judge(
        rule,
        other_rules={
            "if each model divides by its own risk": partial(rule, column="sharpe"),
            "if the mean return ranks the models": partial(rule, column="return"),
        },
        leads={rival: mean_effect(lead) for rival, lead in leads(pooled).items()},
        markets=pooled["dataset"].nunique(),
    )


@claim("The results of DE and the GA do not differ significantly", "Table 3 and Section 6")
def algorithms_alike(
    searches: pd.DataFrame, settings: GhadimiSettings, recovery: Recovery
) -> Ruling:
    """Section 5 says this of the Sharpe ratios, and Section 6 of the objectives. We test both."""

    def p_values(
        runs: pd.DataFrame, tests: Callable[..., pd.DataFrame] = rank_sum_tests
    ) -> pd.Series:
        return pd.concat(
            tests(between_algorithms(runs, it))["p-value"] for it in ("sharpe", "objective")
        )

    def paired(runs: pd.DataFrame) -> Judgement:
        return _none_significant(p_values(runs, paired_tests))

    evidence = _evidence(searches[searches["median"]], settings, recovery)
    pairs = objective_pairs(by_reading(searches)[""], settings.margins.objective)
    leads = {name: it.effect.map(lambda lead: lead / 100) for name, it in pairs.items()}
    leads = {name: it for name, it in leads.items() if it.units}
    return evidence.judge(
        lambda runs: _none_significant(p_values(runs)),
        other_rules={_PAIRED: paired},
        p_values=p_values(evidence.ours).tolist(),
        leads=leads,
        widest=max(leads, key=lambda name: abs(leads[name].estimate), default=""),
    )


@claim("DE reaches the optimal portfolio", "Abstract and Section 5")
def reaches_optimum(
    searches: pd.DataFrame, settings: GhadimiSettings, recovery: Recovery
) -> Ruling | None:
    """Only a proved optimum can test this, and VaR has none."""

    def shares(runs: pd.DataFrame, block: int = 1) -> dict[str, Effect]:
        own = select(runs, method="de", status=PROVED)
        reached = by_period(own.assign(reached=own["gap"] < REACHED), "reached", "risk")
        return {
            name: mean_effect(in_blocks(reached[risk], block)).map(lambda it: min(max(it, 0), 1))
            for risk, name in MODELS.items()
            if risk in reached
        }

    def rule(runs: pd.DataFrame, block: int = 1) -> Judgement:
        return all_of(above(share, 0.5) for share in shares(runs, block).values())

    evidence = _evidence(searches, settings, recovery)
    if not (found := shares(evidence.ours)):
        return None
    blocks = {_BLOCKS: partial(rule, block=_overlap(settings))}
    return evidence.judge(rule, other_rules=blocks, shares=found, reached=REACHED)


@claim("DE is faster than the GA under variance", "Table 4")
def faster_under_variance(
    searches: pd.DataFrame, settings: GhadimiSettings, published: Published, recovery: Recovery
) -> Ruling:
    """In evaluations until each stops."""
    return _faster("mv", _evidence(searches, settings, recovery), _overlap(settings), published)


@claim("DE is faster than the GA under VaR", "Table 4")
def faster_under_var(
    searches: pd.DataFrame, settings: GhadimiSettings, published: Published, recovery: Recovery
) -> Ruling:
    """In evaluations until each stops."""
    return _faster("var", _evidence(searches, settings, recovery), _overlap(settings), published)


@claim("DE is faster than the GA under CVaR", "Table 4")
def faster_under_cvar(
    searches: pd.DataFrame, settings: GhadimiSettings, published: Published, recovery: Recovery
) -> Ruling:
    """In evaluations until each stops."""
    return _faster("cvar", _evidence(searches, settings, recovery), _overlap(settings), published)


def _faster(
    risk: str, evidence: Evidence[pd.DataFrame], overlap: int, published: Published
) -> Ruling:
    """Evaluations decide, because no implementation and no computer changes them."""
    race = extra_work(evidence.ours, risk, "to_common")
    ruling = evidence.judge(
        lambda runs: below(extra_work(runs, risk)),
        other_rules={
            "counting only until both have the same objective": lambda _: below(race),
            _BLOCKS: lambda runs: below(extra_work(runs, risk, block=overlap)),
        },
        extra=extra_work(evidence.ours, risk),
        race=race,
    )
    if not published:
        return ruling
    times = select(published.table(4), risk=risk).set_index("method")["value"]
    return replace(ruling, on_print="holds" if times["de"] < times["ga"] else "fails")


def _evidence(
    searches: pd.DataFrame, settings: GhadimiSettings, recovery: Recovery
) -> Evidence[pd.DataFrame]:
    """The runs as written, as recovered, and under each other single departure."""
    readings = {departures(name): runs for name, runs in by_reading(searches).items()}
    # How the periods are numbered changes no test.
    recovered = departures(recovery.reading) - {LATEST_FIRST} if recovery.reading else None
    others = {
        phrase(min(keys), settings): runs
        for keys, runs in readings.items()
        if len(keys) == 1 and keys != recovered
    }
    again = None if recovered is None else readings.get(recovered)
    return Evidence(readings[frozenset()], recovered=again, alternatives=others)


def _none_significant(p_values: pd.Series) -> Judgement:
    least = p_values.min()
    return Judgement("holds" if least >= LEVEL else "fails", LEVEL / 5 <= least < 2 * LEVEL)


def _overlap(settings: GhadimiSettings) -> int:
    """How many consecutive periods share days of their lookbacks."""
    return math.ceil(settings.lookback / settings.written_hold)
