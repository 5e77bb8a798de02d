"""The paper's claims, each with its test."""

import pandas as pd

from evofolio.evaluation.claims import Claim, Verdict, tally_lower
from evofolio.evaluation.significance import LEVEL, signed_rank
from evofolio.studies.salehpoor2024.cases import HYBRIDS, LABELS, METHODS, METRICS
from evofolio.studies.salehpoor2024.checks import difference_tests, hybrid_tests
from evofolio.studies.salehpoor2024.scores import by_problem

_CORRECTION = f"Holm-adjusted at {LEVEL:g}"


def judge_claims(runs: pd.DataFrame, scores: pd.DataFrame) -> list[Claim]:
    return [
        _best("sa", "overall", by_problem(scores, *METRICS)),
        _best("sa", "on QM", by_problem(scores, "c1")),
        _best("sa", "on SM", by_problem(scores, "c3")),
        _best("hem", "on MID", by_problem(scores, "c2")),
        _best("em", "on DM", by_problem(scores, "c4")),
        _diversification_helps(runs, by_problem(scores, *METRICS)),
        _differences_are_significant(scores),
    ]


def _best(champion: str, respect: str, scores: pd.DataFrame) -> Claim:
    rivals = [method for method in METHODS if method != champion]
    tally = tally_lower([signed_rank(scores[rival], scores[champion]) for rival in rivals])
    means = scores.mean()
    evidence = (
        f"{LABELS[champion]}'s mean normalised score, {means[champion]:.4f}, ranks "
        f"{(means > means[champion]).sum() + 1} of {len(means)}; the highest is "
        f"{LABELS[means.idxmax()]}'s {means.max():.4f}. Signed-rank tests against each rival over "
        f"{len(scores)} problems, {_CORRECTION}: {tally}."
    )
    return Claim(f"{LABELS[champion]} is best {respect}", tally.verdict, evidence)


def _diversification_helps(runs: pd.DataFrame, overall: pd.DataFrame) -> Claim:
    """It is meant to escape local optima, so the verdict rests on the cost."""
    on_cost = tally_lower(list(hybrid_tests(runs).values()))
    on_score = tally_lower([signed_rank(overall[a], overall[b]) for a, b in HYBRIDS.items()])
    evidence = (
        f"Signed-rank tests of each hybrid against its base over {len(overall)} problems, "
        f"{_CORRECTION}. On the cost reached, which decides: {on_cost}. On the paper's overall "
        f"score: {on_score}."
    )
    return Claim("Diversification helps", on_cost.verdict, evidence)


def _differences_are_significant(scores: pd.DataFrame) -> Claim:
    tests = difference_tests(scores)
    passed = [sum(test.p_value < LEVEL for test in pair) for pair in tests.values()]
    verdicts: list[Verdict] = ["fails", "inconclusive", "holds"]
    p_values = "; ".join(
        f"{METRICS[metric].upper()} {anova.p_value:.2g} and {ranks.p_value:.2g}"
        for metric, (anova, ranks) in tests.items()
    )
    evidence = (
        f"p by ANOVA and by Friedman's test: {p_values}. It holds if all are below {LEVEL:g}, and "
        "fails if a metric passes neither test."
    )
    return Claim("The algorithms differ significantly", verdicts[min(passed)], evidence)
