"""The paper's claims, each with its rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from evofolio.evaluation.claims import Claim, Judgement, above, all_of, judge
from evofolio.evaluation.effects import Effect, mean_effect
from evofolio.studies.salehpoor2024.cases import LABELS, METRICS, NAMES
from evofolio.studies.salehpoor2024.results import SalehpoorResults, budget_phrase
from evofolio.studies.salehpoor2024.scores import by_problem, gaps_closed, hybrid_gains, with_gaps
from evofolio.studies.salehpoor2024.standing import Standing
from evofolio.studies.words import capitalised, ordinal

CHAMPIONS = [  # Section 5 and Table 27
    ("sa", "overall score", tuple(METRICS)),
    ("sa", "quality, the share of the points that no front beats", ("c1",)),
    ("sa", "spacing of points along its front", ("c3",)),
    ("hem", "distance from the ideal point", ("c2",)),
    ("em", "diversity, the extent of its front", ("c4",)),
]
_AS_ONE = "if each algorithm and its hybrid count as one"
_WITHOUT_GNP = "without genetic network programming"
_UNITS = "A unit is a risk measure and K on a market, averaged over seeds."


@dataclass(frozen=True)
class _Scores:
    """Those that decide, the paper's, and those of each variation."""

    ours: pd.DataFrame
    without_gnp: pd.DataFrame
    printed: pd.DataFrame | None
    variations: Mapping[str, pd.DataFrame]

    def judge(
        self, rule: Callable[[Standing], Judgement], method: str, metrics: tuple[str, ...]
    ) -> tuple[Standing, Judgement | None, dict[str, Judgement]]:
        """Our standing, the rule's verdict on the paper's scores, and on each variation."""

        def standing(scores: pd.DataFrame) -> Standing:
            return Standing(method, by_problem(scores, *metrics))

        others = {phrase: rule(standing(it)) for phrase, it in self.variations.items()}
        ours, eight = standing(self.ours), standing(self.without_gnp)
        others |= {
            _AS_ONE: rule(ours.among_families()),
            _WITHOUT_GNP: rule(eight),
            f"{_WITHOUT_GNP}, {_AS_ONE}": rule(eight.among_families()),
        }
        return ours, None if self.printed is None else rule(standing(self.printed)), others


def all_claims(results: SalehpoorResults) -> list[Claim]:
    """The verdicts, with those on the paper's own scores and under each variation."""
    budgets = {budget_phrase(n): with_gaps(it) for n, it in results.other_budgets.items()}
    deciding = (results.runs, results.scores, results.without_gnp)
    return judge_claims(*deciding, results.printed, results.variations, budgets)


def judge_claims(
    runs: pd.DataFrame,
    scores: pd.DataFrame,
    without_gnp: pd.DataFrame,
    printed: pd.DataFrame | None = None,
    variations: Mapping[str, pd.DataFrame] | None = None,
    other_runs: Mapping[str, pd.DataFrame] | None = None,
) -> list[Claim]:
    """The `scores` of all ten algorithms decide. Other scores and runs go into `depends_on`."""
    given = _Scores(scores, without_gnp, printed, variations or {})
    return [
        *(_is_best(given, *champion) for champion in CHAMPIONS),
        _lead_is_significant(given),
        _diversification_helps(runs, scores, printed, other_runs or {}),
    ]


def _is_best(scores: _Scores, method: str, respect: str, metrics: tuple[str, ...]) -> Claim:
    ours, on_print, alternatives = scores.judge(Standing.highest_mean, method, metrics)
    deciding, rival = ours.highest_mean(), NAMES[ours.rival]
    close = (
        "the deficit is not significant at 99% confidence"
        if deciding.verdict == "fails"
        else f"other seeds could change its order with {rival}"
    )
    if deciding.verdict == "inconclusive" and ours.lead.high < 0:
        close = "the deficit is not significant once we allow for the nine comparisons"
    means = ", ".join(f"{LABELS[str(name)]} {mean:.4f}" for name, mean in ours.means.items())
    return judge(
        f"{capitalised(NAMES[method])} has the best average {respect}",
        deciding,
        finding=f"It ranks {ordinal(ours.rank)} of ten, with a mean score of "
        f"{ours.means[method]:.3f}. Against {rival}, that is {ours.lead.in_words('.3f')}.",
        evidence="The paper compares means, so this holds if the mean is the highest. It fails if "
        "a rival is ahead by Student's paired test, with Bonferroni's correction. "
        f"{_UNITS} Means over {ours.lead.units} units: {means}.",
        on_print=on_print,
        alternatives=alternatives,
        borderline=close if deciding.borderline else "",
    )


def _lead_is_significant(scores: _Scores) -> Claim:
    ours, on_print, alternatives = scores.judge(Standing.significant_lead, "sa", ("c1",))
    rivals = ours.scores.drop(columns="sa")
    by_pairs = (above(mean_effect(ours.scores["sa"] - rivals[rival])) for rival in rivals)
    return judge(
        "Simulated annealing's lead on quality is statistically significant",
        ours.significant_lead(),
        finding=f"Against its best rival, {NAMES[ours.rival]}, its quality score is "
        f"{ours.lsd_lead.in_words('.3f')}.",
        evidence="The paper's test: Fisher's least significant difference from a one-way ANOVA. It "
        f"holds if the lead over every rival exceeds that, and fails if a rival's does. {_UNITS}",
        on_print=on_print,
        alternatives=alternatives | {"with tests that are paired by problem": all_of(by_pairs)},
    )


def score_gained(scores: pd.DataFrame) -> Effect:
    """The overall score of a hybrid less that of its base, averaged over the five."""
    return mean_effect(hybrid_gains(by_problem(scores, *METRICS)).mean(axis=1))


def _diversification_helps(
    runs: pd.DataFrame,
    scores: pd.DataFrame,
    printed: pd.DataFrame | None,
    other_runs: Mapping[str, pd.DataFrame],
) -> Claim:
    """Section 3.7 offers it as a way out of local optima, so the cost decides."""
    closed = gaps_closed(runs)
    effect, best = mean_effect(closed.mean(axis=1)), str(closed.mean().idxmax())
    costs = {phrase: gaps_closed(it) for phrase, it in other_runs.items()}
    costs[f"without {NAMES[best]}"] = closed.drop(columns=best)
    alternatives = {phrase: above(mean_effect(it.mean(axis=1))) for phrase, it in costs.items()}
    in_paper = "" if printed is None else f", and in the paper by {score_gained(printed):+.3f}"
    return judge(
        "Diversification helps a search out of local optima",
        above(effect),
        finding="On a scale from the best search (0) to the worst (1), a hybrid's cost is on "
        f"average {effect.in_words('.3f', 'higher', 'lower')}.",
        evidence="Student's interval of the five hybrids' mean gap in cost, less that of their "
        f"bases. {_UNITS} The paper prints no costs. The overall score changes by "
        f"{score_gained(scores):+.3f}{in_paper}.",
        alternatives=alternatives | {"by the paper's overall score": above(score_gained(scores))},
    )
