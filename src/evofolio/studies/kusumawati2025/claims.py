"""The paper's claims, each with its test.

A claim about the algorithms is tested under each reading of the paper, and gets the best verdict.
"""

from collections.abc import Callable, Mapping

import pandas as pd

from evofolio.evaluation.claims import CORRECTION, Claim, best_verdict, tally_lower
from evofolio.evaluation.significance import Outcome, majority, rank_sum, signed_rank
from evofolio.studies.kusumawati2025.cases import READINGS
from evofolio.studies.kusumawati2025.scores import STRATEGIES


def judge_claims(searches: pd.DataFrame, backtests: pd.DataFrame) -> list[Claim]:
    readings = {name: searches[searches["reading"] == name] for name in READINGS}
    stopping = (
        readings["normalised"].query("method != 'pso'").replace({"method": {"pso-stopping": "pso"}})
    )
    pso_readings = readings | {"normalised, with PSO stopping at the bounds": stopping}
    return [
        _under_best_reading(
            "PSO beats GA and ACO_R on every dataset",
            "Rank-sum tests of HHI for each rival, dataset and bound",
            _pso_against_rivals,
            pso_readings,
        ),
        _under_best_reading(
            "ACO_R does better long-only than long-short",
            "Rank-sum tests of HHI for each dataset",
            _long_only_against_long_short,
            readings,
        ),
        _under_best_reading(
            "PSO's long-short weights are all positive",
            "Binomial tests, for each dataset, that most runs sell nothing short",
            _short_sales,
            pso_readings,
        ),
        _lowest("RP has the lowest VaR", "var-95", backtests),
        _lowest("RP has the lowest drawdown", "max-drawdown", backtests),
    ]


def _under_best_reading(
    claim: str,
    test: str,
    tests_of: Callable[[pd.DataFrame], list[Outcome]],
    readings: Mapping[str, pd.DataFrame],
) -> Claim:
    tallies = {name: tally_lower(tests_of(runs)) for name, runs in readings.items()}
    counts = "; ".join(f"{name}: {tally}" for name, tally in tallies.items())
    return Claim(
        claim, best_verdict(tallies.values()), f"{test}, {CORRECTION}. By reading, {counts}."
    )


def _pso_against_rivals(runs: pd.DataFrame) -> list[Outcome]:
    return [
        rank_sum(case["hhi"][case["method"] == "pso"], case["hhi"][case["method"] == rival])
        for _, case in runs.groupby(["dataset", "bounds"])
        for rival in ("ga", "acor")
    ]


def _long_only_against_long_short(runs: pd.DataFrame) -> list[Outcome]:
    return [
        rank_sum(
            case["hhi"][case["bounds"] == "long-only"], case["hhi"][case["bounds"] == "long-short"]
        )
        for _, case in runs[runs["method"] == "acor"].groupby("dataset")
    ]


def _short_sales(runs: pd.DataFrame) -> list[Outcome]:
    free = runs[(runs["method"] == "pso") & (runs["bounds"] == "long-short")]
    return [majority(case) for _, case in free.groupby("dataset")["has_short"]]


def _lowest(claim: str, metric: str, backtests: pd.DataFrame) -> Claim:
    cases = [
        dict(iter(case.groupby("method")[metric]))
        for _, case in backtests.groupby(["dataset", "rebalance"])
    ]
    rivals = ("ew", "gmv")
    tests = [signed_rank(case["rp"], case[rival].item()) for case in cases for rival in rivals]
    tally = tally_lower(tests)
    wins = " and ".join(
        f"below {STRATEGIES[rival]}'s in "
        f"{sum(case['rp'].median() < case[rival].item() for case in cases)}"
        for rival in rivals
    )
    evidence = (
        f"Of {len(cases)} backtests, RP's median is {wins}. Signed-rank tests of PSO's seeds "
        f"against each rival, {CORRECTION}: {tally}. They judge these backtests, not other years."
    )
    return Claim(claim, tally.verdict, evidence)
