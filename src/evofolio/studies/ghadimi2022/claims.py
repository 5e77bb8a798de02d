"""The paper's claims, each with its test.

A claim of no difference fails if one test finds a difference, and holds otherwise. Verdicts rest on
the stored repair; the evidence adds the other reading where the algorithms are the subject.
"""

from collections.abc import Callable

import pandas as pd

from evofolio.evaluation.claims import CORRECTION, Claim, Tally, tally_lower
from evofolio.evaluation.significance import Outcome, majority, signed_rank
from evofolio.studies.ghadimi2022.comparisons import Contests, between_algorithms, between_models
from evofolio.studies.ghadimi2022.experiment import COMPARED_REPAIR
from evofolio.studies.ghadimi2022.plan import MODELS
from evofolio.studies.ghadimi2022.references import PROVED
from evofolio.studies.ghadimi2022.scores import REACHED, by_period, compared, median_runs


def judge_claims(searches: pd.DataFrame) -> list[Claim]:
    medians = median_runs(compared(searches))
    return [
        _models_alike(medians),
        _variance_first(medians[medians["method"] == "de"]),
        _no_difference(
            "DE's and the GA's Sharpe ratios do not differ", between_algorithms(medians)
        ),
        _equal_objectives(searches),
        _reaches_the_optimum(searches),
        _faster(searches),
    ]


def _models_alike(runs: pd.DataFrame) -> Claim:
    common = [contest.paired for contest in between_models(runs, "common_sharpe").values()]
    remark = (
        " Each model's ratio has its own scale; with every return divided by its standard "
        f"deviation, the signed-rank test finds {_differences(tally_lower(common))}."
    )
    return _no_difference(
        "The risk models' Sharpe ratios do not differ", between_models(runs), remark
    )


def _no_difference(claim: str, contests: Contests, remark: str = "") -> Claim:
    unpaired = _differences(tally_lower([contest.unpaired for contest in contests.values()]))
    paired = _differences(tally_lower([contest.paired for contest in contests.values()]))
    evidence = (
        f"Of {len(contests)} pairs, the paper's rank-sum test finds a difference in {unpaired} and "
        f"the signed-rank test in {paired}, {CORRECTION}.{remark} Finding none does not show "
        "equality."
    )
    return Claim(claim, "fails" if unpaired or paired else "holds", evidence)


def _variance_first(runs: pd.DataFrame) -> Claim:
    def tally(column: str) -> Tally:
        samples = [by_period(own, column, "risk") for _, own in runs.groupby("dataset")]
        return tally_lower(
            [signed_rank(own[rival], own["mv"]) for own in samples for rival in ("var", "cvar")]
        )

    means = runs.groupby("risk")["sharpe"].mean().sort_values(ascending=False)
    ranking = ", ".join(f"{MODELS[risk]} {value:.2f}" for risk, value in means.items())
    evidence = (
        f"Mean Sharpe ratios: {ranking}. Signed-rank tests against each rival, {CORRECTION}: "
        f"{tally('sharpe')}. With every return divided by its standard deviation instead: "
        f"{tally('common_sharpe')}."
    )
    return Claim("Mean-variance ranks first", tally("sharpe").verdict, evidence)


def _equal_objectives(searches: pd.DataFrame) -> Claim:
    def test(runs: pd.DataFrame) -> Outcome:
        gaps = by_period(median_runs(runs), "gap", "method").dropna()
        lag = gaps["de"] - gaps["ga"]
        return signed_rank(lag.where(lag.abs() >= REACHED, 0.0), 0.0)

    tallies = _by_repair(searches, test)
    counts = " ".join(
        f"Repair {repair}: DE is better in {tally.favour} of {tally.cases}, the GA in "
        f"{tally.against}."
        for repair, tally in tallies.items()
    )
    evidence = (
        "Signed-rank tests of the periods' gaps to the best objective, for each model, "
        f"{CORRECTION}; a difference below {REACHED:.2%} is a tie. {counts}"
    )
    differ = _differences(tallies[COMPARED_REPAIR])
    return Claim(
        "DE and the GA reach equally good objectives", "fails" if differ else "holds", evidence
    )


def _reaches_the_optimum(searches: pd.DataFrame) -> Claim:
    """Missing a mere best known refutes the claim, but reaching it proves nothing."""

    def test(runs: pd.DataFrame) -> Outcome:
        runs = median_runs(runs).dropna(subset="gap")
        missed = runs["gap"] >= REACHED
        can_tell = missed.mean() > 0.5 or (runs["status"] == PROVED).any()
        return majority(missed) if can_tell else Outcome(0.0, 1.0, 0.0)

    own = searches[searches["method"] == "de"]
    tallies = _by_repair(own, test)
    shares = (compared(own).dropna(subset="gap").set_index("risk")["gap"] < REACHED).groupby("risk")
    reached = ", ".join(f"{MODELS[risk]} {share:.0%}" for risk, share in shares.mean().items())
    evidence = (
        f"Runs within {REACHED:.2%} of the best objective: {reached}. Binomial tests, for each "
        f"model, that the median run gets there in most periods, {CORRECTION}; an optimum that is "
        f"not proved can only count against. {_listed(tallies)}"
    )
    return Claim("DE reaches the optimum", tallies[COMPARED_REPAIR].verdict, evidence)


def _faster(searches: pd.DataFrame) -> Claim:
    def less(column: str) -> Callable[[pd.DataFrame], Outcome]:
        def test(runs: pd.DataFrame) -> Outcome:
            means = runs.pivot_table(column, "period", "method", "mean")
            return signed_rank(means["de"], means["ga"])

        return test

    tallies = _by_repair(searches, less("seconds"))
    evidence = (
        f"Signed-rank tests of the periods' CPU times, for each model, {CORRECTION}. "
        f"{_listed(tallies)} The same for evaluations, which no implementation changes. "
        f"{_listed(_by_repair(searches, less('evaluations')))} The paper gives no population or "
        "stop for the GA; we assume DE's."
    )
    return Claim("DE is faster than the GA", tallies[COMPARED_REPAIR].verdict, evidence)


def _by_repair(searches: pd.DataFrame, test: Callable[[pd.DataFrame], Outcome]) -> dict[str, Tally]:
    return {
        repair: tally_lower([test(runs) for _, runs in own.groupby(["dataset", "risk"])])
        for repair, own in searches.groupby("repair", sort=False)
    }


def _listed(tallies: dict[str, Tally]) -> str:
    return " ".join(f"Repair {repair}: {tally}." for repair, tally in tallies.items())


def _differences(tally: Tally) -> int:
    return tally.favour + tally.against
