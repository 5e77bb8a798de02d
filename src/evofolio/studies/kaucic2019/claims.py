"""The paper's claims, each with its test."""

from collections.abc import Mapping

import pandas as pd

from evofolio.evaluation.claims import CORRECTION, Claim, Tally, Verdict, tally_lower
from evofolio.evaluation.significance import signed_rank
from evofolio.studies.kaucic2019.cases import CDP, NS, SOLVERS, SP, ST, STAR
from evofolio.studies.kaucic2019.scores import INSTANCE
from evofolio.studies.kaucic2019.summaries import rank_tests

_ALMOST_ALL = 0.75
_TAIL_LOSSES = {"max-drawdown": "drawdown", "var": "VaR", "cvar": "CVaR"}


def judge_claims(fronts: pd.DataFrame, backtests: pd.DataFrame) -> list[Claim]:
    return [
        _leads("HMOPSO-SP comes closest to parity", fronts, SP, "mean_hhi", "mean h", True),
        _leads("HMOPSO-SP has the smallest archives", fronts, SP, "archive", "archive size", True),
        _leads("HMOPSO-CDP has the best contribution rate", fronts, CDP, "cr", "rate", False),
        _beats_its_rival(fronts),
        _out_of_sample("The parity constraint lowers tail losses", backtests, _TAIL_LOSSES),
        _out_of_sample(
            "The parity constraint lowers turnover", backtests, {"turnover": "turnover"}
        ),
        _out_of_sample(
            "The parity constraint diversifies more",
            backtests.assign(concentration=1 - backtests["di"]),
            {"concentration": "sum of squared weights"},
        ),
    ]


def _leads(
    claim: str, fronts: pd.DataFrame, method: str, column: str, measure: str, lower_wins: bool
) -> Claim:
    rivals = [rival for rival in (CDP, ST, SP) if rival != method]
    tallies = {
        rival: tally_lower(list(rank_tests(fronts, column, method, [rival], lower_wins).values()))
        for rival in rivals
    }
    counts = " ".join(f"Rival {SOLVERS[rival]}: {tally}." for rival, tally in tallies.items())
    whole = Tally(
        sum(tally.cases for tally in tallies.values()),
        sum(tally.favour for tally in tallies.values()),
        sum(tally.against for tally in tallies.values()),
    )
    test = f"Rank-sum tests of each run's {measure} on each instance, {CORRECTION} for each rival"
    return Claim(claim, whole.verdict, f"{test}. {counts}")


def _beats_its_rival(fronts: pd.DataFrame) -> Claim:
    tally = tally_lower(list(rank_tests(fronts, "cr", STAR, [NS], lower_wins=False).values()))
    verdict: Verdict = "inconclusive"
    if tally.favour >= _ALMOST_ALL * tally.cases:
        verdict = "holds"
    elif tally.against > (1 - _ALMOST_ALL) * tally.cases:
        verdict = "fails"
    evidence = (
        f"Rank-sum tests of the contribution rate on each instance, {CORRECTION}: {tally}. "
        f"Almost everywhere is read as {_ALMOST_ALL:.0%} of the instances."
    )
    return Claim("HMOPSO* beats NS-MOPSO almost everywhere", verdict, evidence)


def _out_of_sample(claim: str, backtests: pd.DataFrame, measures: Mapping[str, str]) -> Claim:
    tests, counts = [], []
    for column, label in measures.items():
        pairs = backtests.pivot(index=[*INSTANCE, "rebalance"], columns="method", values=column)
        change = pairs["rp-ccpop"] - pairs["ccpop"]
        tests += [signed_rank(part, 0.0) for _, part in change.groupby("rebalance")]
        counts.append(f"{label} in {(change < 0).sum()}")
    tally = tally_lower(tests)
    evidence = (
        f"Of {len(backtests) // 2} pairs of backtests, RP-CCPOP has the lower {', '.join(counts)}. "
        f"Signed-rank tests over the instances, for each measure and rebalancing, {CORRECTION}: "
        f"{tally}. Instances of one market share their weeks, so this judges no other year."
    )
    return Claim(claim, tally.verdict, evidence)
