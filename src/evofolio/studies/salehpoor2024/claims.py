"""The paper's claims, each with its test."""

import pandas as pd

from evofolio.evaluation.claims import CORRECTION, Claim, Verdict, tally_lower
from evofolio.evaluation.significance import LEVEL, signed_rank
from evofolio.studies.salehpoor2024.cases import HYBRIDS, LABELS, METRICS
from evofolio.studies.salehpoor2024.checks import difference_tests, hybrid_tests
from evofolio.studies.salehpoor2024.scores import by_problem

_CHAMPIONS = [
    ("sa", "overall", list(METRICS)),
    ("sa", "on QM", ["c1"]),
    ("sa", "on SM", ["c3"]),
    ("hem", "on MID", ["c2"]),
    ("em", "on DM", ["c4"]),
]


def judge_claims(
    runs: pd.DataFrame, scores: pd.DataFrame, without_gnp: pd.DataFrame
) -> list[Claim]:
    """The verdicts rest on all ten algorithms. The scores `without_gnp` add to the evidence."""
    claims = []
    for champion, respect, metrics in _CHAMPIONS:
        verdict, evidence = _standing(champion, by_problem(scores, *metrics))
        _, among_eight = _standing(champion, by_problem(without_gnp, *metrics))
        evidence = (
            f"Mean normalised scores, and signed-rank tests against each rival, paired by problem "
            f"and {CORRECTION}. It {evidence}. Without GNP and HGNP it {among_eight}."
        )
        claims.append(Claim(f"{LABELS[champion]} is best {respect}", verdict, evidence))
    helps = _diversification_helps(runs, by_problem(scores, *METRICS))
    return [*claims, helps, _differences_are_significant(scores)]


def _standing(champion: str, scores: pd.DataFrame) -> tuple[Verdict, str]:
    rivals = scores.columns.drop(champion)
    tally = tally_lower([signed_rank(scores[rival], scores[champion]) for rival in rivals])
    means = scores.mean()
    rank, rival = (means > means[champion]).sum() + 1, means[rivals].idxmax()
    return tally.verdict, (
        f"ranks {rank} of {len(means)} ({means[champion]:.4f}, against {LABELS[rival]}'s "
        f"{means[rival]:.4f}): {tally}"
    )


def _diversification_helps(runs: pd.DataFrame, overall: pd.DataFrame) -> Claim:
    """It is meant to escape local optima, so the verdict rests on the cost."""
    on_cost = tally_lower(list(hybrid_tests(runs).values()))
    on_score = tally_lower([signed_rank(overall[a], overall[b]) for a, b in HYBRIDS.items()])
    evidence = (
        f"Signed-rank tests of each hybrid against its base over {len(overall)} problems, "
        f"{CORRECTION}. On the cost reached, which decides: {on_cost}. On the paper's overall "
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
