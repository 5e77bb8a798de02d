"""The paper's claims, each with the one rule that judges our runs and the paper's numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from evofolio.evaluation.claims import (
    Data,
    Evidence,
    Judgement,
    Ruling,
    above,
    all_of,
    below,
    equivalent,
)
from evofolio.evaluation.effects import Effect, share_effect
from evofolio.studies.kaucic2019.comparisons import (
    backtest_means,
    change,
    difference,
    front_means,
    over_time,
    printed_means,
)
from evofolio.studies.kaucic2019.settings import CDP, INSTANCE, LOSSES, NS, SP, ST, STAR
from evofolio.studies.outputs import claim
from evofolio.studies.recovery import Recovery
from evofolio.studies.reproduced import Published

Rule = Callable[[pd.DataFrame, Sequence[str]], Judgement]
"""Judges a table of means. The index levels that it is given name an independent unit."""

SAME_SIZE, SAME_PARITY = 0.10, 0.02  # relative margins of the archive's size, and of h
SAME_SHARPE = 0.2  # a fifth of the standard error of a Sharpe ratio from one year
_BEST = "under the reading that fits best"


@claim("Risk parity lowers extreme losses out of sample", "Sections 5.3.1 and 6", main=True)
def lower_losses(draws: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """CVaR decides: VaR is one order statistic, and resampling cuts a drawdown's path."""
    evidence = _over_time(draws, published, recovery)
    return evidence.judge(
        lambda effects: below(effects["cvar"]),
        other_rules={
            "for VaR": lambda effects: below(effects["var"]),
            "for the maximum drawdown": lambda effects: below(effects["max-drawdown"]),
            "for the three losses together": lambda effects: below(effects["losses"]),
        },
        ours=evidence.ours,
        printed=evidence.printed,
        under_best=_best(evidence),
        recent=over_time(draws),
        history=(draws["history_of"] != "").any(),
    )


@claim("With parity, profits are comparable or higher", "Section 6")
def comparable_profits(draws: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """A test of non-inferiority."""
    evidence = _over_time(draws, published, recovery)
    return evidence.judge(
        lambda effects: above(effects["sharpe"], -SAME_SHARPE),
        lead=evidence.ours["sharpe"],
        margin=SAME_SHARPE,
        history=(draws["history_of"] != "").any(),
    )


@claim("Parity diversifies the weights more", "Section 5.3.1")
def more_diversified(backtests: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """The tested returns do not enter this measure, so the instance is the unit."""
    return _of_weights("di", above, backtests, published, recovery)


@claim("Parity lowers turnover", "Section 5.3.1")
def lower_turnover(backtests: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """As for the diversification index."""
    return _of_weights("turnover", below, backtests, published, recovery)


@claim(
    "The paper's swarm (HMOPSO*) beats an earlier one (NS-MOPSO) on almost all instances",
    "Section 5.2",
)
def beats_ns_mopso(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """With a dozen instances, no test can show more than "most" of them."""
    evidence = _in_sample(fronts, published, recovery)
    if (fronts["reading"] == "usual-bits").any():
        phrase = "if NS-MOPSO's bits get the usual clamp of binary swarms"
        others = {phrase: front_means(fronts, "usual-bits"), **evidence.alternatives}
        evidence = replace(evidence, alternatives=others)
    return evidence.judge(
        lambda means: above(wins(means), 0.5),
        share=wins(evidence.ours),
        lead=difference(evidence.ours, "cr", STAR, NS),
    )


@claim("The penalty variant (SP) comes closest to parity on average", "Section 5.1.2")
def sp_is_closest(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """Its Herfindahl index must be lower than each rival's."""

    def rule(means: pd.DataFrame, unit: Sequence[str]) -> Judgement:
        return all_of(below(change(means, "hhi", SP, rival, unit)) for rival in (CDP, ST))

    effect = partial(change, measure="hhi", method=SP, rival=CDP)
    return _of_variants(_in_sample(fronts, published, recovery), rule, [SP], effect)


@claim("SP returns less than a quarter as many portfolios as its rivals", "Section 5.1.2")
def sp_returns_few(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """On the geometric mean over the instances."""

    def rule(means: pd.DataFrame, unit: Sequence[str]) -> Judgement:
        return all_of(below(change(means, "archive", SP, it, unit), -0.75) for it in (CDP, ST))

    effect = partial(change, measure="archive", method=SP, rival=CDP)
    return _of_variants(_in_sample(fronts, published, recovery), rule, [SP], effect)


@claim("Constrained domination (CDP) gives the best fronts", "Section 5.1.2")
def cdp_is_best(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """Its contribution rate must be higher than each rival's."""

    def rule(means: pd.DataFrame, unit: Sequence[str]) -> Judgement:
        return all_of(above(difference(means, "cr", CDP, rival, unit)) for rival in (ST, SP))

    effect = partial(difference, measure="cr", method=ST, rival=CDP)
    return _of_variants(_in_sample(fronts, published, recovery), rule, [ST, SP], effect)


@claim(
    "The tolerance variant (ST) best balances the number of portfolios against parity",
    "Sections 5.1.2 and 6",
)
def st_balances(fronts: pd.DataFrame, published: Published, recovery: Recovery) -> Ruling:
    """We take that to mean about as many portfolios as CDP, and closer to parity."""

    def rule(means: pd.DataFrame, unit: Sequence[str]) -> Judgement:
        as_many = above(change(means, "archive", ST, CDP, unit), -SAME_SIZE)
        return all_of([as_many, below(change(means, "hhi", ST, CDP, unit))])

    effect = partial(change, measure="hhi", method=ST, rival=CDP)
    return _of_variants(_in_sample(fronts, published, recovery), rule, [ST], effect)


def behaves_like_cdp(means: pd.DataFrame, method: str) -> bool:
    """By equivalence tests of the archive size and of h.

    The paper's SP is far from CDP, so ours must be shown to differ. The paper's ST is close to
    CDP, so ours counts as another variant unless it is shown to be the same.
    """
    margins = {"archive": SAME_SIZE, "hhi": SAME_PARITY}
    tests = (equivalent(change(means, name, method, CDP), it) for name, it in margins.items())
    same = all_of(tests).verdict
    return same != "fails" if method == SP else same == "holds"


def wins(means: pd.DataFrame) -> Effect:
    """The share of instances on which HMOPSO* has a higher contribution rate than NS-MOPSO."""
    return share_effect(means["cr", STAR] > means["cr", NS])


def _over_time(
    draws: pd.DataFrame, published: Published, recovery: Recovery
) -> Evidence[dict[str, Effect]]:
    """The whole history decides where it was run. The paper prints no returns to resample."""
    history, theirs = bool(over_time(draws, history=True)), printed_means(published, True)
    printed = None
    if theirs is not None:
        printed = {it: change(theirs, it) for it in LOSSES} | {
            "sharpe": difference(theirs, "sharpe")
        }
    recent = {"on the last periods alone, as in the paper": over_time(draws)} if history else {}
    return _evidence(partial(over_time, draws, history=history), printed, recovery, recent)


def _in_sample(
    fronts: pd.DataFrame, published: Published, recovery: Recovery
) -> Evidence[pd.DataFrame]:
    return _evidence(partial(front_means, fronts), printed_means(published), recovery, {})


def _evidence(
    under: Callable[[str], Data], printed: Data | None, recovery: Recovery, others: dict[str, Data]
) -> Evidence[Data]:
    """The reading that fits best is one more alternative, even where it is not recovered."""
    best = {_BEST: under(recovery.best)} if recovery.best else {}
    if recovery.reading:
        return Evidence(under(""), printed, best[_BEST], others)
    return Evidence(under(""), printed, None, others | best)


def _best(evidence: Evidence[Data]) -> Data | None:
    return evidence.alternatives.get(_BEST, evidence.recovered)


def _of_weights(
    measure: str,
    side: Callable[[Effect], Judgement],
    backtests: pd.DataFrame,
    published: Published,
    recovery: Recovery,
) -> Ruling:
    return _by_instance(
        _evidence(partial(backtest_means, backtests), printed_means(published, True), recovery, {}),
        lambda means, unit: side(change(means, measure, unit=unit)),
        partial(change, measure=measure),
    )


def _of_variants(
    evidence: Evidence[pd.DataFrame],
    rule: Rule,
    needs: list[str],
    effect: Callable[[pd.DataFrame], Effect],
) -> Ruling:
    """A variant that acts as CDP is not the paper's, so it can neither confirm nor refute."""
    return _by_instance(
        evidence, rule, effect, lambda means: not any(behaves_like_cdp(means, it) for it in needs)
    )


def _by_instance(
    evidence: Evidence[pd.DataFrame],
    rule: Rule,
    effect: Callable[[pd.DataFrame], Effect],
    behaves: Callable[[pd.DataFrame], bool] = lambda _: True,
) -> Ruling:
    by_market = {"with the market as the unit": lambda means: rule(means, ["dataset"])}
    return evidence.judge(
        lambda means: rule(means, INSTANCE),
        behaves=behaves,
        other_rules=by_market if len(evidence.ours.index.unique("dataset")) > 1 else None,
        effect=effect(evidence.ours),
        printed=None if evidence.printed is None else effect(evidence.printed),
        under_best=None if (best := _best(evidence)) is None else effect(best),
    )
