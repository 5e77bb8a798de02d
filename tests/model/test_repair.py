import numpy as np
import pytest
from numpy.testing import assert_allclose

from evofolio.model.encodings.basic import WeightRange
from evofolio.model.encodings.budget_repair import repair_budget
from evofolio.model.encodings.selection import select_largest


@pytest.mark.parametrize("scale", [1e-9, 0.1, 1e6])
@pytest.mark.parametrize("levels", [1, 4, 10**9])
def test_selection_agrees_with_a_stable_sort(scale, levels):
    rng = np.random.default_rng(0)
    for count in range(1, 21):
        keys = scale * (rng.integers(0, levels, 20) / levels - 0.5)
        held = np.zeros(count, dtype=np.int64)
        select_largest(keys, held, 0.0)
        assert held.tolist() == sorted(np.argsort(-keys, kind="stable")[:count])


@pytest.mark.parametrize("top", [0.1, 0.6])
def test_repair_follows_meghwani_and_thakur(top):
    weights, (low, high) = np.random.default_rng(1).uniform(-0.1, top, 8), (0.02, 0.4)
    x = weights.clip(low, high)
    assert (x.sum() > 1) == (top == 0.6)
    raised = high - (high - x) / (high - x).sum() * (8 * high - 1)
    lowered = low + (x - low) / (x - low).sum() * (1 - 8 * low)
    repair_budget(weights, WeightRange(low, high))
    assert_allclose(weights, lowered if x.sum() > 1 else raised)
    assert weights.sum() == pytest.approx(1)
