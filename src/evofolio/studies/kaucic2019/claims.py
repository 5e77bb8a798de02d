"""The paper's claims, each with the one rule that judges ours, the paper's and every reading."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pandas as pd

from evofolio.evaluation.claims import Claim, Judgement, above, all_of, below, equivalent, judge
from evofolio.evaluation.effects import Effect, share_effect
from evofolio.studies.kaucic2019.cases import CDP, NS, SP, ST, STAR
from evofolio.studies.kaucic2019.comparisons import (
    DRAWS,
    MARKET,
    Unit,
    block_length,
    change,
    difference,
)
from evofolio.studies.kaucic2019.readings import (
    ALGORITHM_1,
    DEFINITION_3,
    FITTED,
    NO_REVERSAL,
    PHRASES,
    USUAL_BITS,
)
from evofolio.studies.kaucic2019.results import Evidence, Paper
from evofolio.studies.kaucic2019.scores import INSTANCE, LOSSES

Rule = Callable[[pd.DataFrame, Unit], Judgement]

SAME_SIZE, SAME_PARITY = 0.10, 0.02  # relative margins of the archive's size, and of h
SAME_SHARPE = 0.2  # a fifth of the standard error of a Sharpe ratio from one year
_BY_INSTANCE = "Student's interval, with each instance's mean over the seeds as a unit."
_BY_MARKET = "with the market as the unit"


def judge_claims(
    fronts: pd.DataFrame,
    backtests: pd.DataFrame,
    others: Mapping[str, Evidence] | None = None,
    paper: Paper | None = None,
) -> list[Claim]:
    """The verdicts on the scored runs. `others` fills `depends_on`, and `paper` `on_print`."""
    return Judge(Evidence(fronts, backtests), others or {}, paper).claims()


def behaves_like_cdp(means: pd.DataFrame, method: str) -> bool:
    """Whether equivalence tests show that a variant has CDP's archive size and CDP's h."""
    margins = {"archive": SAME_SIZE, "hhi": SAME_PARITY}
    tests = (equivalent(change(means, name, method, CDP), it) for name, it in margins.items())
    return all_of(tests).verdict == "holds"


def wins(means: pd.DataFrame) -> Effect:
    """The share of instances on which HMOPSO* has a higher contribution rate than NS-MOPSO."""
    return share_effect(means["cr", STAR] > means["cr", NS])


def worded(effect: Effect, spec: str = ".1%") -> str:
    """Such as "2.0% lower (95% interval 1.1% to 2.9%)". A ratio of zeros has no estimate."""
    return "not measurable" if math.isnan(effect.estimate) else effect.in_words(spec)


class Judge:
    """Makes the claims from our evidence, that of the other readings, and the paper's."""

    def __init__(self, ours: Evidence, others: Mapping[str, Evidence], paper: Paper | None) -> None:
        self.ours, self.others, self.paper = ours, others, paper
        self.backtested = {name: it for name, it in others.items() if len(it.backtests)}

    def claims(self) -> list[Claim]:
        """Those on the investor's results first, then those on the solvers."""
        return [
            self.losses(),
            self.profits(),
            self.average("Parity diversifies the weights more", "di", above),
            self.average("Parity lowers turnover", "turnover", below),
            self.rival(),
            *self.variants(),
        ]

    def losses(self) -> Claim:
        """Drawdown, VaR and CVaR together, since the paper names all three."""
        effects = self.ours.over_time
        return self._over_time(
            "Parity lowers tail losses on average",
            lambda evidence: below(evidence.over_time["losses"]),
            lambda means, unit: below(change(means, LOSSES, unit=unit)),
            f"With parity, drawdown, VaR and CVaR together are {worded(effects['losses'])}.",
            f"Drawdown: {effects['max-drawdown']:+.1%}. VaR: {effects['var']:+.1%}. "
            f"CVaR: {effects['cvar']:+.1%}. These are geometric means of the ratios.",
        )

    def profits(self) -> Claim:
        """The paper's "comparable or higher" is a test of non-inferiority."""
        return self._over_time(
            "With parity, profits are comparable or higher",
            lambda evidence: above(evidence.over_time["sharpe"], -SAME_SHARPE),
            lambda means, unit: above(difference(means, "sharpe", unit=unit), -SAME_SHARPE),
            f"With parity, the Sharpe ratio is {worded(self.ours.over_time['sharpe'], '.2f')}.",
            f"Comparable means an annual Sharpe ratio that is at most {SAME_SHARPE} lower.",
        )

    def average(self, claim: str, measure: str, side: Callable[[Effect], Judgement]) -> Claim:
        """A claim on a measure of the weights, which the tested returns do not enter."""

        def rule(means: pd.DataFrame, unit: Unit) -> Judgement:
            return side(change(means, measure, unit=unit))

        means = self.ours.backtest_means
        name = "the diversification index" if measure == "di" else measure
        others = {PHRASES[key]: it.backtest_means for key, it in self.backtested.items()}
        printed = self.paper and change(self.paper.backtest_means, measure)
        return judge(
            f"{claim} on average",
            rule(means, INSTANCE),
            finding=f"With parity, {name} is {worded(change(means, measure))}.",
            evidence=_BY_INSTANCE + (f" In the paper: {printed:+.1%}." if printed else ""),
            on_print=None if self.paper is None else rule(self.paper.backtest_means, INSTANCE),
            alternatives=_alternatives(rule, means, others),
        )

    def rival(self) -> Claim:
        """With a dozen instances, no test can show more than "most" of them."""
        means = self.ours.front_means
        share, lead = wins(means), difference(means, "cr", STAR, NS)
        return judge(
            "The paper's swarm (HMOPSO*) beats an earlier one (NS-MOPSO) on almost all instances",
            above(share, 0.5),
            finding=f"HMOPSO* has the higher contribution rate on {share.estimate:.0%} of the "
            f"{share.units} instances, and on average it is {worded(lead, '.2f')}.",
            evidence=f"Share of instances won: {share:.0%}, by Clopper and Pearson's method. The "
            "claim holds if this interval lies above one half.",
            on_print=None if self.paper is None else above(wins(self.paper.front_means), 0.5),
            alternatives={
                phrase: above(wins(other), 0.5)
                for phrase, other in self._front_means([NO_REVERSAL, USUAL_BITS]).items()
            },
        )

    def variants(self) -> list[Claim]:
        """The four claims that rank CDP, ST and SP."""
        means = self.ours.front_means
        return [
            self._variant(
                "The penalty variant (SP) comes closest to parity on average",
                partial(_sp_is_lowest, "hhi"),
                [SP],
                f"SP's Herfindahl index is {worded(change(means, 'hhi', SP, CDP))}",
            ),
            self._variant(
                "The penalty variant (SP) returns the fewest portfolios on average",
                partial(_sp_is_lowest, "archive"),
                [SP],
                f"SP's number of portfolios is {worded(change(means, 'archive', SP, CDP))}",
            ),
            self._variant(
                "Constrained domination (CDP) gives the best fronts on average",
                _cdp_contributes_most,
                [ST, SP],
                f"ST's contribution rate is {worded(difference(means, 'cr', ST, CDP), '.3f')}",
            ),
            self._variant(
                "The tolerance variant (ST) is the best compromise: about as many portfolios as "
                "CDP, and closer to parity",
                _st_is_a_compromise,
                [ST],
                f"ST's Herfindahl index is {worded(change(means, 'hhi', ST, CDP))}",
            ),
        ]

    def _variant(self, claim: str, rule: Rule, needs: Sequence[str], finding: str) -> Claim:
        """A variant that acts as CDP is not the paper's, so it can neither confirm nor refute."""

        def guarded(means: pd.DataFrame, unit: Unit) -> Judgement:
            collapsed = any(behaves_like_cdp(means, method) for method in needs)
            return Judgement("inconclusive") if collapsed else rule(means, unit)

        means = self.ours.front_means
        opening = "Compared with CDP's,"
        if same := [method for method in needs if behaves_like_cdp(means, method)]:
            names = " and ".join(method.removeprefix("hmopso-").upper() for method in same)
            act = "acts" if len(same) == 1 else "act"
            opening = f"Not reproduced, since our {names} {act} as CDP does: compared with CDP's,"
        readings = [NO_REVERSAL, FITTED, ALGORITHM_1] + [DEFINITION_3] * (needs == [ST])
        return judge(
            claim,
            guarded(means, INSTANCE),
            finding=f"{opening} {finding}.",
            evidence=f"{_BY_INSTANCE} A variant acts as CDP if two one-sided tests put its archive "
            f"size within {SAME_SIZE:.0%} of CDP's, and its index within {SAME_PARITY:.0%}. Then "
            "no verdict is given.",
            on_print=None if self.paper is None else guarded(self.paper.front_means, INSTANCE),
            alternatives=_alternatives(guarded, means, self._front_means(readings)),
        )

    def _over_time(
        self,
        claim: str,
        rule: Callable[[Evidence], Judgement],
        on_means: Rule,
        finding: str,
        details: str,
    ) -> Claim:
        """The paper prints no returns to resample, so its numbers meet `on_means` instead."""
        periods = len(self.ours.backtests["returns"].iloc[0])
        alternatives = {PHRASES[name]: rule(other) for name, other in self.backtested.items()}
        alternatives["if the instances count as independent samples, as in the paper"] = on_means(
            self.ours.backtest_means, INSTANCE
        )
        return judge(
            claim,
            rule(self.ours),
            finding=finding,
            evidence=f"{details} Block bootstrap of the {periods} tested periods: {DRAWS} draws, "
            f"in blocks of {block_length(periods)}, shared by all backtests. The paper prints no "
            "returns, so its own numbers are judged with the instance as the unit.",
            on_print=None if self.paper is None else on_means(self.paper.backtest_means, INSTANCE),
            alternatives=alternatives,
        )

    def _front_means(self, readings: Sequence[str]) -> dict[str, pd.DataFrame]:
        return {PHRASES[it]: self.others[it].front_means for it in readings if it in self.others}


def _alternatives(
    rule: Rule, means: pd.DataFrame, others: Mapping[str, pd.DataFrame]
) -> dict[str, Judgement]:
    verdicts = {phrase: rule(other, INSTANCE) for phrase, other in others.items()}
    if len(means.index.unique("dataset")) > 1:
        verdicts[_BY_MARKET] = rule(means, MARKET)
    return verdicts


def _sp_is_lowest(measure: str, means: pd.DataFrame, unit: Unit) -> Judgement:
    return all_of(below(change(means, measure, SP, rival, unit)) for rival in (CDP, ST))


def _cdp_contributes_most(means: pd.DataFrame, unit: Unit) -> Judgement:
    return all_of(above(difference(means, "cr", CDP, rival, unit)) for rival in (ST, SP))


def _st_is_a_compromise(means: pd.DataFrame, unit: Unit) -> Judgement:
    as_many = above(change(means, "archive", ST, CDP, unit), -SAME_SIZE)
    return all_of([as_many, below(change(means, "hhi", ST, CDP, unit))])
