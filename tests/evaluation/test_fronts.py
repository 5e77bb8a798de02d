import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.indicators.hv import HV
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from evofolio.algorithms.operators.dominance import crowding_distances, front_ranks, lexical_order
from evofolio.evaluation.fronts import hypervolume_ratio, igd_plus, non_dominated


@pytest.mark.parametrize("levels", [1, 5, 10**9])
def test_sorting_agrees_with_pymoo_ties_included(levels):
    points = np.random.default_rng(levels).integers(0, levels, (80, 2)).astype(float)
    _, ranks = NonDominatedSorting().do(points, return_rank=True)
    assert front_ranks(points, lexical_order(points)).tolist() == ranks.tolist()
    assert non_dominated(points, keep_equal=True).tolist() == (ranks == 0).tolist()


def test_crowding_agrees_with_pymoo():
    points = np.random.default_rng(0).random((80, 2))
    ranks = front_ranks(points, lexical_order(points))
    distances = crowding_distances(points, lexical_order(points), ranks)
    for front in range(5):
        on_it = ranks == front
        assert_allclose(distances[on_it], 2 * calc_crowding_distance(points[on_it]))


def test_indicators_agree_with_pymoo_in_any_units():
    x = np.linspace(0, 1, 30)
    reference = np.column_stack([x, 1 - np.sqrt(x)])
    points = reference[::3] + np.random.default_rng(1).uniform(0, 0.2, (10, 2))
    area, restated = HV(ref_point=[1.1, 1.1]), [[1e-4, 50] * it - 3 for it in (points, reference)]
    assert_allclose(hypervolume_ratio(*restated), area(points) / area(reference))
    assert_allclose(igd_plus(*restated), IGDPlus(reference)(points))
