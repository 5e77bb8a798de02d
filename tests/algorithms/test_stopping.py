"""A time limit ends every algorithm's loop, however many evaluations are left."""

import pytest

import evofolio
from evofolio.algorithms.core.registry import algorithm_names


@pytest.mark.parametrize("name", algorithm_names())
def test_a_budget_of_hours_ends_at_the_time_limit(market, name):
    found = evofolio.optimize(
        market.to_frame(), input="returns", k=3, algorithm=name, evaluations=10**11, time_limit=0.05
    )
    assert (found.weights > 0).sum() == 3
    assert found.weights.sum() == pytest.approx(1)
