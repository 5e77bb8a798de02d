"""The paper's claims, each with its test.

The paper finds no significant difference, and concludes that there is none. That needs an
equivalence test: the difference must be shown to lie within a margin. One reading decides, and
each rule is then repeated under the others.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from evofolio.evaluation.claims import (
    Claim,
    Judgement,
    Verdict,
    above,
    all_of,
    below,
    equivalent,
    judge,
)
from evofolio.evaluation.effects import mean_effect
from evofolio.evaluation.significance import LEVEL
from evofolio.studies.ghadimi2022.differences import (
    PairedSamples,
    in_blocks,
    model_pairs,
    objective_pairs,
    reached_shares,
    sharpe_pairs,
    until_common_target,
    work_change,
    work_log_ratios,
)
from evofolio.studies.ghadimi2022.plan import MODELS, GhadimiSettings, Margins
from evofolio.studies.ghadimi2022.printed import printed_periods, printed_time_ratios
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.scores import MAIN, REACHED, by_period, by_reading
from evofolio.studies.reproduced import Published
from evofolio.studies.selection import select
from evofolio.studies.words import mid_sentence

Pairs = Mapping[str, PairedSamples]

_COMMON_SCALE = "if every return is divided by its standard deviation"
_BLOCKS = "if periods with overlapping lookbacks count as one"


@dataclass(frozen=True)
class _Evidence:
    readings: Mapping[str, pd.DataFrame]
    margins: Margins
    overlap: int  # how many consecutive periods share days of their lookbacks
    published: Published | None

    @property
    def runs(self) -> pd.DataFrame:
        return self.readings[MAIN]

    def under_others(self, rule: Callable[[pd.DataFrame], Judgement]) -> dict[str, Judgement]:
        others = {name: runs for name, runs in self.readings.items() if name != MAIN}
        return {mid_sentence(name): rule(runs) for name, runs in others.items()}

    def unsteady(self, rule: Callable[[pd.DataFrame], Judgement]) -> str:
        """Why the verdict is close, if the seeds do not all give it on their own."""
        verdict = rule(self.runs).verdict
        alone = [rule(runs).verdict == verdict for _, runs in self.runs.groupby("repeat")]
        return "" if all(alone) else f"{sum(alone)} of {len(alone)} seeds give it on their own"

    def on_print(self, rule: Callable[[pd.DataFrame], Judgement]) -> Judgement | None:
        return None if self.published is None else rule(printed_periods(self.published))


def judge_claims(
    searches: pd.DataFrame,
    settings: GhadimiSettings | None = None,
    published: Published | None = None,
) -> list[Claim]:
    """The six claims, from the scored runs of all readings."""
    margins = settings.margins if settings else Margins()
    overlap = math.ceil(settings.lookback / settings.hold) if settings else 1
    evidence = _Evidence(by_reading(searches), margins, overlap, published)
    rules = _models_alike, _variance_first, _ratios_alike, _objectives_alike, _optimal, _faster
    return [rule(evidence) for rule in rules]


def all_equivalent(pairs: Pairs, widening: float = 1.0) -> Judgement:
    """Is every pair's mean difference within its margin, times `widening`?"""
    return all_of(equivalent(pair.effect, widening * pair.margin) for pair in pairs.values())


def widest(pairs: Pairs) -> tuple[str, PairedSamples]:
    """The pair whose interval reaches furthest from zero."""

    def extent(name: str) -> float:
        effect = pairs[name].effect
        return max(abs(effect.low), abs(effect.high)) if effect.units else -1.0

    name = max(pairs, key=extent)
    return name, pairs[name]


def _models_alike(evidence: _Evidence) -> Claim:
    def rule(runs: pd.DataFrame, column: str = "sharpe") -> Judgement:
        return all_equivalent(model_pairs(runs, evidence.margins.sharpe, column))

    pairs = model_pairs(evidence.runs, evidence.margins.sharpe)
    name, pair = widest(pairs)
    return judge(
        "The three risk models give the same Sharpe ratio",
        rule(evidence.runs),
        finding=f"The interval reaches furthest for {mid_sentence(name)}: {_tested(pair)}.",
        evidence=_equivalence_tests(pairs),
        on_print=evidence.on_print(rule),
        alternatives=evidence.under_others(rule)
        | {_COMMON_SCALE: rule(evidence.runs, "common_sharpe")}
        | _other_margins(pairs),
    )


def _variance_first(evidence: _Evidence) -> Claim:
    def leads(runs: pd.DataFrame, column: str = "sharpe") -> list[pd.Series]:
        ratios = by_period(select(runs, method="de"), column, "risk")
        return [ratios["mv"] - ratios[rival] for rival in ("var", "cvar")]

    def rule(runs: pd.DataFrame, column: str = "sharpe") -> Judgement:
        return all_of(above(mean_effect(lead)) for lead in leads(runs, column))

    var, cvar = map(mean_effect, leads(evidence.runs))
    return judge(
        "Mean-variance has the highest Sharpe ratio on average",
        rule(evidence.runs),
        finding=f"Its mean ratio is {var.in_words('.1f')} than that of mean-VaR, and "
        f"{cvar.in_words('.1f')} than that of mean-CVaR.",
        evidence=f"Student's interval of the paired difference from each rival, over {var.units} "
        "periods. Each model's ratio divides by its own risk, as in the paper.",
        on_print=evidence.on_print(rule),
        alternatives=evidence.under_others(rule)
        | {_COMMON_SCALE: rule(evidence.runs, "common_sharpe")},
    )


def _ratios_alike(evidence: _Evidence) -> Claim:
    def rule(runs: pd.DataFrame) -> Judgement:
        return all_equivalent(sharpe_pairs(runs, evidence.margins.sharpe))

    pairs = sharpe_pairs(evidence.runs, evidence.margins.sharpe)
    name, pair = widest(pairs)
    return judge(
        "DE and the GA give the same Sharpe ratio under each risk model",
        rule(evidence.runs),
        finding=f"The interval reaches furthest under {mid_sentence(name)}: DE's ratio minus "
        f"the GA's is {_tested(pair)}.",
        borderline=evidence.unsteady(rule),
        evidence=f"{_equivalence_tests(pairs)} The paper prints only rank sums.",
        alternatives=evidence.under_others(rule) | _other_margins(pairs),
    )


def _objectives_alike(evidence: _Evidence) -> Claim:
    def rule(runs: pd.DataFrame) -> Judgement:
        return all_equivalent(objective_pairs(runs, evidence.margins.objective))

    pairs = objective_pairs(evidence.runs, evidence.margins.objective)
    name, pair = widest(pairs)
    lead = pair.effect.map(lambda percent: percent / 100)
    blocks = all_of(
        equivalent(mean_effect(in_blocks(each.differences, evidence.overlap)), each.margin)
        for each in pairs.values()
    )
    return judge(
        "DE and the GA reach equally good objectives",
        rule(evidence.runs),
        finding=f"Under {mid_sentence(name)}, DE's objective is {lead.in_words('.1%')} than "
        f"the GA's, where {pair.margin:g}% would count as equal.",
        evidence=f"In percent of the best objective known. {_equivalence_tests(pairs)}",
        alternatives=evidence.under_others(rule) | _other_margins(pairs) | {_BLOCKS: blocks},
    )


def _optimal(evidence: _Evidence) -> Claim:
    def rule(runs: pd.DataFrame, block: int = 1) -> Judgement:
        parts = []
        for risk, shares in reached_shares(runs).items():
            part = above(mean_effect(in_blocks(shares, block)), 0.5)
            # Missing a mere best known refutes the claim, but reaching it proves nothing.
            proved = (runs.loc[runs["risk"] == risk, "status"] == PROVED).any()
            parts.append(part if proved or part.verdict != "holds" else Judgement("inconclusive"))
        return all_of(parts)

    shares = reached_shares(evidence.runs)
    effects = {
        risk: mean_effect(shares[risk]).map(lambda share: min(max(share, 0.0), 1.0))
        for risk in MODELS
    }
    listed = ", ".join(
        f"{effect:.0%} under {mid_sentence(MODELS[risk])}"
        for risk, effect in effects.items()
        if effect.units
    )
    return judge(
        "DE usually reaches the optimum under each risk model",
        rule(evidence.runs),
        finding=f"The share of its runs that reach the best objective known is {listed}; under "
        "VaR that objective is not proved to be the optimum."
        if listed
        else "No period has a finite optimum.",
        borderline=evidence.unsteady(rule),
        evidence=f"Student's interval, over the periods, of the share of seeds within "
        f"{REACHED:.2%} of the best objective, against one half. Under VaR no optimum is proved, "
        "so that model can only count against the claim.",
        alternatives=evidence.under_others(rule) | {_BLOCKS: rule(evidence.runs, evidence.overlap)},
    )


def _faster(evidence: _Evidence) -> Claim:
    def rule(runs: pd.DataFrame, column: str = "evaluations", block: int = 1) -> Judgement:
        averaged = work_log_ratios(runs, column).mean(axis="columns")
        return below(work_change(in_blocks(averaged, block)))

    runs, published = evidence.runs, evidence.published
    log_ratios = work_log_ratios(runs)
    effect = work_change(log_ratios.mean(axis="columns"))
    by_model = "; ".join(
        f"{name} {work_change(log_ratios[risk]):+.0%}" for risk, name in MODELS.items()
    )
    return judge(
        "DE is faster than the GA on average",
        rule(runs),
        finding=f"By the time it stops, DE has used {effect.in_words('.0%', 'fewer', 'more')} "
        "evaluations of the objective than the GA.",
        borderline=evidence.unsteady(rule),
        evidence="Student's interval of the log ratio of evaluations, averaged over the risk "
        f"models, over {effect.units} periods. Evaluations decide because no implementation "
        f"changes them. By model: {by_model}. The paper prints only totals, which we take at face "
        "value.",
        on_print=None if published is None else _faster_in_print(published),
        alternatives=evidence.under_others(rule)
        | {
            "in CPU time": rule(runs, "seconds"),
            "counting only until both have the same objective": rule(until_common_target(runs)),
            _BLOCKS: rule(runs, block=evidence.overlap),
        },
    )


def _faster_in_print(published: Published) -> Verdict:
    return "holds" if printed_time_ratios(published).prod() < 1 else "fails"


def _tested(pair: PairedSamples) -> str:
    """A mean difference with the interval that the equivalence test uses."""
    mean, low, high = (
        f"{value:+z.1f}".replace("-", "−")
        for value in (pair.effect.estimate, *pair.effect.interval(2 * LEVEL))
    )
    return (
        f"{mean} ({1 - 2 * LEVEL:.0%} interval {low} to {high}), where ±{pair.margin:.1f} counts "
        "as no difference"
    )


def _other_margins(pairs: Pairs) -> dict[str, Judgement]:
    return {
        "with half the margin": all_equivalent(pairs, 0.5),
        "with twice the margin": all_equivalent(pairs, 2.0),
    }


def _equivalence_tests(pairs: Pairs) -> str:
    listed = "; ".join(
        f"{name} {pair.effect:+.2f}, margin {pair.margin:.2f}, power {pair.power:.0%}"
        for name, pair in pairs.items()
        if pair.effect.units
    )
    return f"Two one-sided t-tests of the paired differences, with a period as the unit: {listed}."
