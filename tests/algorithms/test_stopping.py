"""A time limit ends every algorithm's loop, however many evaluations are left."""

import pytest

import evofolio
from evofolio.algorithms.core.registry import algorithm_names


@pytest.mark.parametrize("name", algorithm_names())
def test_a_budget_of_hours_ends_at_the_time_limit(market, name):
    budget = 10**7 if name == "p-aco" else 10**11  # the colony reserves a row for each ant
    options = {"k": 3, "algorithm": name, "evaluations": budget, "time_limit": 0.05}
    weights = evofolio.optimize(market.to_frame(), input="returns", **options).weights
    assert (weights > 0).sum() == 3
    assert weights.sum() == pytest.approx(1)
