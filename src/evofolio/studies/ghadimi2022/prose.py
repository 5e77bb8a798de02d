"""The sentences of the study's page. Every number and verdict in them comes from the run."""

import numpy as np
import pandas as pd

from evofolio.evaluation.claims import above, below
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.ghadimi2022.cells import PROXY
from evofolio.studies.ghadimi2022.claims import widest
from evofolio.studies.ghadimi2022.differences import (
    WANTED_POWER,
    model_pairs,
    objective_pairs,
    until_common_target,
    work_change,
    work_log_ratios,
)
from evofolio.studies.ghadimi2022.plan import APPENDIX_GA, MODELS
from evofolio.studies.ghadimi2022.printed import printed_periods
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.results import GhadimiResults
from evofolio.studies.ghadimi2022.scores import WINDOW, by_period, by_reading
from evofolio.studies.prose import KeyFinding, Prose
from evofolio.studies.selection import select
from evofolio.studies.words import mid_sentence

_QUESTION = (
    "Which five stocks have the best ratio of return to risk? The paper asks this in 24 periods of "
    "the Tehran stock market, with three measures of risk: the standard deviation "
    "(mean-variance), the loss that only 5% of the days exceed (value at risk, VaR), and the mean "
    "loss of those days (CVaR). It searches with differential evolution (DE) and with a genetic "
    "algorithm (GA), which repair each candidate so that it holds five stocks. It holds each "
    "portfolio for a period, and compares the results by rank-sum tests. "
    "Its \"Sharpe ratio\" is a period's summed return over the model's own measure of the daily "
    "risk, so it is far larger than the usual one."
)
_RISKS = {"mv": "variance", "var": "VaR", "cvar": "CVaR"}
_MODELS_ALIKE = {
    "holds": "The three measures of risk do perform alike",
    "fails": "The three measures of risk do not perform alike",
    "inconclusive": "{periods} periods cannot show that the three measures of risk perform alike",
}
_STOPS = {
    "holds": "stops sooner",
    "fails": "does not stop sooner",
    "inconclusive": "is not shown to stop sooner",
}
_HELD = 1e-4  # a smaller weight is the solver's rounding


def write_prose(results: GhadimiResults) -> Prose:
    """The page's question, summary and findings."""
    data = "a stand-in for its Tehran stocks" if PROXY in results.markets else "our data"
    summary = [
        "The paper finds that five-stock portfolios perform alike under variance, value at risk "
        "(VaR) and CVaR, and that differential evolution matches a genetic algorithm in less time.",
        f"On {data}, {mid_sentence(_models_alike(results))}.",
        f"Differential evolution {_quality(results)}. It {_pace(results)}.",
    ]
    findings = [_equivalence(results), _objectives(results), _speed(results), _investing(results)]
    return Prose(_QUESTION, summary, findings)


def _models_alike(results: GhadimiResults) -> str:
    periods = len(by_period(results.main, "sharpe", "risk"))
    return _MODELS_ALIKE[results.claims[0].verdict].format(periods=periods)


def _quality(results: GhadimiResults) -> str:
    """How DE's objectives compare with the GA's, by the margin."""
    pairs = objective_pairs(results.main, results.settings.margins.objective)
    for word, sign in ("better", 1), ("worse", -1):
        apart = [
            risk
            for risk, pair in zip(_RISKS.values(), pairs.values(), strict=True)
            if pair.judgement.verdict == "fails" and sign * pair.effect.estimate > 0
        ]
        if apart:
            return f"finds {word} portfolios under {' and '.join(apart)}"
    if results.claims[3].verdict == "holds":
        return "finds equally good portfolios"
    return "is not shown to find equally good portfolios"


def _equivalence(results: GhadimiResults) -> KeyFinding:
    margin = results.settings.margins.sharpe
    pairs = model_pairs(results.main, margin)
    _, pair = widest(pairs)
    text = (
        "The paper's test finds no significant difference, but that shows little. On our periods "
        f"it would find a difference of {pair.margin:.1f} in the mean Sharpe ratio in at most "
        f"{max(each.rank_sum_power for each in pairs.values()):.1%} of the samples, since it "
        "ignores that all portfolios meet the same market. We pair the periods, and ask whether "
        f"the difference is shown to lie within ±{pair.margin:.1f}, which is {margin:g} standard "
        f"deviations of the ratio. {results.claims[0].finding} For that pair the test has a power "
        f"of {pair.power:.0%}; about {pair.periods_needed:.0f} periods give {WANTED_POWER:.0%}."
    )
    if results.published:
        means = by_period(printed_periods(results.published), "sharpe", "risk").mean()
        listed = ", ".join(f"{means[risk]:.1f} under {name}" for risk, name in _RISKS.items())
        text += f" The paper ranks mean-variance first, and its own tables give means of {listed}."
    return KeyFinding(_models_alike(results), text, ["equivalence", "equivalence-tests"])


def _objectives(results: GhadimiResults) -> KeyFinding:
    best = select(results.references, method="exact")
    convex = best[best["risk"] != "var"]
    gaps = results.main.groupby(["risk", "method"])["gap"].mean().dropna()
    listed = "; ".join(
        f"{gaps[risk, 'de']:z.2%} and {gaps[risk, 'ga']:z.2%} under {name}"
        for risk, name in _RISKS.items()
        if risk in gaps.index
    )
    text = (
        f"Branch and bound proves the best portfolio in {(convex['status'] == PROVED).sum()} of "
        f"{len(convex)} problems under variance and CVaR. Under VaR we have only the best known. "
        + (f"On average, DE and the GA fall short of the best by {listed}. " if listed else "")
        + f"Out of sample, the claim that both give the same Sharpe ratio "
        f"{results.claims[2].verdict.replace('inconclusive', 'remains open')}."
    )
    heading = f"Differential evolution {_quality(results)}"
    return KeyFinding(heading, text + _rate_changes(results), ["gap-by-period"])


def _extra_work(runs: pd.DataFrame) -> Effect:
    return work_change(work_log_ratios(runs).mean(axis="columns"))


def _pace(results: GhadimiResults) -> str:
    """Whether DE stops sooner than the GA, and whether it gets to the same objective sooner."""
    verdict = results.claims[5].verdict
    sooner = below(_extra_work(until_common_target(results.main))).verdict == "holds"
    if sooner and verdict != "holds":
        return f"reaches a common objective sooner, but {_STOPS[verdict]}"
    return _STOPS[verdict]


def _speed(results: GhadimiResults) -> KeyFinding:
    settings, race = results.settings, _extra_work(until_common_target(results.main))
    sentences = [
        results.claims[5].finding,
        "But a search that stops early may simply be stuck. To reach the objective at which the "
        f"weaker one ends, DE needs {race.in_words('.0%', 'fewer', 'more')} evaluations. The "
        "paper states no population or stopping rule for the GA, and we give it "
        f"{settings.ga.population} members against DE's {settings.de.population}.",
        *(
            f"{name}, DE uses {1 + _extra_work(runs).estimate:.1f} times as many evaluations as "
            "the GA before it stops."
            for name, runs in by_reading(results.searches).items()
            if (results.searches["method"][runs.index] == APPENDIX_GA).any()
        ),
    ]
    heading = f"Against the GA, differential evolution {_pace(results)}"
    return KeyFinding(heading, " ".join(sentences), ["work-by-reading"])


def _investing(results: GhadimiResults) -> KeyFinding:
    references, main = results.references, results.main
    equal = by_period(select(references, method="ew"), "return", "risk")
    ours = by_period(select(main, method="de"), "return", "risk")
    lead = mean_effect((ours - equal).mean(axis="columns"))
    if above(lead).verdict == "holds":
        heading = "The optimised portfolios earn more than equal weights"
    elif below(lead).verdict == "holds":
        heading = "The optimised portfolios earn less than equal weights"
    else:
        heading = "The optimised portfolios are not shown to earn more than equal weights"
    text = (
        f"The paper has no such benchmark. Averaged over the three models, a period's return "
        f"in percentage points is {lead.map(lambda share: 100 * share).in_words('.1f')} than "
        "that of equal weights."
    )
    if results.published and PROXY in results.markets:
        theirs = by_period(printed_periods(results.published), "return", "risk").droplevel(0)
        de, ew = (
            own.loc[PROXY].corrwith(theirs, method="spearman").mean() for own in (ours, equal)
        )
        text += (
            f" Our returns have a rank correlation of {de:.2f} with the published ones. Equal "
            f"weights, which follow only the market, have {ew:.2f}."
        )
    return KeyFinding(heading, text, ["wealth"])


def _rate_changes(results: GhadimiResults) -> str:
    """How often the other risk-free rate changes which assets the best portfolio holds."""
    best = results.all_references.query("method == 'exact' and risk == 'mv'")
    if best["risk_free"].nunique() < 2:
        return ""
    held = best["weights"].map(lambda weights: tuple(np.flatnonzero(weights > _HELD)))
    changed = held.groupby([best[key] for key in WINDOW]).nunique() > 1
    settings = results.settings
    return (
        f" The paper does not give its risk-free rate. At {settings.other_risk_free:.0%} a year in "
        f"place of our {settings.risk_free:.0%}, the best {MODELS['mv'].lower()} portfolio holds "
        f"other assets in {changed.sum()} of {len(changed)} periods."
    )
