import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from evofolio.evaluation.front_shape import compare_fronts, inverse_shares, shares
from evofolio.evaluation.fronts import non_dominated


def test_a_worked_example_in_any_units():
    even = np.array([[0, 1], [1, 0], [0.5, 0.5]])
    uneven = np.array([[0.1, 1], [0.4, 0.6], [1, 0.6 - 0.45]])  # gaps of 0.5 and 0.75
    metrics = compare_fronts([front * [1e-4, 30] - 7e-3 for front in (even, uneven)])
    assert_allclose(metrics["qm"], [3 / 4, 1 / 4])
    assert_allclose(metrics["mid"][0], (2 + math.sqrt(0.5)) / 3)
    assert_allclose(metrics["sm"], [0, 0.25 / (2 * 0.625)], atol=1e-9)
    assert_allclose(metrics["dm"], [math.sqrt(2), math.hypot(0.9, 0.85)])


@pytest.mark.parametrize("seed", range(30))
def test_metrics_stay_in_range(seed):
    rng = np.random.default_rng(seed)
    clouds = [rng.lognormal(size=(rng.integers(1, 40), 2)).round(1) for _ in range(5)]
    metrics = compare_fronts([cloud[non_dominated(cloud)] for cloud in clouds])
    for name, top in {"qm": 1, "mid": math.sqrt(2), "sm": 2, "dm": math.sqrt(2)}.items():
        assert 0 <= metrics[name].min() <= metrics[name].max() <= top + 1e-12
        assert_allclose([shares(metrics[name]).sum(), inverse_shares(metrics[name]).sum()], 1)
    assert metrics["qm"].sum() == pytest.approx(1)


def test_one_point_and_equal_points_have_values():
    metrics = compare_fronts([np.ones((1, 2)), np.ones((3, 2))])
    listed = {name: values.tolist() for name, values in metrics.items()}
    assert listed == {"qm": [0.25, 0.75], "mid": [0, 0], "sm": [2, 2], "dm": [0, 0]}
    assert shares(metrics["dm"]).tolist() == [0.5, 0.5]
    assert inverse_shares(np.array([0.0, 3, 0])).tolist() == [0.5, 0, 0.5]
