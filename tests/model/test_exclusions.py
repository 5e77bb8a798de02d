from itertools import combinations

import numpy as np
import pytest

from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.exclusions import most_correlated
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem


@pytest.mark.parametrize("seed", range(10))
def test_exactly_the_impossible_cardinalities_are_refused(seed):
    rng = np.random.default_rng(seed)
    pairs = tuple(pair for pair in combinations(range(8), 2) if rng.random() < 0.35)
    most = max(
        size
        for size in range(1, 9)
        for held in combinations(range(8), size)
        if not any(set(pair) <= set(held) for pair in pairs)
    )
    Constraints(cardinality=most, excluded_pairs=pairs).check(8)
    with pytest.raises(InfeasibleError, match=f"at most {most} of 8"):
        Constraints(cardinality=most + 1, excluded_pairs=pairs).check(8)


def test_a_refusal_names_the_assets(market):
    with pytest.raises(InfeasibleError, match=r"\(S01, S02\), \(S03, S04\) let at most 8"):
        Problem(market, Objective(VARIANCE), Constraints(0, 1, 9, ((0, 1), (2, 3))))


@pytest.mark.parametrize("pair", [(1, 1), (0, 5), (-1, 2), (0, 1, 2), (0, 1, 1), ("a", "b")])
def test_a_pair_is_two_different_assets(pair):
    with pytest.raises(SettingError, match="two different positions"):
        Constraints(cardinality=2, excluded_pairs=(pair,)).check(5)


def test_the_most_correlated_pairs(market):
    correlation = np.corrcoef(market.returns.T)
    ranked = sorted(combinations(range(market.size), 2), key=lambda pair: -correlation[pair])
    assert most_correlated(correlation, 4) == tuple(ranked[:4])
