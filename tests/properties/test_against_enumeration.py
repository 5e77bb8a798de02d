"""`optimize`, `frontier` and `certify` on random awkward problems, held against the oracle."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from .cases import MARKETS, random_case
from .checks import faults_of
from .oracle import Oracle

SEEDS = range(200)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_is_feasible_and_its_claims_are_true(seed):
    case = random_case(seed)
    assert list(faults_of(case, Counter())) == [], case


def test_the_seeds_cover_every_market_option_and_pair_of_risk_and_objective():
    cases = [random_case(seed) for seed in SEEDS]
    assert {case.market for case in cases} == set(MARKETS)
    assert len({(case.options["risk"], case.options["objective"]) for case in cases}) == 8 * 3
    assert {option for case in cases for option in case.options} >= {
        *("k", "max_k", "floor", "cap", "exclude", "risk_parity", "min_return", "target_return"),
        *("group_limits", "max_turnover", "horizon", "max_short", "benchmark", "mean", "shrinkage"),
    }


def test_the_oracle_solves_a_problem_whose_answer_is_known():
    # Uncorrelated assets with variances 1 : 4 : 16 are held in the ratio 16 : 4 : 1.
    returns = (
        pd.DataFrame([[1, 2, 4], [1, -2, -4], [-1, 2, -4], [-1, -2, 4]], columns=[*"ABC"]) / 100
    )
    assert Oracle(returns, {}).best() == pytest.approx(np.array([16, 4, 1]) / 21, abs=1e-6)
    assert Oracle(returns, {"k": 2}).best() == pytest.approx([0.8, 0.2, 0], abs=1e-6)
    assert Oracle(returns, {"k": 2, "cap": 0.4}).best() is None
    assert Oracle(returns, {"k": 2, "cap": 0.6}).broken(np.array([0.7, 0.2, 0.1])) == [
        "size",
        "cap",
    ]
